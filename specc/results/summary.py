"""Gathers what a solve found into a `Result`. docs/solving.md describes each field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InfeasibleError, UnboundedError
from specc.ir.component import Component, Flow, Storage
from specc.ir.sizing import PART_UNITS, Design
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.limits import cap_label, limit_label
from specc.lp.program import Duals, Label, Program, RowRole, Sense
from specc.resolve.loaded import LoadedSystem
from specc.results import accounts
from specc.results.dispatch import Dispatch
from specc.results.manifest import heading, remark_row
from specc.results.result import PlanResult, Series, Status

_Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Proof:
    """A lower bound, and the prices that prove it."""

    bound: float
    timeline: Timeline
    energy: Mapping[tuple[str, ...], Floats]
    """By (carrier, node): money per MWh, as (scenarios, steps)."""
    limits: Mapping[tuple[Label, int | None], float]
    """By row and scenario: the money that a tighter limit would cost, for each unit; for an equation, a higher one."""


def read_proof(timeline: Timeline, program: Program, duals: Duals, bound: float) -> Proof:
    """Prices are duals per MWh or tonne *in their scenario*, so its probability is divided out."""
    yearly_hours = program.weights * timeline.yearly_hours
    energy = {
        row.label.component: timeline.expand(dual / yearly_hours).reshape(timeline.shape)
        for row, dual in zip(program.rows, duals.steps, strict=True)
        if row.role is RowRole.BALANCE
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
    return Proof(bound, timeline, energy, limits)


def make_result(
    system: LoadedSystem,
    status: Status,
    found: Dispatch | Design | None,
    proof: Proof | None,
    run: dict[str, Any],
) -> PlanResult:
    """What was `found` is a dispatch that has passed the audit, or a relaxation's design. `run` tells how."""
    dispatch, design = (found, found.design) if isinstance(found, Dispatch) else (None, found)
    costs = accounts.costs(system, dispatch) if dispatch else []
    cost = float(sum(part.value for part in costs)) if dispatch else None
    bound = min(proof.bound, np.inf if cost is None else cost) if proof else None
    remarks = [*system.remarks, *(_waste(system, dispatch) if dispatch else ())]
    summary = {
        **heading("solve", system),
        "status": status,
        "cost": cost,
        "lower_bound": bound,
        "gap": relative_gap(cost, bound),
        "capacities": _capacities(system, design) if design else [],
        "costs": [part._asdict() for part in costs],
        "curtailment": _curtailment(system, dispatch) if dispatch else [],
        "emissions": _emissions(system, dispatch, proof) if dispatch else [],
        "limits": _limits(system, dispatch, proof) if dispatch else [],
        "remarks": [remark_row(remark) for remark in remarks],
        **run,
        **describe(system),
    }
    tables: dict[str, Series] = {}
    if dispatch:
        tables = {"dispatch": _series(system, dispatch), "prices": proof.energy if proof else {}}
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
    return make_result(
        system, "infeasible" if isinstance(error, InfeasibleError) else "unbounded", None, None, run
    )


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """For a cost of 0 the difference counts against the bound instead, or as nothing if it is rounding."""
    if cost is None or bound is None:
        return None
    if abs(cost) < 1e-6 and cost - bound < 1e-3:
        return 0.0
    return max(cost - bound, 0.0) / (abs(cost) or abs(bound))


def describe(system: System) -> dict[str, Any]:
    """Enough of the system to read the tables without the spec."""
    return {
        "steps": system.steps,
        "step_hours": system.step_hours,
        "yearly_hours": system.timeline.yearly_hours,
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
                "flows": [_steady(flow)._asdict() for flow in c.flows()],
            }
            for c in system.components
        ],
    }


def _steady(flow: Flow) -> Flow:
    """A flow whose ratio varies gets a series of its own, like `output_heat`."""
    if not np.ndim(flow.factor):
        return flow
    way, sign = ("input", -1.0) if np.min(flow.factor) < 0 else ("output", 1.0)
    return flow._replace(variable=f"{way}_{flow.carrier}", factor=sign)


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


def _curtailment(system: System, dispatch: Dispatch) -> _Rows:
    rows = []
    for generator, unused in _curtailed(system, dispatch):
        lost, made = (
            system.timeline.expected_per_year(mw)
            for mw in (unused, dispatch.of(generator, generator.main_variable.name))
        )
        place = {"technology": generator.technology, "location": generator.location}
        rows.append(
            place
            | {
                "value": lost,
                "available": lost + made,
                "share": lost / (lost + made) if lost else 0.0,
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


def _limits(system: System, dispatch: Dispatch, proof: Proof | None) -> _Rows:
    rows = []
    for limit in system.sums:
        values = accounts.summed(system, dispatch, limit.summands).tolist()
        bounds = (
            system.constant_of(limit) + limit.share * accounts.summed(system, dispatch, limit.whole)
        ).tolist()
        for s in range(len(system.scenarios)) if limit.yearly else [None]:
            rows.append(
                {
                    "name": limit.name,
                    "sum": limit.kind,
                    "side": limit.side,
                    "scenario": None if s is None else system.scenarios[s].name,
                    "value": values[s or 0],
                    "limit": bounds[s or 0],
                    "unit": limit.unit,
                    "price": proof.limits.get((limit_label(limit), s), 0.0)
                    if proof and proof.energy
                    else None,
                }
            )
    return rows


def _series(system: System, dispatch: Dispatch) -> dict[tuple[str, ...], Floats]:
    series = {(*name.component, name.family): values for name, values in dispatch.series.items()}
    series |= {
        (g.technology, g.location, "curtailed"): unused
        for g, unused in _curtailed(system, dispatch)
    }
    series |= {(demand.carrier, demand.node, "demand"): demand.power for demand in system.demands}
    for c in system.components:
        for flow in (flow for flow in c.flows() if np.ndim(flow.factor)):
            series[c.technology, c.location, _steady(flow).variable] = np.abs(
                flow.factor
            ) * dispatch.of(c, flow.variable)
        if isinstance(c, Storage) and c.inflow is not None:
            series[c.technology, c.location, "inflow"] = c.inflow
    return dict(sorted(series.items()))


def _waste(system: System, dispatch: Dispatch) -> Iterator[Diagnostic]:
    """Warn of energy that the model gets rid of in a way that no real plant can."""
    noticeable = 1e-4 * system.peak
    for component in system.components:
        if names := component.opposite_variables():
            both, _, burnt = accounts.opposed(dispatch, component, names)
            if burnt * both.max() > noticeable:
                how = (
                    "charging and discharging"
                    if isinstance(component, Storage)
                    else "sending both ways"
                )
                yield Diagnostic(
                    f"{component.technology} at {component.location} burns "
                    f"{burnt * system.timeline.expected_per_year(both):,.6g} MWh a year by {how} at once, "
                    f"in {np.count_nonzero(burnt * both > noticeable)} steps",
                    component.origin.position if component.origin else None,
                    "a surplus has nowhere else to go, or a negative cost or a limit rewards it: give it an outlet",
                    "warning",
                )
