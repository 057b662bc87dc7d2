"""An LP as one sparse matrix, whose rows and columns know their place in time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from specc.arrays import Bools, Floats, Ints

Matrix: TypeAlias = "sparse.csr_array[np.float64]"

TIMELESS = -1
"""The step of a row or column that has none, like a capacity or a yearly limit."""


class NotLiftable(Exception):
    """The LP is one for a general solver. The message says why, and completes "because …"."""


class SeemsInfeasible(NotLiftable):
    """Its limits contradict each other. A general solver judges whether that is only rounding."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where each row, or each column, stands.

    A *family* has at most one member in each step: the output of one plant, or the balance of one
    bus. A timeless row or column is a family by itself.
    """

    family: Ints
    step: Ints
    """Counted through all scenarios."""
    names: tuple[str, ...]
    """[family] → what to call it in a message."""

    @property
    def is_timeless(self) -> Bools:
        return np.asarray(self.step == TIMELESS)

    def take(self, chosen: Bools | Ints) -> Places:
        return Places(self.family[chosen], self.step[chosen], self.names)

    def name(self, index: int) -> str:
        return self.names[int(self.family[index])]


class Answer(NamedTuple):
    values: Floats
    duals: Floats
    """The objective's rise for each unit of a row's right side."""


@dataclass(frozen=True, eq=False)
class MatrixLP:
    """Minimise offset + cost·x subject to matrix·x (=, ≤, ≥) rhs and lower ≤ x ≤ upper."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    matrix: Matrix
    """It stores no zeros."""
    sign: Floats
    """[row] → 1 for ≤, 0 for = and −1 for ≥."""
    rhs: Floats
    rows: Places
    columns: Places

    @cached_property
    def row_lengths(self) -> Ints:
        return np.diff(self.matrix.indptr)

    @cached_property
    def entry_rows(self) -> Ints:
        """The row of each stored entry. `matrix.indices` has its column."""
        return np.repeat(np.arange(len(self.rhs)), self.row_lengths)

    def row_sums(self, by_entry: Floats | Bools) -> Floats:
        """Add up a value of each entry along the rows."""
        return np.bincount(self.entry_rows, by_entry, len(self.rhs)).astype(float)

    def objective(self, values: Floats) -> float:
        return self.offset + float(self.cost @ values)

    def reduced_costs(self, duals: Floats) -> Floats:
        return np.asarray(self.cost - duals @ self.matrix)

    def with_rows(self, kept: Bools) -> MatrixLP:
        """The same LP with only these rows."""
        return replace(
            self,
            matrix=self.matrix[kept],
            sign=self.sign[kept],
            rhs=self.rhs[kept],
            rows=self.rows.take(kept),
        )

    def substituted(self, shift: Floats, transform: Matrix) -> MatrixLP:
        """The LP in new columns x′, where x = shift + transform·x′.

        The caller must still replace `lower`, `upper` and `columns`.
        """
        matrix = sparse.csr_array(self.matrix @ transform)
        matrix.eliminate_zeros()
        return replace(
            self,
            cost=np.asarray(self.cost @ transform),
            offset=self.objective(shift),
            matrix=matrix,
            rhs=self.rhs - self.matrix @ shift,
        )


def scattered(values: Floats, kept: Bools) -> Floats:
    """Put `values` where `kept` is true, and 0 elsewhere."""
    whole = np.zeros(len(kept))
    whole[kept] = values
    return whole
