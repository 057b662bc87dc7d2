"""Refuses versions of PyPSA and linopy that lack what this package uses."""

from __future__ import annotations

import re
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version

from specc.errors import Diagnostic, InputError

OLDEST = {"PyPSA": "1.2.4", "linopy": "0.9.0"}
"""The oldest versions that work. `pyproject.toml` asks for the same."""
_USED = {
    "linopy": ("Model.assign_result", "Model.matrices", "Model.indicator_constraints"),
    "pypsa.optimization.optimize": (
        "OptimizationAccessor.assign_solution",
        "OptimizationAccessor.assign_duals",
        "OptimizationAccessor.post_processing",
    ),
}
"""By module, the public names that a later version might take away."""
_INSTALL = 'run `pip install --upgrade ".[pypsa]"` in the checkout of specc'


def check_versions() -> None:
    """Raise `InputError` unless the installed PyPSA and linopy can be used."""
    installed = {}
    for name, oldest in OLDEST.items():
        try:
            installed[name] = version(name)
        except PackageNotFoundError:
            message = f"specc.optimize needs {name}, which is not installed"
            raise InputError(Diagnostic(message, suggestion=_INSTALL)) from None
        if _numbers(installed[name]) < _numbers(oldest):
            message = f"specc.optimize needs {name} {oldest} or later, not {installed[name]}"
            raise InputError(Diagnostic(message, suggestion=_INSTALL))

    for module, names in _USED.items():
        for name in names:
            if not _exists(module, name):
                both = " with ".join(f"{package} {own}" for package, own in installed.items())
                message = f"specc.optimize does not support {both}: it needs {module}.{name}"
                advice = "install a later specc, or call `n.optimize` until there is one"
                raise InputError(Diagnostic(message, suggestion=advice))


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", text)[:3])


def _exists(module: str, name: str) -> bool:
    owner, attribute = name.split(".")
    try:
        return hasattr(getattr(import_module(module), owner), attribute)
    except (ImportError, AttributeError):
        return False
