"""Sorts the arguments of `specc.optimize` into those for the model and those for a solver."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import linopy
import pypsa

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InputError
from specc.inplace.general import GeneralSolver
from specc.wording import nearest

_OWN_ARGUMENTS = ("gap", "time_limit", "solver", "progress")
_HIGHS_METHODS = ("choose", "simplex", "ipm", "ipx", "hipo", "pdlp")
"""In `n.optimize(solver="ipm")`, the keyword is an option of HiGHS."""


@dataclass(frozen=True, eq=False)
class Call:
    """What the caller wants solved, and how."""

    model_options: dict[str, Any]
    """The arguments of `n.optimize` that say what model to build."""
    extra_functionality: Callable[..., object] | None
    assign_all_duals: bool
    compute_infeasibilities: bool
    gap: float
    solver: str
    general: GeneralSolver
    control: RunControl

    def notify(self, message: str) -> None:
        self.control.report(Progress(message, notice=True))


def read_call(
    network: Any,
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    gap: float,
    solver: str,
    control: RunControl,
) -> Call:
    """`arguments` and `options` are those of `n.optimize`. Raises `InputError` for a wrong one."""
    signature = inspect.signature(network.optimize)
    try:
        given = dict(signature.bind(*arguments, **options).arguments)
    except TypeError as error:
        raise InputError(f"the arguments do not fit those of `n.optimize`: {error}") from None

    extra_functionality = given.pop("extra_functionality", None)
    if extra_functionality and not callable(extra_functionality):
        message = f"`extra_functionality` must be a function, not {extra_functionality!r}"
        advice = "give the function itself, which takes the network and the snapshots"
        raise InputError(Diagnostic(message, suggestion=advice))

    keywords = given.pop("kwargs", {})
    if solver in _HIGHS_METHODS:
        keywords, solver = {**keywords, "solver": solver}, "auto"
    solver = _checked_solver(solver)
    general = _named_solver(
        given.pop("solver_name", None),
        given.pop("solver_options", None),
        given.pop("log_to_console", None),
        keywords,
    )
    if general.name == "highs":
        _check_keywords(keywords, [*signature.parameters, *_OWN_ARGUMENTS])
    elif solver == "highs" or general.name not in linopy.available_solvers:
        reason = "the call asks for it" if solver == "highs" else f"{general.name} is not installed"
        message = f"HiGHS stands in for {general.name}, without its options, because {reason}."
        control.report(Progress(message, notice=True))
        general = general.as_highs()

    return Call(
        extra_functionality=extra_functionality,
        assign_all_duals=given.pop("assign_all_duals", False),
        compute_infeasibilities=given.pop("compute_infeasibilities", False),
        model_options=given,
        gap=gap,
        solver=solver,
        general=general,
        control=control,
    )


def _checked_solver(solver: str) -> str:
    if solver != "auto":
        from specc.backends.solve import check_solver

        check_solver(solver)
    return solver.lower()


def _named_solver(
    name: str | None, options: object, log_to_console: bool | None, keywords: dict[str, Any]
) -> GeneralSolver:
    """Return the solver that `n.optimize` would use, given these arguments."""
    defaults = pypsa.options.params.optimize
    name = defaults.solver_name if name is None else name
    if name not in [known.value for known in linopy.solvers.SolverName]:
        advice = "leave it out, or name a solver that linopy knows, like 'highs' or 'gurobi'"
        raise InputError(Diagnostic(f"unknown `solver_name` {name!r}", suggestion=advice))

    options = defaults.solver_options if options is None else options
    if not isinstance(options, Mapping):
        raise InputError(f"`solver_options` must be a dict, not {options!r}")
    if log_to_console is not None:
        keywords = {**keywords, "log_to_console": log_to_console}
    return GeneralSolver(name, {**options, **keywords})


def _check_keywords(keywords: dict[str, Any], named: list[str]) -> None:
    """PyPSA hands a keyword that it does not know to the solver, where a misspelt one is lost."""
    for_linopy = inspect.signature(linopy.Model.solve).parameters
    for keyword in keywords:
        if keyword in for_linopy:
            continue
        from specc.backends.highs import has_option

        if not has_option(keyword):
            message = f"`{keyword}` is no argument of specc.optimize or PyPSA, nor a HiGHS option"
            close = nearest(keyword, [*named, *for_linopy])
            advice = f"did you mean `{close}`?" if close else "leave it out"
            raise InputError(Diagnostic(message, suggestion=advice))
