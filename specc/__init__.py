"""A compiler for energy-system planning.

    result = specc.solve(specc.load("spec.yaml"))
    result.cost, result.gap, result.capacities

Only the names in `__all__` are public. They load on first use, so that importing specc is quick.
"""

from importlib import import_module

from specc._version import __version__

TYPE_CHECKING = False  # Importing `typing` would delay the moment from which Ctrl-C is handled.

if TYPE_CHECKING:
    from specc.api import (
        check_spec,
        compare,
        explore,
        export_pypsa,
        fit_weather,
        import_pypsa,
        load,
        optimize,
        pick,
        pick_options,
        preview_series,
        pypsa_constraints,
        read_result,
        read_study,
        run_cases,
        simulate,
        size,
        solve,
        spec_schema,
        sweep,
        to_cvxpy,
        validate,
        write_lp,
        write_report,
        write_spec,
    )
    from specc.api.drafts import SpecCheck
    from specc.api.loader import Loader
    from specc.api.loading import System
    from specc.api.model import Model
    from specc.api.previews import SeriesPreview
    from specc.api.results import Result, Study
    from specc.backends.interface import Progress
    from specc.errors import (
        Diagnostic,
        InfeasibleError,
        InputError,
        Position,
        SolverError,
        SpeccError,
        UnboundedError,
    )
    from specc.weather.model import WeatherModel, read_weather

__all__ = [
    "Diagnostic",
    "InfeasibleError",
    "InputError",
    "Loader",
    "Model",
    "Position",
    "Progress",
    "Result",
    "SeriesPreview",
    "SolverError",
    "SpecCheck",
    "SpeccError",
    "Study",
    "System",
    "UnboundedError",
    "WeatherModel",
    "__version__",
    "check_spec",
    "compare",
    "explore",
    "export_pypsa",
    "fit_weather",
    "import_pypsa",
    "load",
    "optimize",
    "pick",
    "pick_options",
    "preview_series",
    "pypsa_constraints",
    "read_result",
    "read_study",
    "read_weather",
    "run_cases",
    "simulate",
    "size",
    "solve",
    "spec_schema",
    "sweep",
    "to_cvxpy",
    "validate",
    "write_lp",
    "write_report",
    "write_spec",
]

# Where each lazy name is defined, unless that is `specc.api`. No submodule of specc may have a
# public name: importing it would set an attribute that hides the name from `__getattr__`.
_MODULES = {
    "Diagnostic": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Loader": "api.loader",
    "Model": "api.model",
    "Position": "errors",
    "Progress": "backends.interface",
    "Result": "api.results",
    "SeriesPreview": "api.previews",
    "SolverError": "errors",
    "SpecCheck": "api.drafts",
    "SpeccError": "errors",
    "Study": "api.results",
    "System": "api.loading",
    "UnboundedError": "errors",
    "WeatherModel": "weather.model",
    "read_weather": "weather.model",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'specc' has no attribute {name!r}")
        module = _MODULES.get(name, "api")
        return getattr(import_module(f"specc.{module}"), name)

    def __dir__() -> list[str]:
        return __all__
