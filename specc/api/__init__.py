"""The public functions, in a short module for each topic.

Each function imports its study only when it is called, so that starting is quick. The public
classes in `results` and `model` need heavy libraries, and so are not imported here.

No module in this package may share its name with a function, which it would hide.
"""

from specc.api.alternatives import explore, pick
from specc.api.case_tables import run_cases
from specc.api.drafts import check_spec, spec_schema
from specc.api.exchange import export_pypsa, import_pypsa, pypsa_constraints
from specc.api.inplace import optimize
from specc.api.loading import load, write_spec
from specc.api.minigrid import simulate, size
from specc.api.previews import preview_series
from specc.api.shortlists import pick_options
from specc.api.solving import solve, to_cvxpy, write_lp
from specc.api.stored import compare, read_result, read_study, write_report
from specc.api.sweeps import sweep
from specc.api.validation import validate
from specc.api.weather import fit_weather

__all__ = [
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
