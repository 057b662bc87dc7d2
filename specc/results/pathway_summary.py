"""Gathers the results of a pathway's periods into one. docs/pathways.md describes the fields."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from specc.ir.component import Component, Storage
from specc.ir.pathway import PathwayDesign, period_systems, scenario_spans, shares
from specc.ir.sizing import Design, Part
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.program import Label
from specc.lp.stack import tagged
from specc.resolve.loaded import LoadedSystem
from specc.results import commitment
from specc.results.accounts import total_cost
from specc.results.dispatch import Dispatch, in_periods, stacked_series
from specc.results.economics.pathway import pathway_fields
from specc.results.manifest import heading, remark_row
from specc.results.result import PlanResult, Status
from specc.results.summary import Proof, counted_carrier, describe, make_result, relative_gap
from specc.results.vintages import usages, yearly_use

_Rows = list[dict[str, Any]]
_JOINED = (
    "capacities",
    "curtailment",
    "emissions",
    "limits",
    "bill",
    "levelised",
    "wear",
    "economics",
    "unbuilt",
    "binding_bounds",
    *commitment.TABLES,
)
"""The tables that have the rows of all periods, each with its `period`."""
_NOISE = 1e-5
"""Less than this share of a flow's size has not retired, and is only the solver's rounding."""
_OF_THE_WHOLE = ("status", "lower_bound", "bound_reported_by", "gap", "remarks", "review")
"""The fields of a period's own summary that say nothing about it alone."""


def make_pathway_result(
    system: LoadedSystem,
    status: Status,
    found: Dispatch | Design | None,
    proof: Proof | None,
    run: dict[str, Any],
) -> PlanResult:
    """Like `make_result`. Prices are per MWh or tonne in their own period, and not discounted."""
    parts = _period_results(system, status, found, proof)
    summaries = [part.summary for part in parts]
    design = found.design if isinstance(found, Dispatch) else found
    if isinstance(design, PathwayDesign):
        _add_building(system, design, [own["capacities"] for own in summaries])

    periods, top = system.timeline.periods, heading("solve", system)
    costs = _mean_costs(system, summaries)
    cost = math.fsum(row["value"] for row in costs) if isinstance(found, Dispatch) else None
    bound = min(proof.bound, math.inf if cost is None else cost) if proof else None
    weight = math.fsum(period.weight for period in periods)
    tables = {
        name: [
            {"period": period.first_year, **row}
            for period, own in zip(periods, summaries, strict=True)
            for row in own.get(name, [])
        ]
        for name in _JOINED
        if any(name in own for own in summaries)
    }
    if isinstance(found, Dispatch):
        tables["limits"] += _limits_over_periods(system, found, proof)
    left_out = {*top, *_OF_THE_WHOLE, *_JOINED}
    summary = {
        **top,
        "status": status,
        "cost": cost,
        "net_present_cost": None if cost is None else weight * cost,
        "lower_bound": bound,
        "bound_reported_by": proof.reported_by if proof else None,
        "gap": relative_gap(cost, bound),
        "costs": costs,
        **tables,
        "periods": [
            {"year": period.first_year, "years": period.years, "weight": period.weight}
            | {name: value for name, value in own.items() if name not in left_out}
            for period, own in zip(periods, summaries, strict=True)
        ],
        "remarks": [remark_row(remark) for remark in system.remarks],
        "review": [],
        **run,
        **describe(system),
    }
    weights = system.timeline.scenario_weights.tolist()
    for row, scenario, share in zip(summary["scenarios"], system.scenarios, weights, strict=True):
        row |= {"period": periods[scenario.period].first_year, "probability": share}
    shapes = [own.timeline.shape for own in period_systems(system)]
    series = {
        name: stacked_series([part.series_tables[name].series for part in parts], shapes)
        for name in ("dispatch", "prices")
    }
    if proof and not proof.timeline.is_full:
        hours = proof.timeline.expand(np.asarray(proof.timeline.interval_hours))
        series["partition"] = {("interval_hours",): hours.reshape(-1, system.steps)}
    return PlanResult(summary, series)


def _period_results(
    system: LoadedSystem, status: Status, found: Dispatch | Design | None, proof: Proof | None
) -> list[PlanResult]:
    parts: Sequence[tuple[System, Dispatch | Design | None]]
    if isinstance(found, Dispatch):
        parts = in_periods(system, found)
    elif isinstance(found, PathwayDesign):
        parts = list(zip(period_systems(system), found.by_period, strict=True))
    else:
        parts = [(own, None) for own in period_systems(system)]
    proofs = [_proof_in_period(system, p, proof) if proof else None for p in range(len(parts))]
    economics: list[dict[str, Any]] = [{} for _ in parts]
    if isinstance(found, Dispatch):
        has_bound = proof and math.isfinite(proof.bound)
        gap = relative_gap(total_cost(system, found), proof.bound) if proof and has_bound else None
        economics = pathway_fields(system, found, proof, proofs, gap)
    results = []
    for (own, part), prices, fields in zip(parts, proofs, economics, strict=True):
        assert isinstance(own, LoadedSystem)
        results.append(make_result(own, status, part, prices, fields))
    return results


def _proof_in_period(system: System, p: int, proof: Proof) -> Proof:
    """The prices of one period. A period has no bound of its own."""
    span, own = scenario_spans(system)[p], system.pathway[p].system
    tag = str(system.timeline.periods[p].first_year)
    limits: dict[tuple[Label, int | None], float] = {}
    for (name, scenario), price in proof.limits.items():
        if scenario is None and name.component[-1:] == (tag,):
            limits[Label(name.family, name.component[:-1]), None] = price / shares(system)[p]
        elif scenario is not None and span.start <= scenario < span.stop:
            limits[name, scenario - span.start] = price
    energy = {balance: prices[span] for balance, prices in proof.energy.items()}
    part_duals = {name: duals[span] for name, duals in proof.part_duals.items()}
    proof = replace(proof, part_duals=part_duals, source=None)
    return replace(proof, bound=0.0, timeline=own.timeline, energy=energy, limits=limits)


def _add_building(system: System, design: PathwayDesign, capacities: Sequence[_Rows]) -> None:
    """Give each period's capacities what was `built` and has `retired` since the period before.

    value = the earlier value + built − retired

    `scheduled` is the part of `built` that the spec lists under its own key `built`.
    """
    years = [period.first_year for period in system.timeline.periods]
    before: dict[tuple[str, str, str], float] = {}
    for p, (model, rows) in enumerate(zip(system.pathway, capacities, strict=True)):
        components = {(c.technology, c.location): c for c in model.system.components}
        for row in rows:
            key = row["technology"], row["location"], row["part"]
            component = components[key[:2]]
            plants = component.capacities()[key[2]].plants if p else ()
            scheduled = math.fsum(size for year, size in plants if year > years[p - 1])
            built = _newly_built(component, key[2], design, p) + scheduled
            lost = before[key] + built - row["value"] if p else 0.0
            retired = lost if lost > _NOISE * system.size_of(component) else 0.0
            row |= {"built": built, "scheduled": scheduled, "retired": retired}
            before[key] = row["value"]


def _newly_built(component: Component, part: Part, design: PathwayDesign, p: int) -> float:
    """What the plan builds in period `p`. A part with no vintages may follow by a duration."""
    factors: dict[Part, float] = {part: 1.0}
    if isinstance(component, Storage) and component.duration and part != "charge_power":
        hours = component.duration
        factors |= {"power": hours} if part == "energy" else {"energy": 1 / hours}
    if component.capacities()[part].grows:
        for name, factor in factors.items():
            if (
                sizes := design.built.get((component.technology, component.location, name))
            ) is not None:
                return factor * float(sizes[p])
    return 0.0


def _mean_costs(system: System, summaries: Sequence[dict[str, Any]]) -> _Rows:
    """The parts of the pathway's cost: those of the periods, each by its share."""
    sums: dict[tuple[str, str, str], float] = defaultdict(float)
    for share, own in zip(shares(system).tolist(), summaries, strict=True):
        for row in own["costs"]:
            sums[row["technology"], row["location"], row["kind"]] += share * row["value"]
    names = ("technology", "location", "kind", "value")
    return [dict(zip(names, (*key, value), strict=True)) for key, value in sums.items()]


def _limits_over_periods(system: System, dispatch: Dispatch, proof: Proof | None) -> _Rows:
    """The budgets and the rates of building. Their prices are present values."""
    weight = math.fsum(period.weight for period in system.timeline.periods)
    rows: _Rows = []
    for limit, period, used, allowed in usages(system, dispatch):
        name = limit_label(limit)
        name = tagged(name, str(period.first_year)) if period else name
        price = proof.limits.get((name, None)) if proof else None
        rows.append(
            {
                "period": period.first_year if period else None,
                "name": limit.name,
                "sum": limit.kind,
                "side": limit.side,
                "scenario": None,
                "value": used,
                "limit": allowed,
                "unit": limit.unit.removesuffix("/year"),
                "price": None if price is None else weight * price,
                "carrier": counted_carrier(limit),
                "span": "period" if period else "pathway",
            }
        )
        if period is None:
            by_period = zip(
                system.timeline.periods, yearly_use(system, dispatch, limit), strict=True
            )
            rows[-1]["periods"] = [
                {"year": own.first_year, "value": own.years * mean, "highest": highest}
                for own, (mean, highest) in by_period
            ]
    return rows
