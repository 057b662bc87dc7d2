"""Validates a pathway: each period's design is operated through that period's scenarios.

A period is validated as a plan of its own, whose capacities cost what its vintages do.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError, UnboundedError
from specc.ir.excerpt import with_scenarios
from specc.ir.limits import SumLimit
from specc.ir.pathway import PathwayDesign, as_built, vintages_of
from specc.resolve.loaded import LoadedSystem
from specc.results.manifest import heading, remark_row
from specc.results.periods import first_years, name_in_pathway, name_within_period, period_place
from specc.results.result import PlanResult
from specc.results.vintages import building_checks
from specc.studies.validate.fixing import with_design
from specc.studies.validate.outcomes import overall
from specc.studies.validate.records import Records
from specc.studies.validate.study import Settings, validate
from specc.wording import listed

_Summary = dict[str, Any]
_DESIGN_ROUNDING = 1e-4
"""A design keeps a rule of building if it is off by less than this share of the rule's size."""
_MEANS = ("loss_of_load_hours", "unserved", "shortfall", "dumped", "drawdown", "cost")


def validate_pathway(
    tested: LoadedSystem,
    plan: PlanResult,
    year: int | None,
    settings: Settings,
    control: RunControl,
    records: Records,
) -> _Summary:
    """Validate each period, or only the one that starts in `year`. Returns the summary."""
    summary = plan.summary
    _check_same_periods(tested, summary)
    years = first_years(summary)
    places = range(len(years)) if year is None else [period_place(years, year)]
    designs = [
        _with_budget_prices(plan.period(own["year"]), summary, own) for own in summary["periods"]
    ]
    for model, design in zip(tested.pathway, designs, strict=True):
        with_design(model.system, design)  # This raises if they do not fit each other.
    built = _stored_design(tested, summary)
    systems = as_built(tested, built)
    faults = [
        f"in this spec, the design breaks the rule on {rule}"
        for rule, excess, size in building_checks(tested, built)
        if excess > _DESIGN_ROUNDING * size
    ]
    notes = [_budget_note(budget) for budget in tested.pathway[0].budgets]
    for note in notes:
        control.report(Progress(note.brief, notice=True))

    found: dict[int, _Summary] = {}
    errors: list[InfeasibleError | SolverError | UnboundedError] = []
    for p in places:
        control.report(Progress(f"Validating {years[p]}.", notice=True))
        alone = systems[p]
        assert isinstance(alone, LoadedSystem)
        scenarios = [replace(own, name=name_within_period(own.name)) for own in alone.scenarios]
        allowances = tuple(_allowance(own, summary, p) for own in tested.pathway[p].budgets)
        alone = replace(with_scenarios(alone, scenarios), sums=alone.sums + allowances)
        alone = alone.with_remarks(())
        records.period = years[p]
        try:
            found[years[p]] = validate(alone, designs[p], settings, None, control, records)
        except (InfeasibleError, SolverError, UnboundedError) as error:
            errors.append(type(error)(f"in {years[p]}, {error.diagnostics[0].message}"))
    if not found:
        raise errors[0]

    weights = {own["year"]: own["weight"] for own in summary["periods"]}
    joined = _joined(found, weights, faults, [error.diagnostics[0].message for error in errors])
    remarks = [remark_row(remark) for remark in (*tested.remarks, *notes)]
    joined["remarks"] = remarks + joined["remarks"]
    joined["planned_cost"] = plan.cost if year is None else designs[places[0]].cost
    return next(iter(found.values())) | heading("validate", tested) | joined


def _check_same_periods(tested: LoadedSystem, summary: _Summary) -> None:
    in_spec = [model.system.timeline.periods[0].first_year for model in tested.pathway]
    in_design = first_years(summary)
    if in_spec == in_design and in_spec:
        return
    if in_spec == in_design:
        raise InputError("a period was named, but the spec has no `periods`")

    def text(years: list[int]) -> str:
        return f"the `periods` {listed([str(year) for year in years])}" if years else "no `periods`"

    message = f"the design has {text(in_design)}, but the spec has {text(in_spec)}"
    advice = "give the folder of a finished `specc solve` of this spec"
    raise InputError(Diagnostic(message, suggestion=advice))


def _with_budget_prices(design: PlanResult, whole: _Summary, period: _Summary) -> PlanResult:
    """The period's plan with a row for each budget, whose price guides a rolling horizon."""
    summary = design.summary
    to_own_money = period["years"] / period["weight"]
    summary["limits"] += [
        row | {"scenario": scenario["name"], "price": row["price"] * to_own_money}
        for row in whole["limits"]
        if row.get("span") == "pathway" and row["price"]
        for scenario in summary["scenarios"]
    ]
    return PlanResult(summary, {name: own.series for name, own in design.series_tables.items()})


def _stored_design(tested: LoadedSystem, summary: _Summary) -> PathwayDesign:
    years = first_years(summary)
    by_period: list[dict[Any, float]] = [{} for _ in years]
    built = {key: np.zeros(len(years)) for key in vintages_of(tested)}
    for row in summary["capacities"]:
        key, p = (row["technology"], row["location"], row["part"]), years.index(row["period"])
        by_period[p][key] = row["value"]
        if key in built:
            built[key][p] = row["built"] - row["scheduled"]
    return PathwayDesign(by_period, built)


def _allowance(budget: SumLimit, summary: _Summary, p: int) -> SumLimit:
    """The limit on each year of period `p` that stands for a budget.

    It is the most that any planned scenario uses, and an equal share of what the plan leaves.
    """
    rows = (row for row in summary["limits"] if row.get("span") == "pathway")
    planned = next((row for row in rows if row["name"] == budget.name), None)
    if planned is None:
        message = f"the spec has the limit `{budget.name}`, and the design was not planned with it"
        advice = "give the same --set as for the solve, or solve again"
        raise InputError(Diagnostic(message, suggestion=advice))
    left = (budget.amount - planned["value"]) / sum(own["years"] for own in summary["periods"])
    highest = planned["periods"][p]["highest"]
    return replace(budget, amount=max(highest + left, min(highest, 0.0)))


def _budget_note(budget: SumLimit) -> Diagnostic:
    message = (
        f"for `{budget.name}`, each year may use as much as the plan does in its period's worst "
        "scenario, and an equal share of what the plan leaves"
    )
    return Diagnostic(message, severity="note")


def _joined(
    found: dict[int, _Summary], weights: dict[int, float], faults: list[str], errors: list[str]
) -> _Summary:
    """The fields of a validation's summary, from those of its periods."""

    def gathered(key: str) -> list[str]:
        return [f"in {year}, {message}" for year, own in found.items() for message in own[key]]

    statuses = {own["status"] for own in found.values()} | ({"incomplete"} if errors else set())
    status = next(own for own in ("stopped", "incomplete", "done") if own in statuses)
    faults = faults + gathered("design_faults")
    may_pass = status == "done" and not faults
    periods = []
    for year, own in found.items():
        operations = {
            name: figures | {"passed": figures["passed"] and not faults}
            for name, figures in own["operations"].items()
        }
        periods.append(
            {"year": year, "planned_cost": own["planned_cost"], "operations": operations}
        )
    return {
        "status": status,
        "scenarios": sum(own["scenarios"] for own in found.values()),
        "design_faults": faults,
        "failures": errors + gathered("failures"),
        "operations": {
            name: overall(rows, may_pass) for name, rows in _over_periods(found, weights).items()
        },
        "periods": periods,
        "table": [
            {"period": year} | row | {"scenario": name_in_pathway(row["scenario"], year)}
            for year, own in found.items()
            for row in own["table"]
        ],
        "remarks": [
            remark | {"message": f"in {year}, {remark['message']}"}
            for year, own in found.items()
            for remark in own["remarks"]
        ],
    }


def _over_periods(
    found: dict[int, _Summary], weights: dict[int, float]
) -> dict[str, list[_Summary]]:
    """For each way of operating, a row for each scenario that was finished in all periods.

    The periods share their weather, so they are not independent trials. A scenario counts once, and
    has a blackout if any period does. Its figures are the discounted means over the periods.
    """
    alike: dict[tuple[str, str], list[_Summary]] = defaultdict(list)
    for own in found.values():
        for row in own["table"]:
            alike[row["operation"], row["scenario"]].append(row)
    shares = [weights[year] for year in found]
    rows: dict[str, list[_Summary]] = defaultdict(list)
    for (operation, _), parts in alike.items():
        if len(parts) == len(found):
            means = {key: np.average([own[key] for own in parts], weights=shares) for key in _MEANS}
            missed = {k: any(own[k] for own in parts) for k in ("rules_missed", "limits_missed")}
            rows[operation].append(parts[0] | means | missed)
    return rows
