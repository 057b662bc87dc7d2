"""Drops limits that are too far away to bind, and capacities that cost nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import largest, least
from specc.lp.program import Point, Program, SharedColumn, StepColumn, named_by
from specc.lp.stocks import first_levels
from specc.passes.base import Effect
from specc.presolve.base import Reduction, compact

_FAR = 100
"""A flow's limit is far if it is this many times all demands together."""
_LARGEST_SCALED_LIMIT = 1e4
"""An interior point gets from flows near 1 to flows of this size in a few iterations."""


@dataclass(frozen=True, eq=False)
class DropFarLimits(Reduction):
    """Modellers write 10⁹ for "no limit". Whether such a limit does bind shows in the answer.

    A column that earns money keeps its limit, since it would go there.
    """

    effect = Effect.RELAXATION

    @cached_property
    def far_flow(self) -> float:
        return _FAR * self.original.summed_demands

    @cached_property
    def far_level(self) -> float:
        """A level can gather the flows of a whole scenario. Nobody would store ten years' worth."""
        return self.far_flow * max(float(self.original.counts.max()) / 10, 1.0)

    def apply(self) -> Program:
        program = self.original
        hold_levels = {k for j in program.levels for k in named_by(program.columns[j].capacity)}
        shared = tuple(
            self._shared(column, self.far_level if k in hold_levels else self.far_flow)
            for k, column in enumerate(program.shared)
        )
        # A store that begins with a huge level may well be near its limit.
        stocks = first_levels(program, above=self.far_flow)
        far_levels = {j: np.inf if j in stocks else self.far_level for j in program.levels}
        columns = tuple(
            self._column(column, far_levels.get(j, self.far_flow))
            for j, column in enumerate(program.columns)
        )
        if shared == program.shared and columns == program.columns:
            return program
        return replace(program, shared=shared, columns=columns)

    def binds(self, point: Point) -> bool:
        """Return whether the point goes beyond a limit that was dropped."""
        program = self.original
        for shared, value in zip(program.shared, point.shared, strict=True):
            if value > max(shared.upper, self.far_flow):
                return True
        return any(
            (values > np.maximum(program.ceiling(column, point.shared), self.far_flow)).any()
            for column, values in zip(program.columns, point.steps, strict=True)
        )

    def at_their_scale(self) -> Program:
        """Return the LP with all its limits, to be scaled for flows that go as far as those."""
        program, relaxed = self.original, self.apply()
        before = [column.upper for column in program.shared] + [c.upper for c in program.columns]
        after = [column.upper for column in relaxed.shared] + [c.upper for c in relaxed.columns]
        nearest = min(
            least(np.where(np.isinf(new), old, np.inf))
            for old, new in zip(before, after, strict=True)
        )
        return replace(program, unit=max(program.unit, nearest / _LARGEST_SCALED_LIMIT))

    def _shared(self, column: SharedColumn, far: float) -> SharedColumn:
        if column.cost >= 0 and far < column.upper - column.lower < np.inf:
            return replace(column, upper=np.inf)
        return column

    def _column(self, column: StepColumn, far: float) -> StepColumn:
        if largest(column.upper) <= far or least(column.upper) == np.inf:
            return column
        is_far = (np.asarray(column.upper) > far) & (np.asarray(column.cost) >= 0)
        if not (is_far & np.isfinite(column.upper)).any():
            return column
        if is_far.all():
            return replace(column, upper=np.inf, capacity=None, share=0.0)
        share = np.where(is_far, 0.0, column.share)
        return replace(column, upper=np.where(is_far, np.inf, column.upper), share=share)


@dataclass(frozen=True, eq=False)
class DropFreeCapacities(Reduction):
    """A capacity with no cost, no maximum and no row limits nothing. It is sized afterwards."""

    effect = Effect.EXACT

    @cached_property
    def free(self) -> frozenset[int]:
        program = self.original
        indices = [term.column for row in program.all_rows for term in row.shared_terms]
        indices += [c.capacity for c in program.columns if isinstance(c.capacity, np.ndarray)]
        needed = {k for index in indices for k in named_by(index)}
        return frozenset(
            k
            for k, column in enumerate(program.shared)
            if column.cost == 0 and column.upper == np.inf and k not in needed
        )

    def apply(self) -> Program:
        program = self.original
        if not self.free:
            return program
        columns = (_unlimited(c) if self._is_free(c) else c for c in program.columns)
        return replace(program, columns=tuple(columns))

    def invert(self, point: Point) -> Point:
        """Each free capacity is just large enough."""
        program, shared = self.original, point.shared.copy()
        for k in self.free:
            shared[k] = program.shared[k].lower
        for column, values in zip(program.columns, point.steps, strict=True):
            if self._is_free(column):
                share = program.along_time(column.share)
                needed = (values - column.upper)[share > 0] / share[share > 0]
                shared[column.capacity] = needed.max(initial=shared[column.capacity])
        return Point(shared, point.steps)

    def _is_free(self, column: StepColumn) -> bool:
        return not self.free.isdisjoint(named_by(column.capacity))


def _unlimited(column: StepColumn) -> StepColumn:
    """Return the column with no limit in the steps where its capacity can give it any."""
    upper = compact(np.where(np.asarray(column.share) > 0, np.inf, column.upper))
    return replace(column, upper=upper, capacity=None, share=0.0)
