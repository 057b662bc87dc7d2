"""Words what the optimum of an elastic LP violates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.figures import count, quantity
from specc.ir.component import Storage
from specc.ir.system import Demand, System
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.limits import limit_label
from specc.lp.program import ColumnRole, Point, Program, RowRole, StepRow
from specc.planning.diagnose.elastic import forced_components
from specc.planning.diagnose.matching import MATCHING_ROWS, missed_parts
from specc.planning.diagnose.wording import Ranked, key_position, named, owner, position, when
from specc.wording import listed

_NOISE_OF_PEAK = 1e-3 * PRIMAL_TOLERANCE
"""A violation below this share of the peak demand is far too small to have failed a check."""
_NOISE_OF_LARGEST = 1e-5
"""A violation below this share of the largest one is what an interior point leaves."""


def violations(system: System, program: Program, point: Point) -> Iterator[Ranked]:
    """An error for each violated row, ranked by its size. Missed limits rank first."""
    noise = _noise(system, program, point)
    matching = [row for row in program.rows if row.role in MATCHING_ROWS]
    in_matching = {term.column for row in matching for term in row.terms}
    row_of = {t.column: row for row in program.rows if row not in matching for t in row.terms}
    for index, (column, values) in enumerate(zip(program.columns, point.steps, strict=True)):
        is_matching = column.role is not ColumnRole.UNSERVED and index in in_matching
        if is_matching or not np.any(column.cost):
            continue
        own_noise = noise * program.smallness(row_of[index])
        if values.max() > own_noise:
            amounts = np.where(values > own_noise, values, 0.0)
            yield float(values.sum()), _step_fault(system, row_of[index], column.role, amounts)

    yield from missed_parts(system, program, point, noise)
    missed = missed_limits(system, program, point)
    for cap in system.limits:
        if (cap.pollutant,) in missed:
            tonnes = quantity(cap.maximum, "t")
            message = f"no design emits as little `{cap.pollutant}` as {tonnes} a year"
            advice = "raise the limit, or add something that removes it"
            yield np.inf, Diagnostic(message, position(cap.origin), advice)
    for limit in system.sums:
        if limit_label(limit).component in missed:
            message = f"no design keeps the limit `{limit.name}`"
            advice = "relax it, or what keeps its technologies from reaching it"
            yield np.inf, Diagnostic(message, position(limit.origin), advice)


def missed_limits(system: System, program: Program, point: Point) -> set[tuple[str, ...]]:
    """The `label.component` of each total row that the point violates."""
    noise = _noise(system, program, point)
    return {
        column.label.component
        for column, value in zip(program.shared, point.shared, strict=True)
        if column.cost and value > noise
    }


def _noise(system: System, program: Program, point: Point) -> float:
    """The size up to which a violation is ignored."""
    peaks = [
        float(values.max())
        for column, values in zip(program.columns, point.steps, strict=True)
        if np.any(column.cost)
    ]
    return max(_NOISE_OF_PEAK * system.peak, _NOISE_OF_LARGEST * max(peaks, default=0.0))


def _step_fault(system: System, row: StepRow, violation: ColumnRole, amounts: Floats) -> Diagnostic:
    """`amounts` are the MW by which the row is violated in each step."""
    first_time = when(system, int((amounts > 0).argmax()))
    size = _size(system, amounts, first_time)
    if row.role is RowRole.RESERVE:
        reserve = next(own for own in system.reserves if (own.name,) == row.label.component)
        providers = listed(sorted({f"`{own.technology}`" for own in reserve.providers}))
        message = f"the reserve `{reserve.name}` falls short by {size}"
        advice = f"lower its shares, add to its `providers`, or allow more of {providers}"
        return Diagnostic(message, position(reserve.origin), advice)
    component = owner(system, row)
    if component is None:
        if violation is ColumnRole.EXCESS:
            return _surplus(system, row.label.component, size)
        return _shortfall(system, row.label.component, size)

    key = row.label.family
    if row.role is RowRole.LEVEL_LIMIT:
        missed = quantity(float(amounts[amounts > 0][0]), "Wh")
        problem = f"cannot keep to its `{key}`, from {first_time}: that step ends {missed} off"
        advice = "relax it, or give the store more power, energy or `availability`"
    elif row.role is RowRole.SET_FLOW:
        problem = f"cannot keep to its `set_flow`, by {size}"
        advice = "check its sign, and that the capacity and the availability allow it"
    elif not isinstance(component, Storage):
        key = "reactance" if row.role is RowRole.VOLTAGE_LAW else row.label.family
        problem = f"cannot keep to its `{key}`, by {size}"
        advice = "relax it, or give the flow another way to go"
    elif keys := _keys_that_force_a_level(component):
        key = keys[0].strip("`")
        problem = f"cannot keep its level, from {first_time}"
        advice = f"check its {listed(keys)} against its power and energy"
    elif violation is ColumnRole.SHORTFALL and component.initial:
        problem = f"cannot keep its level, from {first_time}"
        advice = "check its `initial_level`"
    else:
        problem = f"cannot make up what it loses at its `min_level`, from {first_time}"
        advice = "lower `min_level` or `standing_loss`, or let it charge"
    return Diagnostic(f"{named(component)} {problem}", key_position(system, component, key), advice)


def _keys_that_force_a_level(store: Storage) -> list[str]:
    """If any key does, the list also has those that make it harder to comply."""
    keys = {
        "`set_level`": store.set_level is not None,
        "`set_flow`": store.set_flow is not None,
        "`outflow`": store.outflow is not None,
        "`min_level`": np.ptp(store.min_level) > 0,
        "`max_level`": np.min(store.max_level) < 1,
    }
    if any(keys.values()):
        keys["`initial_level`"] = store.initial is not None
        keys["`availability`"] = np.min(store.availability) < 1
    return [key for key, forces in keys.items() if forces]


def _size(system: System, amounts: Floats, first_time: str) -> str:
    """Word the worst step of a violation, and its energy if it has several steps."""
    worst = int(amounts.argmax())
    peak = f"{quantity(amounts[worst], 'W')} at {when(system, worst)}"
    steps = int(np.count_nonzero(amounts))
    if steps <= 1:
        return peak
    hours = system.timeline.through_scenarios(system.timeline.durations)
    energy = quantity(float(amounts @ hours), "Wh")
    return f"up to {peak}; {energy} in all over {count(steps, 'step')}, from {first_time}"


def _demands_in(system: System, balance: tuple[str, ...]) -> list[Demand]:
    return [demand for demand in system.demands if (demand.carrier, demand.node) == balance]


def _surplus(system: System, balance: tuple[str, ...], size: str) -> Diagnostic:
    """Point at a negative demand, or else at a component that is forced to give."""
    carrier, node = balance
    demands = _demands_in(system, balance)
    origin = demands[0].origin if demands else None
    if any(demand.power.min() < 0 for demand in demands):
        advice = (
            "a negative demand must be taken: add a store or a link, "
            "or make it a generator, which may curtail"
        )
    else:
        advice = (
            "lower a `min_output`, a `min_load`, a `set_flow` or an `initial_level`, "
            "or add a store, a link or a market that buys it"
        )
        for component in forced_components(system):
            if any((flow.carrier, flow.node) == balance for flow in component.flows()):
                origin = component.origin
                break
    message = f"`{carrier}` at `{node}` has a surplus that nothing can take, of {size}"
    return Diagnostic(message, position(origin), advice)


def _shortfall(system: System, balance: tuple[str, ...], size: str) -> Diagnostic:
    carrier, node = balance
    demands = _demands_in(system, balance)
    origin = demands[0].origin if demands else None
    if origin is None:
        advice = (
            "a `min_output`, a set point, an `outflow`, or a `min_level` with a `standing_loss`, "
            "needs a supply even where there is no demand"
        )
    else:
        advice = (
            "relax a limit that is in the way, add a supply, "
            f"or give `{carrier}` an `unserved_cost`"
        )
    return Diagnostic(f"`{carrier}` at `{node}` falls short by {size}", position(origin), advice)
