"""Finds the paths on which energy comes back, within one step, to where it started.

The dispatch is a directed graph in each step, with the balances as vertices. The search works on
all steps at once:

1. Drop each arc that nothing leads to, or that leads nowhere, until only cycles are left.
2. Walk along the arcs of one remaining step until a vertex repeats. That is a cycle.
3. Take as much flow out of that cycle as its arcs have, in every step, and go back to 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats, Values
from specc.ir.component import Balance, Component, Variable
from specc.review.answer import Answer

_MOST_ROUNDS = 40
"""The largest flows are followed first, so what is left after so many rounds matters least."""
_WALKS_A_ROUND = 16


@dataclass(frozen=True, eq=False)
class Arc:
    """A variable that takes `flow` MW at `start`, and gives `gain` times as much at `end`."""

    component: Component
    variable: Variable
    start: Balance
    end: Balance
    flow: Floats
    gain: Values
    noise: Floats


@dataclass(frozen=True, eq=False)
class Cycle:
    arcs: Sequence[Arc]
    taken: Sequence[Floats]
    """The MW that each arc takes as a part of this cycle."""

    @property
    def lost(self) -> Floats:
        """The MW that do not come back. It is negative if more comes back than left."""
        return self.taken[0] - self.taken[-1] * self.arcs[-1].gain

    def cost(self, answer: Answer) -> Floats:
        """The money that its variables pay in an hour."""
        payments = [
            answer.price(arc.component, arc.variable) * taken
            for arc, taken in zip(self.arcs, self.taken, strict=True)
        ]
        return sum(payments[1:], start=payments[0])


def passing_arcs(answer: Answer) -> Iterator[Arc]:
    """An arc for each way in which a component passes energy from one balance to another."""
    for component in answer.system.components:
        passages = component.passages()
        for variable in component.variables() if passages else ():
            flow = answer.flow(component, variable.name)
            factors = {
                Balance(carrier, node): factor
                for name, carrier, node, factor in component.flows()
                if name == variable.name
            }
            for start, end in passages:
                if np.max(factors[start]) < 0 and flow.any():
                    gain = answer.flat(factors[end]) if np.ndim(factors[end]) else factors[end]
                    yield Arc(component, variable, start, end, flow, gain, answer.noise(start))


def cycles(arcs: Sequence[Arc]) -> Iterator[Cycle]:
    """Split the flow that runs in circles into cycles. No flow is part of two of them."""
    if not arcs:
        return
    left = np.array([arc.flow for arc in arcs])
    noise = np.array([arc.noise for arc in arcs])
    steps = np.arange(left.shape[1])
    for _ in range(_MOST_ROUNDS):
        active = _without_dead_ends(arcs, left[:, steps] > noise[:, steps])
        has_cycle = active.any(axis=0)
        steps, active = steps[has_cycle], active[:, has_cycle]
        if not steps.size:
            return
        largest_first = np.argsort(-(left[:, steps] * active).sum(axis=0))
        for column in largest_first[:_WALKS_A_ROUND]:
            step = steps[column]
            path = _walk(arcs, active[:, column], left[:, step])
            if (left[path, step] > noise[path, step]).all():
                yield _take_out(arcs, path, left)


def _without_dead_ends(arcs: Sequence[Arc], active: Bools) -> Bools:
    """Step 1. `active` has a row for each arc, and a column for each step."""
    vertices = {balance for arc in arcs for balance in (arc.start, arc.end)}
    number = {balance: index for index, balance in enumerate(vertices)}
    starts = [number[arc.start] for arc in arcs]
    ends = [number[arc.end] for arc in arcs]
    while True:
        entered = np.zeros((len(number), active.shape[1]), dtype=bool)
        exited = entered.copy()
        for row, start, end in zip(active, starts, ends, strict=True):
            entered[end] |= row
            exited[start] |= row
        kept: Bools = active & entered[starts] & exited[ends]
        if np.array_equal(kept, active):
            return kept
        active = kept


def _walk(arcs: Sequence[Arc], active: Bools, flows: Floats) -> list[int]:
    """Step 2, always along the largest flow. Every active arc leads on to another."""
    rising = sorted(np.flatnonzero(active).tolist(), key=lambda index: flows[index])
    onward = {arcs[index].start: index for index in rising}
    path = [rising[-1]]
    while (following := onward[arcs[path[-1]].end]) not in path:
        path.append(following)
    return path[path.index(following) :]


def _take_out(arcs: Sequence[Arc], path: list[int], left: Floats) -> Cycle:
    """Step 3. The cycle is made to start where it is fed, as it then explains the most flow."""

    def from_first(order: list[int]) -> Cycle:
        arriving: list[Values] = [1.0]
        for index in order[:-1]:
            arriving.append(arriving[-1] * arcs[index].gain)
        sent = left[order[0]].copy()
        for index, share in zip(order, arriving, strict=True):
            most = np.divide(left[index], share, out=np.zeros_like(sent), where=share > 0)
            np.minimum(sent, most, out=sent)
        return Cycle([arcs[index] for index in order], [sent * share for share in arriving])

    orders = [path[first:] + path[:first] for first in range(len(path))]
    order = max(orders, key=lambda order: float(np.sum(from_first(order).taken)))
    cycle = from_first(order)
    left[order] = np.maximum(left[order] - cycle.taken, 0.0)
    return cycle
