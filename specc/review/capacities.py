"""Capacity that is counted twice, cannot be built, or is built only on paper."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.figures import percent, quantity, significant
from specc.ir.component import Balance, Component, Storage
from specc.ir.limits import SumLimit
from specc.results.accounts import limit_violation
from specc.review.answer import NOTICEABLE, Answer, Finding, names, placed
from specc.review.incentives import position_of

_ROUNDING = 1e-9
_TOO_FEW_HOURS = 1.0
"""A store that is empty sooner than this, at full power, adds little firm capacity."""
_ENOUGH_HOURS = 4.0
"""One that lasts this long is credited without a warning, even if it never uses all its power."""


def links_listed_twice(answer: Answer) -> Iterator[Finding]:
    """A two-way link from A to B has a twin from B to A, so each way has both capacities."""
    earlier: dict[tuple[Balance, Balance], list[Component]] = defaultdict(list)
    twins: dict[tuple[str, str], list[tuple[Component, Component]]] = defaultdict(list)
    for component in answer.system.components:
        passages = component.passages()
        if len(passages) != 2 or passages[0] != passages[1][::-1]:
            continue
        for other in earlier[passages[1]]:
            total = answer.dispatch.capacity(other) + answer.dispatch.capacity(component)
            if _are_twins(other, component) and answer.rounding(other) < total < math.inf:
                twins[other.technology, component.technology].append((other, component))
        earlier[passages[0]].append(component)

    for pairs in twins.values():
        first, second = pairs[0]
        there, back = (answer.dispatch.capacity(member) for member in pairs[0])
        more = f"; likewise {names(b.location for _, b in pairs[1:])}" if pairs[1:] else ""
        message = (
            f"{placed([first])} and {placed([second])} are two two-way connections, so "
            f"{quantity(there, 'W')} + {quantity(back, 'W')} can flow in each direction{more}"
        )
        advice = "remove one of the two, or give both `two_way: false`"
        total = sum(answer.dispatch.capacity(member) for pair in pairs for member in pair)
        yield Finding(message, advice, answer.position(second), total, "MW")


def _are_twins(first: Component, second: Component) -> bool:
    """Two technologies side by side are meant as two, unless they agree in size and cost."""
    if first.technology == second.technology:
        return True
    is_meshed_grid = not (first.can_give_less and second.can_give_less)
    return first.power == second.power and not is_meshed_grid


def ramps_that_forbid(answer: Answer) -> Iterator[Finding]:
    """No capacity but 0 can ramp between a plant's availability and its minimum output."""
    system = answer.system
    by_technology: dict[str, list[tuple[Component, Floats, Floats]]] = defaultdict(list)
    for plant in system.components:
        if plant.min_output is None or np.isinf(plant.ramps).all() or not plant.power.maximum:
            continue
        if plant.commitment:  # Starts and stops move its flow too.
            continue
        least = np.minimum(plant.min_output, plant.availability)
        most = _reachable(answer, plant)
        if (least > most + _ROUNDING).any():
            by_technology[plant.technology].append((plant, least, most))

    for found in by_technology.values():
        plant, least, most = found[0]
        scenario, step = map(int, np.unravel_index(np.argmax(least - most), least.shape))
        of = f" of `{system.scenarios[scenario].name}`" if len(system.scenarios) > 1 else ""
        message = (
            f"{placed(plant for plant, _, _ in found)} cannot be built at all: in step {step}{of} "
            f"`min_output` asks for {percent(least[scenario, step], 3)} of its capacity, but next "
            f"to a step of low `availability` its ramps allow {percent(most[scenario, step], 3)}"
        )
        allowed = min(float(most[least > most + _ROUNDING].min()) for _, least, most in found)
        advice = (
            "remove `ramp_up` and `ramp_down`, or lower `min_output` around such steps; "
            f"it is a series, and may be {percent(math.floor(1e3 * allowed + 1e-6) / 1e3, 3)} there"
        )
        shortfall = 100 * float(np.max(least - most))
        yield Finding(message, advice, answer.position(plant, "min_output"), shortfall, "%")


def _reachable(answer: Answer, plant: Component) -> Floats:
    """The highest share of the capacity that the availability of all steps and the ramps allow."""
    timeline = answer.system.timeline
    available = np.broadcast_to(plant.availability, timeline.shape)
    hours = np.cumsum(np.broadcast_to(timeline.hours_since_previous, timeline.steps))
    up, down = plant.ramps
    most = available
    if math.isfinite(up):
        rising = np.minimum.accumulate(available - up * hours, axis=1) + up * hours
        most = np.minimum(most, rising)
    if math.isfinite(down):
        from_the_end = np.minimum.accumulate((available + down * hours)[:, ::-1], axis=1)
        most = np.minimum(most, from_the_end[:, ::-1] - down * hours)
    return most


def hollow_margins(answer: Answer) -> Iterator[Finding]:
    """A minimum on capacity is met by new power that has no energy behind it."""
    for limit in answer.system.sums:
        if limit.kind != "capacity":
            continue
        credited = _credited(answer, limit)
        stores = [c for c in credited if isinstance(c, Storage) and _lacks_energy(answer, c)]
        unfed = [c for c in credited if _lacks_input(answer, c)]
        slack = -float(limit_violation(answer.system, answer.dispatch, limit)[0])
        credit = sum(credited[component] for component in (*stores, *unfed))
        if credit <= slack + NOTICEABLE * answer.system.sum_size(limit):
            continue
        opening = f"the limit `{limit.name}` is met by"
        if stores:
            power = sum(answer.dispatch.capacity(store) for store in stores)
            held = sum(answer.dispatch.capacity(store, "energy") for store in stores)
            hours = round(held / power, 2)
            lasts = f"energy for only {significant(hours, 2)} h" if hours else "no energy"
            message = f"{opening} {quantity(power, 'W')} of {placed(stores)}, with {lasts}"
            advice = (
                f"give {names(store.technology for store in stores)} a `duration`, like `4 h`, "
                "so that power comes with energy"
            )
            yield Finding(message, advice, position_of(limit), power, "MW")
        if unfed:
            power = sum(answer.dispatch.capacity(component) for component in unfed)
            message = (
                f"{opening} {quantity(power, 'W')} of {placed(unfed)}, "
                "but the plan builds nothing that could supply the input"
            )
            advice = "leave it out of the limit, or give what supplies it a `min_capacity`"
            yield Finding(message, advice, position_of(limit), power, "MW")


def _credited(answer: Answer, limit: SumLimit) -> dict[Component, float]:
    """The components whose new power helps to meet the limit, each with what that adds."""
    sign = -1.0 if limit.side == "max" else 1.0
    weights: dict[tuple[str, str], float] = defaultdict(float)
    for technology, location, part, _, weight in limit.terms:
        if part == "power":
            weights[technology, location] += sign * weight
    credits = {
        c: weight * (answer.dispatch.capacity(c) - c.power.existing)
        for c in answer.system.components
        if (weight := weights[c.technology, c.location]) > 0
    }
    return {c: credit for c, credit in credits.items() if credit > answer.rounding(c)}


def _lacks_energy(answer: Answer, store: Storage) -> bool:
    place = store.technology, store.location
    is_tied = store.duration is not None or any(
        {"power", "energy"} <= {term.quantity for term in limit.terms if term[:2] == place}
        for limit in answer.system.sums
    )
    if is_tied:
        return False
    power = answer.dispatch.capacity(store)
    hours = answer.dispatch.capacity(store, "energy") / power
    net_flow = answer.flow(store, "discharge") - answer.flow(store, "charge")
    has_idle_power = np.abs(net_flow).max() < (1 - 10 * NOTICEABLE) * power
    return bool(hours < _TOO_FEW_HOURS or (has_idle_power and hours < _ENOUGH_HOURS))


def _lacks_input(answer: Answer, component: Component) -> bool:
    """Whether one of its inputs has next to no supply anywhere."""
    system = answer.system
    for carrier in component.required_inputs():
        suppliers = (
            c
            for c in system.components
            if carrier in c.yields() or (c.is_source and c.carrier == carrier)
        )
        supply = sum(answer.dispatch.capacity(supplier) for supplier in suppliers)
        has_surplus = any(d.carrier == carrier and d.power.min() < 0 for d in system.demands)
        if not has_surplus and supply <= NOTICEABLE * answer.dispatch.capacity(component):
            return True
    return False
