"""Validates a design in each scenario, and plans again with the years that fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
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
from specc.studies.validate.windows import RollingHorizon
from specc.wording import listed

Operation = Literal["foresight", "rolling"]
_Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Settings:
    horizon: RollingHorizon | None
    """None for perfect foresight alone."""
    solver: str


@dataclass(frozen=True)
class Reinforcement:
    planned: LoadedSystem
    """The spec with its own scenarios, to which failing years are added."""
    rounds: int
    gap: float
    keep: Callable[[int, PlanResult], None]
    """It is called with each round's number and plan."""


def validate(
    tested: LoadedSystem,
    design: PlanResult,
    settings: Settings,
    more: Reinforcement | None,
    control: RunControl,
) -> StudyResult:
    """Operate the design in each scenario of `tested`. With `more`, go on to reinforce it."""
    check_solver(settings.solver)
    # A design that was picked from a map of near-optimal designs brings its own emission caps.
    caps = design.summary.get("caps", {})
    warnings = unlike_the_plan(tested, design)
    warnings += [_cap_note(pollutant, cap) for pollutant, cap in caps.items()]
    tested = with_limits(tested, caps)
    if more:
        more = replace(more, planned=with_limits(more.planned, caps))
    for warning in warnings:
        control.report(Progress(warning.brief, notice=True))
    if more:
        _check_reinforceable(tested, design, more.planned)
    operations: list[Operation] = ["foresight", "rolling"] if settings.horizon else ["foresight"]
    rows = {
        operation: _operate(tested, design, operation, settings, control)
        for operation in operations
    }
    reinforced = []
    if more and not control.expired:
        reinforced = _reinforce(tested, design, rows["foresight"], settings, more, control)

    summary = heading("validate", tested) | {
        "status": "stopped" if control.expired else "done",
        "planned_cost": design.cost,
        "budget": design.summary.get("budget"),
        "horizon": asdict(settings.horizon) if settings.horizon else None,
        "settings": {"solver": settings.solver, "reinforce": more.rounds if more else None},
        "operations": {operation: overall(own) for operation, own in rows.items() if own},
        "table": [row for own in rows.values() for row in own],
        "reinforcement": reinforced,
        "remarks": [remark_row(remark) for remark in (*tested.remarks, *warnings)],
    }
    return StudyResult(summary)


def _cap_note(pollutant: str, cap: float | None) -> Diagnostic:
    limit = "no cap" if cap is None else f"a cap of {quantity(cap, 't')} a year"
    return Diagnostic(f"as on the map, `{pollutant}` has {limit}", severity="note")


def _operate(
    tested: LoadedSystem,
    design: PlanResult,
    operation: Operation,
    settings: Settings,
    control: RunControl,
) -> _Rows:
    """A row for each scenario that was finished."""
    fixed = with_design(tested, design)
    guide = read_guide(fixed, design)
    quiet = control.quiet

    def operate_scenario(index: int) -> dict[str, Any] | None:
        system = excerpt(fixed, [index], 0, fixed.steps)
        scenario = fixed.scenarios[index]
        try:
            if operation == "rolling" and settings.horizon:
                dispatch = with_rolling_horizon(system, guide, settings.horizon, quiet)
            else:
                dispatch = with_foresight(system, settings.solver, quiet)
        except NoOptimum as verdict:
            message = (
                f"in scenario {scenario.name} operating the design is {verdict.kind}, "
                "even with demand unserved"
            )
            advice = "`specc solve` on that scenario says why"
            raise InfeasibleError(Diagnostic(message, suggestion=advice)) from None
        named = {
            "scenario": scenario.name,
            "probability": scenario.probability,
            "operation": operation,
        }
        return named | outcome(system, dispatch, guide) if dispatch else None

    rows = []
    total = len(fixed.scenarios)
    for done, row in enumerate(control.map_until_stopped(operate_scenario, range(total)), 1):
        control.report(Progress(f"{operation}: scenario {done} of {total}"))
        if row:
            rows.append(row)
    return rows


def _check_reinforceable(tested: LoadedSystem, design: PlanResult, planned: LoadedSystem) -> None:
    if not differ_only_in_series(planned, tested):
        raise InputError(
            "to reinforce a design, the planned and the tested system may differ "
            "only in their scenarios"
        )
    in_design = [row["name"] for row in design.summary["scenarios"]]
    in_spec = [scenario.name for scenario in planned.scenarios]
    if in_design != in_spec:
        message = (
            f"the design was planned for {listed(in_design)}, but the spec has {listed(in_spec)}"
        )
        advice = "to reinforce it, give the same --set as for the solve"
        raise InputError(Diagnostic(message, suggestion=advice))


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
    """Plan again in rounds, and return a row for each.

    A round adds the year with the most unserved energy, in all its variants. That year becomes as
    likely as each year that is already planned for.
    """
    planned = more.planned
    first_years = len({_year(scenario.name) for scenario in planned.scenarios})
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
        year = _worst_year(rows, added)
        if year is None:
            break
        weights = [first_years + len(added), 1]
        added.append(year)
        message = f"planning again, with {count(len(added), 'year')} added: {year}"
        control.report(Progress(message, notice=True))
        planned = joined_with_provenance([planned, _variants_of(year, tested)], weights)
        result = plan(planned, more.gap, None, "auto", settings.solver, control)
        rows = [] if control.expired else _operate(tested, result, "foresight", settings, control)
        if control.expired:
            break
        more.keep(len(added), result)
        rounds.append(record(result, rows))
    return rounds


def _worst_year(rows: _Rows, added: list[str]) -> str | None:
    """The year that fails worst and is not yet added. Demand that must be met counts first."""
    failing = [row for row in rows if row["unserved"] and _year(row["scenario"]) not in added]
    if not failing:
        return None
    worst = max(failing, key=lambda row: (row["shortfall"], row["unserved"]))
    return _year(worst["scenario"])


def _variants_of(year: str, tested: LoadedSystem) -> LoadedSystem:
    """The system with only that year's scenarios, renamed so that they clash with no others."""
    indices = [i for i, scenario in enumerate(tested.scenarios) if _year(scenario.name) == year]
    system = excerpt(tested, indices, 0, tested.steps)
    renamed = [replace(scenario, name=f"added {scenario.name}") for scenario in system.scenarios]
    return with_scenarios(system, renamed)
