"""Validates a design in each scenario, and plans again with the years that fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError, UnboundedError
from specc.figures import count, quantity
from specc.ir.excerpt import differ_only_in_series, excerpt, with_limits, with_scenarios
from specc.lp.whole_plants import is_whole
from specc.planning.plan import plan
from specc.resolve.loaded import LoadedSystem, joined_with_provenance
from specc.results.manifest import heading, remark_row
from specc.results.result import PlanResult
from specc.studies.validate.explaining import Explanation, KeptDispatch, explained
from specc.studies.validate.fixing import design_faults, unlike_the_plan, with_design
from specc.studies.validate.foresight import with_foresight
from specc.studies.validate.guide import read_guide
from specc.studies.validate.outcomes import outcome, overall
from specc.studies.validate.records import Records
from specc.studies.validate.rolling import with_rolling_horizon
from specc.studies.validate.windows import RollingHorizon
from specc.studies.validate.years import added_name, were_planned, year_of
from specc.wording import listed

Operation = Literal["foresight", "rolling"]
_Rows = list[dict[str, Any]]
_Finished = tuple[dict[str, Any], Explanation | None]
_Failure = InfeasibleError | SolverError | UnboundedError
"""What ends one scenario or one round of reinforcement, and not the whole validation."""


@dataclass(frozen=True)
class Settings:
    horizon: RollingHorizon | None
    """None for perfect foresight alone."""
    solver: str
    dispatch: KeptDispatch

    @property
    def operations(self) -> list[Operation]:
        return ["foresight", "rolling"] if self.horizon else ["foresight"]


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
    records: Records,
) -> dict[str, Any]:
    """Operate the design in each scenario of `tested`. With `more`, go on to reinforce it.

    Returns the summary. What explains it goes to the `records`.
    """
    check_solver(settings.solver)
    if is_whole(tested):
        message = "`validate` operates a design by LPs, and so cannot keep `commitment: whole`"
        raise InputError(Diagnostic(message, suggestion="validate with --set commitment=relaxed"))
    # A design that was picked from a map of near-optimal designs brings its own emission caps.
    caps = design.summary.get("caps", {})
    faults = design_faults(tested, design)
    warnings = faults + unlike_the_plan(tested, design)
    warnings += [_cap_note(pollutant, cap) for pollutant, cap in caps.items()]
    if tested.finance:
        message = (
            "with `finance`, the design is operated at levelised prices and yields; "
            "its business case is in the result of `specc solve`"
        )
        warnings.append(Diagnostic(message, severity="note"))
    tested = with_limits(tested, caps)
    if more:
        more = replace(more, planned=with_limits(more.planned, caps))
    for warning in warnings:
        control.report(Progress(warning.brief, notice=True))
    if more:
        _check_reinforceable(tested, design, more.planned)
    operations = settings.operations
    failures: list[_Failure] = []
    rows = {
        operation: _operate(tested, design, operation, settings, control, failures, records)
        for operation in operations
    }
    table = [row for own in rows.values() for row in own]
    if failures and not table:
        raise failures[0]
    reinforced = []
    if more and not (control.expired or failures):
        first = rows["foresight"]
        reinforced = _reinforce(tested, design, first, settings, more, control, failures)

    is_cut_short = len(table) + len(failures) < len(operations) * len(tested.scenarios)
    stopped = control.expired and (is_cut_short or more is not None)
    return heading("validate", tested) | {
        "status": "stopped" if stopped else "incomplete" if failures else "done",
        "scenarios": len(tested.scenarios),
        "design_faults": [fault.message for fault in faults],
        "failures": [failure.diagnostics[0].message for failure in failures],
        "planned_cost": design.cost,
        "budget": design.summary.get("budget"),
        "horizon": asdict(settings.horizon) if settings.horizon else None,
        "settings": {"solver": settings.solver, "reinforce": more.rounds if more else None},
        "operations": {
            operation: overall(own, not faults and len(own) == len(tested.scenarios))
            for operation, own in rows.items()
            if own
        },
        "table": table,
        "reinforcement": reinforced,
        "remarks": [remark_row(remark) for remark in (*tested.remarks, *warnings)],
    }


def _cap_note(pollutant: str, cap: float | None) -> Diagnostic:
    limit = "no cap" if cap is None else f"a cap of {quantity(cap, 't')} a year"
    return Diagnostic(f"as on the map, `{pollutant}` has {limit}", severity="note")


def _operate(
    tested: LoadedSystem,
    design: PlanResult,
    operation: Operation,
    settings: Settings,
    control: RunControl,
    failures: list[_Failure],
    records: Records | None = None,
) -> _Rows:
    """A row for each scenario that was finished. One that fails is added to `failures`."""
    if control.expired:
        return []
    fixed = with_design(tested, design)
    guide = read_guide(fixed, design)
    planned = were_planned(tested, design)
    quiet = control.quiet
    horizon = settings.horizon if operation == "rolling" else None
    if horizon and horizon.sees_all(fixed.timeline):
        horizon = None  # An operator who sees the whole period has foresight, and needs no guide.

    is_explained = records is not None  # The records themselves cannot go to a cluster.

    def operate_scenario(index: int) -> _Finished | _Failure | None:
        if quiet.expired:
            return None
        system = excerpt(fixed, [index], 0, fixed.steps)
        scenario = fixed.scenarios[index]
        run = f"scenario {scenario.name} ({operation})"
        try:
            if horizon:
                operated = with_rolling_horizon(system, guide, horizon, quiet)
            else:
                operated = with_foresight(system, settings.solver, quiet)
            if operated is None:
                return None
            row: dict[str, Any] = {
                "scenario": scenario.name,
                "probability": scenario.probability,
                "operation": operation,
                "planned": planned[index],
                **outcome(system, operated, guide),
            }
            if not is_explained:
                return row, None
            return row, explained(system, operated.dispatch, row["cost"], settings.dispatch)
        except NoOptimum as verdict:
            message = f"in {run}, operating the design is {verdict.kind}"
            advice = "`specc solve` on that scenario says why"
            return InfeasibleError(Diagnostic(message, suggestion=advice))
        except SolverError as error:
            cause = error.diagnostics[0]
            return SolverError(f"in {run}, the solvers failed: {cause.message}")

    rows = []
    total = len(fixed.scenarios)
    for done, found in enumerate(control.map_until_stopped(operate_scenario, range(total)), 1):
        control.report(Progress(f"{operation}: scenario {done} of {total}"))
        if isinstance(found, tuple):
            row, explanation = found
            if records and explanation:
                row["blackouts"] = len(explanation.blackouts)
                records.add(row, explanation)
            rows.append(row)
        elif found:
            failures.append(found)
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


def _reinforce(
    tested: LoadedSystem,
    design: PlanResult,
    rows: _Rows,
    settings: Settings,
    more: Reinforcement,
    control: RunControl,
    failures: list[_Failure],
) -> _Rows:
    """Plan again in rounds, and return a row for each.

    A round adds the year with the most unserved energy, in all its variants. That year becomes as
    likely as each year that is already planned for.
    """
    planned = more.planned
    first_years = len({year_of(scenario.name) for scenario in planned.scenarios})
    added: list[str] = []

    def record(result: PlanResult, rows: _Rows) -> dict[str, Any]:
        about = {
            "round": len(added),
            "added": added[-1] if added else None,
            "planned_cost": result.cost,
        }
        may_pass = not design_faults(tested, result)
        return about | overall(rows, may_pass) | {"capacities": result.summary["capacities"]}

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
        try:
            result = plan(planned, more.gap, None, "auto", settings.solver, control)
        except (InfeasibleError, SolverError, UnboundedError) as error:
            cause = error.diagnostics[0].message
            failures.append(type(error)(f"with {year} added, no plan was found: {cause}"))
            break
        rows = _operate(tested, result, "foresight", settings, control, failures)
        if len(rows) < len(tested.scenarios):
            break
        more.keep(len(added), result)
        rounds.append(record(result, rows))
    return rounds


def _worst_year(rows: _Rows, added: list[str]) -> str | None:
    """The year that fails worst and is not yet added. Demand that must be met counts first."""
    failing = [row for row in rows if row["unserved"] or row["rules_missed"]]
    failing = [row for row in failing if year_of(row["scenario"]) not in added]
    if not failing:
        return None
    worst = max(failing, key=lambda row: (row["shortfall"] + row["missed_energy"], row["unserved"]))
    return year_of(worst["scenario"])


def _variants_of(year: str, tested: LoadedSystem) -> LoadedSystem:
    """The system with only that year's scenarios, renamed so that they clash with no others."""
    indices = [i for i, scenario in enumerate(tested.scenarios) if year_of(scenario.name) == year]
    system = excerpt(tested, indices, 0, tested.steps)
    seed = tested.provenance.seed
    renamed = [replace(own, name=added_name(own.name, seed)) for own in system.scenarios]
    return with_scenarios(system, renamed)
