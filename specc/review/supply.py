"""Which supply could fall at no cost, if less energy were needed.

Where a surplus is free, an optimum may as well burn it as curtail it. That is no hole, because the
cost and the design would be the same without it. Burning matters only beyond what could be cut.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.component import Balance, Component, Purpose, Storage, Variable
from specc.results.bills import saleable
from specc.results.dispatch import available
from specc.review.answer import NOTICEABLE, Answer
from specc.review.cycles import Arc
from specc.review.incentives import Incentive


class FreeSupply:
    """The supply that no price, rule of operation or given `incentive` holds up."""

    def __init__(self, answer: Answer, arcs: Sequence[Arc], incentive: Incentive | None) -> None:
        self.answer = answer
        self.incentive = incentive
        self.sources: dict[Balance, Floats] = defaultdict(lambda: np.zeros_like(answer.flat(0.0)))
        """The MW by which the generators, markets and stores at each balance could give less.

        An outlet that could take more for free counts too, unless a limit is in question.
        """
        for component in answer.system.components:
            if component.passages():
                continue
            main = component.main_variable
            for name, carrier, node, factor in component.flows():
                if name == main.name and np.min(factor) > 0:
                    room = self._room(component, main, carrier)
                    self.sources[Balance(carrier, node)] += answer.flat(factor) * room
            if incentive is None and component.purpose is Purpose.TRADE:
                self.sources[Balance(component.carrier, component.location)] += self._outlet(
                    component
                )
        self.arriving = {
            arc: self._room(arc.component, arc.variable, arc.end.carrier) * arc.gain for arc in arcs
        }
        self.reached = self._reached()

    def at(self, balances: Collection[Balance]) -> Floats:
        """The MW by which the supply of these balances, taken together, could fall."""
        total = np.zeros_like(self.answer.flat(0.0))
        for balance in balances:
            total += self.sources[balance]
        for arc, power in self.arriving.items():
            if arc.end in balances and arc.start not in balances:
                total += power * self.reached[arc.start]
        return total

    def _reached(self) -> dict[Balance, Bools]:
        """The steps in which free supply flows to each balance, directly or through others."""
        noise = self.answer.noise
        starts = {arc.start for arc in self.arriving}
        reached = {balance: self.sources[balance] > noise(balance) for balance in starts}
        flowing = {
            arc: power > noise(arc.end) for arc, power in self.arriving.items() if arc.end in starts
        }
        has_spread = True
        while has_spread:
            has_spread = False
            for arc, flows in flowing.items():
                further = flows & reached[arc.start] & ~reached[arc.end]
                if further.any():
                    reached[arc.end] |= further
                    has_spread = True
        return reached

    def _outlet(self, market: Component) -> Floats:
        """How much more a market could take in each step, without being paid for it."""
        answer = self.answer
        most = answer.flat(available(market, answer.dispatch.capacity(market)))
        most = np.minimum(most, answer.flat(saleable(answer.dispatch, market)))
        room = np.zeros_like(most)
        for sale in (variable for variable in market.variables() if variable.is_sale):
            is_free = np.less_equal(answer.price(market, sale), 0) & ~is_set(answer, market)
            room += np.where(is_free, np.maximum(most - answer.flow(market, sale.name), 0.0), 0.0)
        return room

    def _room(self, component: Component, variable: Variable, carrier: str) -> Floats:
        """How far a variable could fall in each step."""
        answer = self.answer
        room = answer.flow(component, variable.name)
        is_rewarded = self.incentive is not None and self.incentive.reward(component, carrier) > 0
        if is_rewarded or len(component.yields()) > 1 or "spill" in component.further_prices():
            return np.zeros_like(room)
        if isinstance(component, Storage):
            room = room - answer.flow(component, "charge")
        if component.min_output is not None:
            share = np.minimum(component.min_output, component.availability)
            room = room - answer.flat(share * answer.dispatch.capacity(component) / variable.rating)
        is_held = is_set(answer, component) | _is_held_by_ramp(answer, component)
        is_held |= np.less(answer.price(component, variable), 0)
        return np.where(is_held, 0.0, np.maximum(room, 0.0))


def has_free_content(component: Component) -> bool:
    """Whether it is a store with an inflow or a first fill, which it need not give away."""
    is_filled = isinstance(component, Storage) and component.is_source
    return is_filled and not component.is_forced and not component.further_prices()


def is_set(answer: Answer, component: Component) -> Bools:
    """The steps in which a set point fixes the component's flow."""
    return ~np.isnan(answer.flat(np.nan if component.set_flow is None else component.set_flow))


def _is_held_by_ramp(answer: Answer, component: Component) -> Bools:
    """The steps that a flow has fallen to, or will rise from, as fast as it may."""
    timeline = answer.system.timeline
    held = np.zeros(timeline.shape, dtype=bool)
    if np.isfinite(component.ramps).any():
        main = component.main_variable
        rise = np.diff(main.rating * answer.dispatch.of(component, main.name))
        hours = np.broadcast_to(timeline.hours_since_previous, timeline.steps)[1:]
        reach = (1 - NOTICEABLE) * hours * answer.dispatch.capacity(component)
        up, down = component.ramps
        if np.isfinite(up):
            held[:, :-1] |= rise >= up * reach
        if np.isfinite(down):
            held[:, 1:] |= -rise >= down * reach
    return held.ravel()


def may_be_held_up(answer: Answer) -> bool:
    """Whether the spec has anything, limits aside, that could keep a supply from falling."""
    system = answer.system
    return any(demand.power.min() < 0 for demand in system.demands) or any(
        component.is_forced
        or len(component.yields()) > 1
        or np.isfinite(component.ramps).any()
        or "spill" in component.further_prices()
        or any(
            np.min(system.full_price(component, variable)) < 0
            for variable in component.variables()
            if not variable.is_sale
        )
        for component in system.components
    )
