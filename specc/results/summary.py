"""Gathers what a solve found into a `Result`. docs/solving.md describes each field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.errors import InfeasibleError, UnboundedError
from specc.ir.component import Component, Flow, Storage
from specc.ir.limits import SumLimit
from specc.ir.sizing import PART_UNITS, Design
from specc.ir.system import System
from specc.ir.tariff import tariffs
from specc.ir.timeline import Timeline
from specc.lp.limits import cap_label, limit_label
from specc.lp.program import Duals, Label, Program, RowRole, Sense
from specc.resolve.loaded import LoadedSystem
from specc.results import accounts
from specc.results.bills import bill_rows
from specc.results.commitment import commitment_tables, price_key, total_inputs
from specc.results.dispatch import Dispatch
from specc.results.economics.fields import economics_fields
from specc.results.finance.levelised import levelised_costs
from specc.results.manifest import heading, remark_row
from specc.results.matching import Matching, duals_by_step
from specc.results.result import PlanResult, Series, Status
from specc.results.steps import step_lists
from specc.results.wear import wear_rows

_Rows = list[dict[str, Any]]
_ZERO_COST = 1e-6
"""A cost below this is 0 but for rounding, so a gap relative to it would mean nothing."""
_ZERO_COST_TOLERANCE = 1e-3
"""A bound that is within this much money of such a cost closes the gap."""


@dataclass(frozen=True, eq=False)
class Proof:
    """A lower bound, and the prices that prove it."""

    bound: float
    timeline: Timeline
    energy: Mapping[tuple[str, ...], Floats]
    """By (carrier, node): money per MWh, as (scenarios, steps).

    Each reserve's money per MW and hour stands here too, under its `price_key`.
    """
    limits: Mapping[tuple[Label, int | None], float]
    """By row and scenario: the cost of tightening a limit, or raising an equation, by one unit."""
    reported_by: str | None = None
    """The solver whose word the bound is, where specc could not check it."""
    part_duals: Mapping[Label, Floats] = field(default_factory=dict)
    """For each limit with `per`: the dual of each step's part, by scenario and step."""
    source: tuple[Program, Duals] | None = None
    """The LP and the duals that the prices were read from, if one LP gave them all."""


def read_proof(timeline: Timeline, program: Program, duals: Duals, bound: float) -> Proof:
    """Prices are duals per MWh or tonne *in their scenario*, so its probability is divided out."""
    energy = {
        row.label.component: _energy_prices(timeline, dual)
        for row, dual in zip(program.rows, duals.steps, strict=True)
        if row.role is RowRole.BALANCE
    }
    energy |= {
        price_key(*row.label.component): _energy_prices(timeline, np.maximum(dual, 0.0))
        for row, dual in zip(program.rows, duals.steps, strict=True)
        if row.role is RowRole.RESERVE
    }
    # An aggregated LP may state an equation as two rows with one label. Their duals add up.
    net_duals: dict[tuple[Label, int | None], float] = defaultdict(float)
    senses: dict[tuple[Label, int | None], Sense] = {}
    for row, dual in zip(program.totals, duals.totals.tolist(), strict=True):
        key = row.label, row.scenario
        weight = 1.0 if row.scenario is None else float(timeline.scenario_weights[row.scenario])
        net_duals[key] += dual / weight
        senses[key] = "=" if key in senses else row.sense
    limits = {
        key: {"<=": max(0.0, -dual), ">=": max(0.0, dual), "=": dual}[senses[key]]
        for key, dual in net_duals.items()
    }
    part_duals = {
        row.label: duals_by_step(timeline, program, row, dual)
        for row, dual in zip(program.rows, duals.steps, strict=True)
        if row.role is RowRole.PART_LIMIT
    }
    return Proof(bound, timeline, energy, limits, part_duals=part_duals, source=(program, duals))


def _energy_prices(timeline: Timeline, duals: Floats) -> Floats:
    """Share each interval's dual among its steps by their durations, and divide by their hours."""
    per_hour = timeline.expand(duals / timeline.interval_hours).reshape(timeline.shape)
    times_a_year = timeline.weights_or_durations / timeline.durations
    prices: Floats = per_hour / np.outer(timeline.scenario_weights, times_a_year)
    return prices


def make_result(
    system: LoadedSystem,
    status: Status,
    found: Dispatch | Design | None,
    proof: Proof | None,
    run: dict[str, Any],
    control: RunControl | None = None,
) -> PlanResult:
    """Build the result of a solve.

    What was `found` is a dispatch that has passed the audit, or only a relaxation's design. `run`
    has the summary's fields on how it was found, and those of the review.
    """
    if system.pathway:
        from specc.results.pathway_summary import make_pathway_result

        return make_pathway_result(system, status, found, proof, run)
    dispatch, design = (found, found.design) if isinstance(found, Dispatch) else (None, found)
    costs = accounts.costs(system, dispatch) if dispatch else []
    cost = float(sum(part.value for part in costs)) if dispatch else None
    bound = min(proof.bound, np.inf if cost is None else cost) if proof else None
    summary = {
        **heading("solve", system),
        "status": status,
        "cost": cost,
        "lower_bound": bound,
        "bound_reported_by": proof.reported_by if proof else None,
        "gap": relative_gap(cost, bound),
        "capacities": _capacities(system, design) if design else [],
        "costs": [part._asdict() for part in costs],
        "curtailment": _curtailment(system, dispatch) if dispatch else [],
        "wear": wear_rows(system, dispatch) if dispatch else [],
        "emissions": _emissions(system, dispatch, proof) if dispatch else [],
        "emission_prices": dict(system.emission_prices),
        "limits": _limits(system, dispatch, proof) if dispatch else [],
        "remarks": [remark_row(remark) for remark in system.remarks],
        "review": [],
        "levelised": [],
        **run,
        **describe(system),
    }
    if dispatch:
        # A business case brings the bill of its first year.
        if any(tariffs(system)) and "bill" not in run:
            summary["bill"] = bill_rows(system, dispatch)
        prices = proof.energy if proof else {}
        summary |= commitment_tables(system, dispatch, prices)
        summary["levelised"] = levelised_costs(system, dispatch, costs, prices)
        if "economics" not in run:  # Those of a pathway's period depend on the other periods.
            summary |= economics_fields(system, dispatch, proof, relative_gap(cost, bound), control)
    tables: dict[str, Series] = {}
    if dispatch:
        tables = {
            "dispatch": dispatch_series(system, dispatch),
            "prices": proof.energy if proof else {},
        }
    if proof and not proof.timeline.is_full:
        hours = proof.timeline.expand(np.asarray(proof.timeline.interval_hours))
        tables["partition"] = {("interval_hours",): hours.reshape(-1, system.steps)}
    return PlanResult(summary, tables)


def no_optimum(system: LoadedSystem, error: InfeasibleError | UnboundedError) -> PlanResult:
    """A result that holds only the diagnosis."""
    run = {
        "rounds": [],
        "attempts": [],
        "diagnosis": [remark_row(remark) for remark in error.diagnostics],
    }
    status: Status = "infeasible" if isinstance(error, InfeasibleError) else "unbounded"
    return make_result(system, status, None, None, run)


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """(cost − bound) / |cost|. For a cost of 0, the difference is relative to the bound."""
    if cost is None or bound is None:
        return None
    if abs(cost) < _ZERO_COST and cost - bound < _ZERO_COST_TOLERANCE:
        return 0.0
    return max(cost - bound, 0.0) / (abs(cost) or abs(bound))


def describe(system: System) -> dict[str, Any]:
    """Enough of the system to read the tables without the spec."""
    return {
        "steps": system.steps,
        "step_hours": system.step_hours,
        "yearly_hours": system.timeline.yearly_hours,
        **step_lists(system.timeline),
        "scenarios": [
            {
                "name": s.name,
                "probability": s.probability,
                "start": f"{s.start.astype('datetime64[s]')}Z",
            }
            for s in system.scenarios
        ],
        "nodes": [
            {
                "name": n.name,
                "position": n.position and dict(zip(("lat", "lon"), n.position, strict=True)),
            }
            for n in system.nodes
        ],
        "report_in": {
            c.name: dict(zip(("unit", "per_mwh"), c.report_in, strict=True))
            for c in system.carriers
            if c.report_in
        },
        "demand": [
            {
                "carrier": d.carrier,
                "location": d.node,
                "value": system.timeline.expected_per_year(d.power),
            }
            for d in system.demands
        ],
        "components": [
            {
                "technology": c.technology,
                "location": c.location,
                "kind": c.kind,
                "carrier": c.carrier,
                "flows": [_steady(flow)._asdict() for flow in c.flows()],
            }
            for c in system.components
        ],
    }


def _steady(flow: Flow) -> Flow:
    """A flow whose ratio varies gets a series of its own, like `output_heat`."""
    if not np.ndim(flow.factor):
        return flow
    if np.min(flow.factor) < 0:
        return flow._replace(variable=f"input_{flow.carrier}", factor=-1.0)
    return flow._replace(variable=f"output_{flow.carrier}", factor=1.0)


def _capacities(system: System, design: Design) -> _Rows:
    return [
        {
            "technology": component.technology,
            "location": component.location,
            "part": part,
            "value": design[component.technology, component.location, part],
            "unit": PART_UNITS[part],
            "existing": sizing.existing,
        }
        for component in system.components
        for part, sizing in component.capacities().items()
        if not sizing.unlimited
    ]


def _curtailed(system: System, dispatch: Dispatch) -> Iterator[tuple[Component, Floats]]:
    for component in system.components:
        if (unused := accounts.curtailed(dispatch, component)) is not None:
            yield component, unused


def _unused(system: System, dispatch: Dispatch) -> Iterator[tuple[Component, Floats, Floats]]:
    """Each generator that curtails and each store that spills: its unused and its offered MW."""
    for generator, unused in _curtailed(system, dispatch):
        yield generator, unused, unused + dispatch.of(generator, generator.main_variable.name)
    for store in system.components:
        if isinstance(store, Storage) and store.inflow is not None:
            yield store, np.clip(dispatch.of(store, "spill"), 0.0, store.inflow), store.inflow


def _curtailment(system: System, dispatch: Dispatch) -> _Rows:
    rows = []
    for component, unused, offered in _unused(system, dispatch):
        curtailed = system.timeline.expected_per_year(unused)
        available = system.timeline.expected_per_year(offered)
        rows.append(
            {
                "technology": component.technology,
                "location": component.location,
                "value": curtailed,
                "available": available,
                "share": curtailed / available if curtailed else 0.0,
            }
        )
    return rows


def _emissions(system: System, dispatch: Dispatch, proof: Proof | None) -> _Rows:
    pollutants = {name for c in system.components for name in c.emissions}
    limits = {limit.pollutant: limit.maximum for limit in system.limits}
    return [
        {
            "pollutant": pollutant,
            "scenario": system.scenarios[s].name,
            "value": float(tonnes),
            "limit": limits.get(pollutant),
            "price": proof and proof.limits.get((cap_label(pollutant), s)),
        }
        for pollutant in sorted(pollutants)
        for s, tonnes in enumerate(accounts.emitted(system, dispatch, pollutant))
    ]


def counted_carrier(limit: SumLimit) -> str | None:
    """The carrier whose energy a limit adds up, if there is just one."""
    carriers = {summand.carrier for summand in limit.summands}
    return carriers.pop() if len(carriers) == 1 and limit.unit == "MWh/year" else None


def _limits(system: System, dispatch: Dispatch, proof: Proof | None) -> _Rows:
    rows = []
    for limit in system.sums:
        values = accounts.summed(system, dispatch, limit.summands).tolist()
        whole = accounts.summed(system, dispatch, limit.whole)
        bounds = (system.constant_of(limit) + limit.share * whole).tolist()
        # A limit on operation has a row for each scenario, and a limit on capacities has just one.
        for scenario in range(len(system.scenarios)) if limit.yearly else [None]:
            price = None
            if proof and proof.energy:
                price = proof.limits.get((limit_label(limit), scenario), 0.0)
            rows.append(
                {
                    "name": limit.name,
                    "sum": limit.kind,
                    "side": limit.side,
                    "scenario": None if scenario is None else system.scenarios[scenario].name,
                    "value": values[scenario or 0],
                    "limit": bounds[scenario or 0],
                    "unit": limit.unit,
                    "price": price,
                    "carrier": counted_carrier(limit),
                }
            )
        if limit.per:
            by_step = proof.part_duals.get(limit_label(limit)) if proof else None
            matching = Matching(system, dispatch, limit)
            for scenario, row in enumerate(rows[-len(system.scenarios) :]):
                row |= matching.fields(scenario, by_step)
    return rows


def dispatch_series(system: System, dispatch: Dispatch) -> dict[tuple[str, ...], Floats]:
    """The dispatch table: the variables, and the series that are needed to read them."""
    series = {(*name.component, name.family): values for name, values in dispatch.series.items()}
    for generator, unused in _curtailed(system, dispatch):
        series[generator.technology, generator.location, "curtailed"] = unused
    for demand in system.demands:
        series[demand.carrier, demand.node, "demand"] = demand.power
    for component in system.components:
        place = component.technology, component.location
        for flow in component.flows():
            if np.ndim(flow.factor):
                power = np.abs(flow.factor) * dispatch.of(component, flow.variable)
                series[*place, _steady(flow).variable] = power
        if isinstance(component, Storage) and component.inflow is not None:
            series[*place, "inflow"] = component.inflow
        if isinstance(component, Storage) and component.outflow is not None:
            series[*place, "outflow"] = component.outflow
    series.update(total_inputs(system, dispatch))
    return dict(sorted(series.items()))
