"""Validates a design in each scenario, and plans again with the years that fail."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.errors import Diagnostic, InfeasibleError, InputError
from specc.figures import count, quantity
from specc.ir.excerpt import differ_only_in_series, excerpt, with_limits, with_scenarios
from specc.planning.plan import plan
from specc.resolve.loaded import LoadedSystem, joined_with_provenance
from specc.results.manifest import heading, remark_row
from specc.results.result import PlanResult
from specc.results.study import StudyResult
from specc.studies.validate.fixing import read_guide, unlike_the_plan, with_design
from specc.studies.validate.foresight import with_foresight
from specc.studies.validate.outcomes import outcome, overall
from specc.studies.validate.rolling import with_rolling_horizon
from specc.wording import listed

Operation = Literal["foresight", "rolling"]
_Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Settings:
    ahead: int | None
    """Steps that the rolling horizon sees; None for perfect foresight alone."""
    kept: int
    solver: str


@dataclass(frozen=True)
class Reinforcement:
    planned: LoadedSystem
    """The spec with its own scenarios, to which failing years are added."""
    rounds: int
    gap: float
    keep: Callable[[int, PlanResult], None]
    """Is given each round's number and plan."""


def window_steps(
    system: LoadedSystem, horizon: float | None, every: float | None
) -> tuple[int | None, int]:
    """From hours to steps: how far the rolling horizon sees, and how many of them it keeps."""
    if horizon is None:
        return None, 0
    if not 0 < (horizon / 2 if every is None else every) <= horizon < math.inf:
        raise InputError("the horizon must be above 0, and planning again must come within it")
    ahead = math.ceil(horizon / system.step_hours - 1e-9)
    return ahead, max(
        ahead // 2 if every is None else min(round(every / system.step_hours), ahead), 1
    )


def validate(
    tested: LoadedSystem,
    design: PlanResult,
    settings: Settings,
    more: Reinforcement | None,
    control: RunControl,
) -> StudyResult:
    check_solver(settings.solver)
    warnings = unlike_the_plan(tested, design)
    limits = design.summary.get("caps", {})
    for name, cap in limits.items():
        message = f"as on the map, `{name}` has " + (
            "no cap" if cap is None else f"a cap of {quantity(cap, 't')} a year"
        )
        warnings.append(Diagnostic(message, severity="note"))
    tested, more = (
        with_limits(tested, limits),
        more and replace(more, planned=with_limits(more.planned, limits)),
    )
    for warning in warnings:
        control.report(Progress(warning.brief, notice=True))
    if more:
        _check_reinforceable(tested, design, more.planned)
    operations: list[Operation] = ["foresight", "rolling"] if settings.ahead else ["foresight"]
    rows = {
        operation: _operate(tested, design, operation, settings, control)
        for operation in operations
    }
    horizon = (
        {"ahead": settings.ahead * tested.step_hours, "kept": settings.kept * tested.step_hours}
        if settings.ahead
        else None
    )
    reinforced = (
        _reinforce(tested, design, rows["foresight"], settings, more, control)
        if more and not control.expired
        else []
    )
    summary = heading("validate", tested) | {
        "status": "stopped" if control.expired else "done",
        "planned_cost": design.cost,
        "budget": design.summary.get("budget"),
        "horizon": horizon,
        "settings": {"solver": settings.solver, "reinforce": more.rounds if more else None},
        "operations": {operation: overall(own) for operation, own in rows.items() if own},
        "table": [row for own in rows.values() for row in own],
        "reinforcement": reinforced,
        "remarks": [remark_row(remark) for remark in (*tested.remarks, *warnings)],
    }
    return StudyResult(summary)


def _operate(
    tested: LoadedSystem,
    design: PlanResult,
    operation: Operation,
    settings: Settings,
    control: RunControl,
) -> _Rows:
    """A row for each scenario that was finished."""
    fixed = with_design(tested, design)
    guide, quiet = read_guide(fixed, design), control.quiet

    def one(s: int) -> dict[str, Any] | None:
        system, scenario = excerpt(fixed, [s], 0, fixed.steps), fixed.scenarios[s]
        try:
            if operation == "rolling" and settings.ahead:
                dispatch = with_rolling_horizon(system, guide, settings.ahead, settings.kept, quiet)
            else:
                dispatch = with_foresight(system, settings.solver, quiet)
        except NoOptimum as verdict:
            message = f"in scenario {scenario.name} operating the design is {verdict.kind}, even with demand unserved"
            raise InfeasibleError(
                Diagnostic(message, suggestion="`specc solve` on that scenario says why")
            ) from None
        named = {
            "scenario": scenario.name,
            "probability": scenario.probability,
            "operation": operation,
        }
        return named | outcome(system, dispatch, guide) if dispatch else None

    rows = []
    for done, row in enumerate(control.map_until_stopped(one, range(len(fixed.scenarios))), 1):
        control.report(Progress(f"{operation}: scenario {done} of {len(fixed.scenarios)}"))
        rows += [row] if row else []
    return rows


def _check_reinforceable(tested: LoadedSystem, design: PlanResult, planned: LoadedSystem) -> None:
    if not differ_only_in_series(planned, tested):
        raise InputError(
            "to reinforce a design, the planned and the tested system may differ only in their scenarios"
        )
    had, has = (
        [row["name"] for row in design.summary["scenarios"]],
        [s.name for s in planned.scenarios],
    )
    if had != has:
        message = f"the design was planned for {listed(had)}, but the spec has {listed(has)}"
        raise InputError(
            Diagnostic(message, suggestion="to reinforce it, give the same --set as for the solve")
        )


def _year(scenario: str) -> str:
    """`high/1985` is a variant of the year 1985."""
    return scenario.rpartition("/")[2]


def _reinforce(
    tested: LoadedSystem,
    design: PlanResult,
    rows: _Rows,
    settings: Settings,
    more: Reinforcement,
    control: RunControl,
) -> _Rows:
    """Each round adds the year with the most unserved energy, in all its variants, as likely as each year there."""
    planned, years = (
        more.planned,
        len({_year(scenario.name) for scenario in more.planned.scenarios}),
    )
    added: list[str] = []

    def record(result: PlanResult, rows: _Rows) -> dict[str, Any]:
        about = {
            "round": len(added),
            "added": added[-1] if added else None,
            "planned_cost": result.cost,
        }
        return about | overall(rows) | {"capacities": result.summary["capacities"]}

    rounds = [record(design, rows)]
    while len(added) < more.rounds:
        if not (
            failing := [
                row for row in rows if row["unserved"] and _year(row["scenario"]) not in added
            ]
        ):
            break
        added.append(
            _year(max(failing, key=lambda row: (row["shortfall"], row["unserved"]))["scenario"])
        )
        control.report(
            Progress(
                f"planning again, with {count(len(added), 'year')} added: {added[-1]}", notice=True
            )
        )
        year = excerpt(
            tested,
            [s for s, own in enumerate(tested.scenarios) if _year(own.name) == added[-1]],
            0,
            tested.steps,
        )
        year = with_scenarios(
            year, [replace(own, name=f"added {own.name}") for own in year.scenarios]
        )
        planned = joined_with_provenance([planned, year], [years + len(added) - 1, 1])
        result = plan(planned, more.gap, None, "auto", settings.solver, control)
        rows = [] if control.expired else _operate(tested, result, "foresight", settings, control)
        if control.expired:
            break
        more.keep(len(added), result)
        rounds.append(record(result, rows))
    return rounds
