"""Shares of a whole that is not the one that was meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.figures import percent
from specc.ir.limits import SumLimit
from specc.results.accounts import summed
from specc.review.answer import NOTICEABLE, Answer, Finding, as_yaml, energy, names
from specc.review.incentives import position_of


def shares_without_converters(answer: Answer) -> Iterator[Finding]:
    """A minimum share `of: demand` is met, while converters run on the other supply."""
    for limit in answer.system.sums:
        if limit.kind == "output" and limit.demands and limit.side != "max" and limit.share > 0:
            yield from _share_of_use(answer, limit)


def _share_of_use(answer: Answer, limit: SumLimit) -> Iterator[Finding]:
    system = answer.system
    carrier = limit.demands[0][0]
    counted_places = {(summand.technology, summand.location) for summand in limit.summands}
    derived = _derived_carriers(answer, carrier)
    converted, other_supply = np.zeros((2, len(system.scenarios)))
    users, suppliers = [], []
    for component in system.components:
        if not component.is_within(limit.nodes) or not component.yields():
            continue
        for variable, name, _, factor in component.flows():
            if name != carrier:
                continue
            mwh = system.timeline.per_year(factor * answer.dispatch.of(component, variable))
            inputs = {start.carrier for start, _ in component.passages()}
            if inputs and np.min(factor) < 0:
                converted -= mwh
                users += [component.technology] if mwh.any() else []
            elif (component.technology, component.location) in counted_places:
                continue
            elif inputs & derived:  # It gives back a part of what other converters took.
                converted -= mwh
            elif np.min(factor) >= 0 and mwh.any():
                other_supply += mwh
                suppliers.append(component.technology)

    used = system.constant_of(limit) / limit.share + converted
    counted = summed(system, answer.dispatch, limit.summands)
    too_much_else = other_supply - max(1 - limit.share, 0.0) * used
    missing = np.minimum(limit.share * used - counted, too_much_else)
    worst = int(np.argmax(missing))
    if not users or missing[worst] <= NOTICEABLE * abs(used[worst]):
        return
    scenario = f" in `{system.scenarios[worst].name}`" if len(system.scenarios) > 1 else ""
    message = (
        f"the limit `{limit.name}` asks for {percent(limit.share, 4)} of the demand, which leaves "
        f"out the {energy(converted[worst])} a year of `{carrier}` that go to {names(users)}"
        f"{scenario}; of all that is used it covers {percent(counted[worst] / used[worst], 3)}, "
        f"and the rest comes from {names(suppliers)}"
    )
    advice = "write `of: all`, which counts all that is generated and bought"
    yield Finding(message, advice, position_of(limit), float(converted[worst]), "MWh/year")


def _derived_carriers(answer: Answer, carrier: str) -> set[str]:
    """The carriers that converters make from this one, and that have no source of their own."""
    components = answer.system.components
    pairs = {(start.carrier, end.carrier) for c in components for start, end in c.passages()}
    reached = {carrier}
    while further := {end for start, end in pairs if start in reached} - reached:
        reached |= further
    return reached - {carrier} - {c.carrier for c in components if c.is_source and c.yields()}


def shares_across_carriers(answer: Answer) -> Iterator[Finding]:
    """The output of one carrier is a share of that of another, and no weight converts them."""
    system = answer.system
    for limit in system.sums:
        parts = {summand.carrier for summand in limit.summands}
        wholes = {summand.carrier for summand in limit.whole}
        is_weighted = any(summand.weight != 1 for summand in (*limit.summands, *limit.whole))
        is_stated = any(summand.quantity != "output" for summand in limit.whole)
        if limit.kind != "output" or is_stated or not wholes or parts == wholes or is_weighted:
            continue
        mwh = float(system.timeline.scenario_weights @ summed(system, answer.dispatch, limit.whole))
        weights = _weights_for_input(answer, limit, parts)
        if mwh <= 0 or (weights and set(weights.values()) == {1.0}):
            continue
        message = (
            f"the limit `{limit.name}` compares {names(parts)} with {names(wholes)}: its whole is "
            f"the {energy(mwh)} a year that come out of "
            f"{names(summand.technology for summand in limit.whole)}"
        )
        advice = "name technologies of one carrier, or give those in `of` weights that convert it"
        if weights:
            listing = f"input: [{as_yaml(*weights)}]"
            advice = f"to count the {names(parts)} that goes in, write `of: {{{listing}}}`"
        yield Finding(message, advice, position_of(limit), mwh, "MWh/year")


def _weights_for_input(answer: Answer, limit: SumLimit, carriers: set[str]) -> dict[str, float]:
    """The input for each MWh of the whole, if that is all made from `carriers`, or else nothing."""
    components = {(c.technology, c.location): c for c in answer.system.components}
    weights = {}
    for technology, location, _, carrier, _ in limit.whole:
        component = components[technology, location]
        ratio = float(np.mean(component.yields()[carrier]))
        if not ratio or not any(start.carrier in carriers for start, _ in component.passages()):
            return {}
        weights[technology] = 1 / ratio
    return weights
