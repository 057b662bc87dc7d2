"""A compiler for energy-system planning.

    result = specc.solve(specc.load("spec.yaml"))
    result.cost, result.gap, result.capacities

Only the names in `__all__` are public. They load on first use, so that importing specc takes no time.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from specc._version import __version__
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError, SpeccError, UnboundedError

if TYPE_CHECKING:
    from specc.api import (
        compare,
        explore,
        export_pypsa,
        fit_weather,
        import_pypsa,
        load,
        pick,
        pypsa_constraints,
        simulate,
        size,
        solve,
        sweep,
        to_cvxpy,
        validate,
        write_lp,
        write_report,
    )
    from specc.backends.interface import Progress
    from specc.ir.system import System
    from specc.results.result import Result, read_result
    from specc.results.study import Study, read_study
    from specc.studies.convex import Model
    from specc.weather.model import WeatherModel, read_weather

__all__ = [
    "Diagnostic",
    "InfeasibleError",
    "InputError",
    "Model",
    "Progress",
    "Result",
    "SolverError",
    "SpeccError",
    "Study",
    "System",
    "UnboundedError",
    "WeatherModel",
    "__version__",
    "compare",
    "explore",
    "export_pypsa",
    "fit_weather",
    "import_pypsa",
    "load",
    "pick",
    "pypsa_constraints",
    "read_result",
    "read_study",
    "read_weather",
    "simulate",
    "size",
    "solve",
    "sweep",
    "to_cvxpy",
    "validate",
    "write_lp",
    "write_report",
]

_HOMES = {
    "Model": "studies.convex",
    "Progress": "backends.interface",
    "Result": "results.result",
    "System": "ir.system",
    "Study": "results.study",
    "WeatherModel": "weather.model",
    "read_result": "results.result",
    "read_study": "results.study",
    "read_weather": "weather.model",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'specc' has no attribute {name!r}")
        return getattr(import_module(f"specc.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return __all__
