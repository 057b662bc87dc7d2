"""Energy that is bought only to be sold, or made only to be given away."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Values
from specc.figures import amount, count, significant
from specc.ir.component import Balance, Component, Purpose
from specc.ir.tariff import tariff_of
from specc.review.answer import NOTICEABLE, Answer, Finding, energy, names, placed
from specc.review.cycles import Arc, Cycle, cycles, passing_arcs
from specc.review.incentives import Incentive, incentives, without_the_reward
from specc.review.supply import is_set

_OUTSIDE = ""
"""The node that markets buy from and sell to. No real node has an empty name."""
_ROUNDING = 1e-9
_FAIR_PRICE = 0.75
"""A sale that earns this share of the energy's full cost is trade, and no giving away."""


class _Resale(NamedTuple):
    purchase: Arc
    sale: Arc
    bought: Floats
    profit: Floats
    """Money per hour."""


def resales(answer: Answer) -> Iterator[Finding]:
    """A carrier is bought and sold in one step, for a profit or to meet a limit."""
    trades = [arc for arc in _trades(answer) if not _sells_own_output(arc)]
    sold = {arc.end for arc in trades if arc.variable.is_sale}
    trades_both_ways = {arc.start.carrier for arc in trades if arc.start in sold}
    if not trades_both_ways:
        return
    arcs = [
        arc
        for arc in (*trades, *passing_arcs(answer))
        if arc.start.carrier == arc.end.carrier and arc.start.carrier in trades_both_ways
    ]
    found = [resale for cycle in cycles(arcs) if (resale := _as_resale(answer, cycle))]

    by_markets: dict[tuple[str, str], list[_Resale]] = defaultdict(list)
    for resale in found:
        markets = resale.purchase.component.technology, resale.sale.component.technology
        if (resale.bought * (resale.profit > 0) > resale.sale.noise).any():
            by_markets[markets].append(resale._replace(bought=resale.bought * (resale.profit > 0)))
    for group in by_markets.values():
        yield _for_profit(answer, group)

    for limit in incentives(answer):
        helping = [r for r in found if limit.reward(r.purchase.component, r.sale.start.carrier) > 0]
        contribution = np.zeros(len(answer.system.scenarios))
        for purchase, _, bought, _ in helping:
            reward = limit.reward(purchase.component, purchase.end.carrier)
            contribution += reward * answer.per_scenario(bought)
        if limit.depends_on(contribution):
            what, mwh = _resold(answer, helping)
            message = f"{what}, to meet the limit `{limit.name}`"
            advice = without_the_reward(answer, limit)
            yield Finding(message, advice, limit.position, mwh, "MWh/year")


def _sells_own_output(arc: Arc) -> bool:
    """Whether it is a sale that `sell_from` keeps within what the site generates."""
    tariff = tariff_of(arc.component)
    return arc.variable.is_sale and tariff is not None and bool(tariff.sell_from)


def _trades(answer: Answer) -> Iterator[Arc]:
    """Purchases as arcs from the outside, and sales as arcs to it."""
    for market in answer.system.components:
        if market.purpose is not Purpose.TRADE:
            continue
        here, outside = Balance(market.carrier, market.location), Balance(market.carrier, _OUTSIDE)
        for variable in market.variables():
            start, end = (here, outside) if variable.is_sale else (outside, here)
            flow = answer.flow(market, variable.name)
            arc = Arc(market, variable, start, end, flow, 1.0, answer.noise(here))
            # A sale that the spec sets must be served, if need be by buying.
            yield replace(arc, flow=flow * ~is_set(answer, market)) if variable.is_sale else arc


def _as_resale(answer: Answer, cycle: Cycle) -> _Resale | None:
    """None for a cycle that passes no market."""
    starts = [arc.start.node for arc in cycle.arcs]
    if _OUTSIDE not in starts:
        return None
    first = starts.index(_OUTSIDE)
    arcs = [*cycle.arcs[first:], *cycle.arcs[:first]]
    bought = cycle.taken[first]
    # Follow what is bought until it is sold, wherever the cycle happens to begin.
    taken = [bought]
    for arc in arcs[:-1]:
        taken.append(taken[-1] * arc.gain)
    profit = -Cycle(arcs, taken).cost(answer)
    turnover = np.abs(answer.price(arcs[0].component, arcs[0].variable) * bought)
    return _Resale(arcs[0], arcs[-1], bought, np.where(profit > _ROUNDING * turnover, profit, 0.0))


def _resold(answer: Answer, group: Sequence[_Resale]) -> tuple[str, float]:
    """The start of a message, and the MWh a year."""
    mwh = sum(answer.yearly(resale.bought) for resale in group)
    steps = np.count_nonzero(np.any([r.bought > r.sale.noise for r in group], axis=0))
    text = (
        f"{energy(mwh)} a year are bought from {placed(r.purchase.component for r in group)} "
        f"and sold to {placed(r.sale.component for r in group)} in the same step, "
        f"in {count(int(steps), 'step')}"
    )
    return text, mwh


def _for_profit(answer: Answer, group: Sequence[_Resale]) -> Finding:
    what, mwh = _resold(answer, group)
    profit = sum(answer.yearly(resale.profit) for resale in group)
    sale = group[0].sale
    market, key = sale.component, sale.variable.price_key
    message = f"{what}, which earns {amount(profit)} {answer.system.currency} a year"
    advice = (
        f"keep `{key}` below what buying costs; or give `{market.technology}` a `sell_from` with "
        "the generators that may sell to it; or put it and those plants at a node of their own, "
        "whose link to the rest has `two_way: false`"
    )
    return Finding(message, advice, answer.position(market, key), mwh, "MWh/year")


def giveaways(answer: Answer) -> Iterator[Finding]:
    """A limit is met only by output that is sold for well below its cost, or for nothing."""
    if not any(v.is_sale for c in answer.system.components for v in c.variables()):
        return
    for limit in incentives(answer):
        for carrier in sorted({carrier for _, _, carrier in limit.weights}):
            plants = [
                component
                for component in answer.system.components
                if limit.reward(component, carrier) > 0 and component.purpose is not Purpose.TRADE
            ]
            if plants and not limit.is_matching:
                yield from _giveaway(answer, limit, carrier, plants)


def _giveaway(
    answer: Answer, limit: Incentive, carrier: str, plants: Sequence[Component]
) -> Iterator[Finding]:
    output = np.sum([answer.output(plant, carrier) for plant in plants], axis=0)
    made = answer.yearly(output)
    if not made:
        return
    running_cost, full_cost = (cost / made for cost in _yearly_costs(answer, plants))
    outlets = [
        (market, sold, price)
        for market, sold, price in _outlets(answer, carrier)
        if market.is_within(limit.limit.nodes if limit.limit else None)
        and (sales := answer.yearly(sold)) > 0
        and (
            answer.yearly(sold * price) <= _FAIR_PRICE * full_cost * sales
            or answer.yearly(sold * price) < running_cost * sales
        )
    ]
    if not outlets:
        return
    sold = np.sum([sold for _, sold, _ in outlets], axis=0)
    given = np.minimum(sold, output)
    mwh = answer.yearly(given)
    reward = max(limit.reward(plant, carrier) for plant in plants)
    excess = answer.per_scenario(given - NOTICEABLE * output)
    if mwh > NOTICEABLE * made and limit.depends_on(reward * excess):
        price = sum(answer.yearly(own * price) for _, own, price in outlets) / answer.yearly(sold)
        message = (
            f"the limit `{limit.name}` is met by giving energy away: {energy(mwh)} a year from "
            f"{names(plant.technology for plant in plants)} count towards it, but go to "
            f"{placed(market for market, _, _ in outlets)} for {significant(price + 0.0, 3)} "
            f"{answer.system.currency}/MWh"
        )
        yield Finding(message, without_the_reward(answer, limit), limit.position, mwh, "MWh/year")


def _yearly_costs(answer: Answer, plants: Sequence[Component]) -> tuple[float, float]:
    """What it costs to run the plants, and what it costs to build and run them."""
    running = building = 0.0
    for plant in plants:
        main = plant.main_variable
        running += answer.yearly(answer.price(plant, main) * answer.flow(plant, main.name))
        if not plant.power.unlimited:
            new = answer.dispatch.capacity(plant) - plant.power.existing
            building += (plant.power.annuity + plant.power.fixed_om) * new
    return running, max(running + building, 0.0)


def _outlets(answer: Answer, carrier: str) -> Iterator[tuple[Component, Floats, Values]]:
    """Each market that takes the carrier, as it is or once converted, with the MW and the price."""
    converting = [
        arc
        for arc in passing_arcs(answer)
        if arc.start.carrier == carrier != arc.end.carrier and len(arc.component.yields()) == 1
    ]
    for sale in _trades(answer):
        if not sale.variable.is_sale:
            continue
        price = -answer.price(sale.component, sale.variable)
        if sale.start.carrier == carrier:
            yield sale.component, sale.flow, price
        for arc in converting:
            if arc.end == sale.start:
                needed = np.divide(sale.flow, arc.gain, out=arc.flow.copy(), where=arc.gain > 0)
                yield sale.component, np.minimum(arc.flow, needed), price * arc.gain
