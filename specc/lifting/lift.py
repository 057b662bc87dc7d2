"""From a matrix LP to a `Program`, and from the program's answer back."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Ints
from specc.lifting.check import row_sizes
from specc.lifting.fold import Fold
from specc.lifting.matrix import Answer, MatrixLP, NotLiftable
from specc.lifting.reduce import FixedColumns, RowsAsBounds
from specc.lifting.standard import StandardColumns
from specc.lp.program import Duals, Point

_MOST_ROUNDS = 5
"""A fixed column can leave a row of one column, which can fix another. Few chains are longer."""


class Lift:
    """`program` has the same optimum as the LP. Raises `NotLiftable` where it cannot be made.

    `cycles` is as for `Fold`, and `flow` is the size of a typical flow.

    If `is_relaxed`, the program lacks some limits that seem too far to bind. Should it be
    unbounded, or its answer fail the check, lift the LP again with `exact`.
    """

    def __init__(
        self, lp: MatrixLP, cycles: Sequence[Ints], flow: float, exact: bool = False
    ) -> None:
        self.reductions: list[RowsAsBounds | FixedColumns | StandardColumns] = []
        _require_numbers(lp)
        sizes = row_sizes(lp, flow)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            bounds = RowsAsBounds(lp)
            self.reductions.append(bounds)
            lp, sizes = bounds.reduced, sizes[bounds.kept]
            # Ending here leaves no row without a column.
            if not rounds_left or (lp.lower < lp.upper).all():
                break
            fixed = FixedColumns(lp)
            self.reductions.append(fixed)
            lp = fixed.reduced

        standard = StandardColumns(lp, flow, exact)
        self.is_relaxed = standard.is_relaxed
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


def _require_numbers(lp: MatrixLP) -> None:
    """Only a bound may be infinite, and only on its own side."""
    sound_columns = np.isfinite(lp.cost) & (lp.lower < np.inf) & (lp.upper > -np.inf)
    sound_rows = np.isfinite(lp.rhs) & np.isfinite(lp.row_sums(lp.matrix.data))
    for places, is_sound in ((lp.columns, sound_columns), (lp.rows, sound_rows)):
        if not is_sound.all():
            name = places.name(int(is_sound.argmin()))
            raise NotLiftable(f"{name} has a number that is missing or infinite")
