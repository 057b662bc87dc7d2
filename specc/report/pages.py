"""Renders a stored result to one self-contained page."""

from __future__ import annotations

import re
import traceback
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import BaseLoader, ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined, TemplateSyntaxError
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup, escape

from specc import figures
from specc.errors import Diagnostic, InputError, Position
from specc.report.cells import Page
from specc.report.folder import templates

_MODULES = {"solve": "plan", "pick": "plan", "validate": "validation", "simulate": "minigrid", "size": "minigrid"}
"""Any other study has a module of its own name. Each has `page(summary, tables)`."""


def render(summary: dict[str, Any], tables: Mapping[str, Any], overrides: Path | None = None) -> str:
    """Every value is escaped; data for scripts goes through `tojson`. Templates in `overrides` come first."""
    module = import_module(f"specc.report.{_MODULES.get(summary['study'], summary['study'])}")
    page: Page = module.page(summary, tables)
    pages = _environment(overrides)
    try:
        return pages.get_template(page.template).render(result=summary, plotly=_plotly, **page.context)
    except Exception as error:
        if overrides is None:
            raise
        raise _blamed(error, overrides) from None


def check_templates(overrides: Path) -> None:
    """Refuse a folder whose templates would not be used, or cannot be read."""
    own = sorted(path.name for path in templates().iterdir() if path.is_file())
    names = [name for name in own if (overrides / name).is_file()]
    if not names:
        message = (
            f"{overrides} has no template that a report uses" if overrides.is_dir() else f"{overrides} is no folder"
        )
        raise InputError(Diagnostic(message, suggestion=f"put one of these in it: {', '.join(own)}"))
    try:
        for name in names:
            _environment(overrides).get_template(name)
    except (TemplateSyntaxError, OSError, ValueError) as error:
        raise _blamed(error, overrides) from None


def _blamed(error: Exception, overrides: Path) -> InputError:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).is_relative_to(overrides)]
    where = Position(frames[-1].filename, frames[-1].lineno or 0) if frames else Position(str(overrides))
    message = getattr(error, "message", None) or str(error)
    return InputError(Diagnostic(f"the template fails: {message}", where, "mend it, or leave out --templates"))


def _environment(overrides: Path | None) -> SandboxedEnvironment:
    own = FileSystemLoader(templates())
    loaders: list[BaseLoader] = [
        *([FileSystemLoader(overrides)] if overrides else []),
        own,
        PrefixLoader({"specc": own}),
    ]
    pages = SandboxedEnvironment(
        loader=ChoiceLoader(loaders), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= {
        f.__name__: f
        for f in (figures.quantity, figures.amount, figures.percent, figures.at_most, figures.count, quoted)
    }
    pages.globals["settings"] = _settings
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return pages


def quoted(message: str) -> Markup:
    """A message with its `names` set as code."""
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(message))))


def _settings(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """What a run depended on, besides its files."""
    versions = {"specc": summary["specc"], **summary.get("versions", {})}
    rows = [("versions", ", ".join(f"{name} {version}" for name, version in versions.items()))]
    rows += [("--set", override) for override in summary.get("overrides", ())]
    named = {"seed of the weather": summary.get("seed"), **summary.get("settings", {})}
    for name, value in named.items():
        text = (
            ", ".join(f"{key} {own}" for key, own in value.items())
            if isinstance(value, dict)
            else f"{value:g}"
            if isinstance(value, float)
            else str(value)
        )
        rows += [] if value is None else [(name, text)]
    return rows


def _plotly() -> Markup:
    """The script that ships in the plotly package, found without the time that importing it takes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("reports need the plotly package", name="plotly")
    return Markup(Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8"))
