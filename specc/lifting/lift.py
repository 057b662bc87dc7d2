"""From a matrix LP to a `Program`, and from the program's answer back."""

from __future__ import annotations

from collections.abc import Sequence

from specc.arrays import Ints
from specc.lifting.check import row_sizes
from specc.lifting.fold import Fold
from specc.lifting.matrix import Answer, MatrixLP
from specc.lifting.reduce import FixedColumns, RowsAsBounds
from specc.lifting.standard import StandardColumns
from specc.lp.program import Duals, Point

_MOST_ROUNDS = 5
"""A fixed column can leave a row of one column, which can fix another. Few chains are longer."""


class Lift:
    """`program` has the same optimum as the LP. Raises `NotLiftable` where it cannot be made.

    `cycles` is as for `Fold`, and `flow` is the size of a typical flow.
    """

    def __init__(self, lp: MatrixLP, cycles: Sequence[Ints], flow: float) -> None:
        self.reductions: list[RowsAsBounds | FixedColumns | StandardColumns] = []
        sizes = row_sizes(lp, flow)
        for _ in range(_MOST_ROUNDS):
            bounds = RowsAsBounds(lp)
            fixed = FixedColumns(bounds.reduced)
            self.reductions += [bounds, fixed]
            lp, sizes = fixed.reduced, sizes[bounds.kept]
            if lp.row_lengths.min(initial=2) > 1:
                break

        standard = StandardColumns(lp, flow)
        self.reductions.append(standard)
        self.fold = Fold(standard.reduced, cycles)
        self.program = self.fold.program(
            standard.share, standard.capacity, sizes[standard.kept], flow
        )

    def invert(self, point: Point, duals: Duals) -> Answer:
        answer = self.fold.answer(point, duals)
        for reduction in reversed(self.reductions):
            answer = reduction.invert(answer)
        return answer
