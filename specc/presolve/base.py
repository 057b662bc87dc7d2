"""What the passes of the presolve share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from specc.arrays import Values
from specc.lp.program import Duals, StepRow, TotalRow
from specc.passes.base import Pass

Row = TypeVar("Row", StepRow, TotalRow)


@dataclass(frozen=True, eq=False)
class Reduction(Pass):
    """A pass that can carry duals back too. If it finds nothing to do, it returns the original."""

    def invert_duals(self, duals: Duals) -> Duals:
        return duals


def compact(values: Values) -> Values:
    """Return one number in place of an array whose values are all the same."""
    array = np.asarray(values)
    first = float(array.flat[0])
    return first if (array == first).all() else array
