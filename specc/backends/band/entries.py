"""Finds the entries of the Newton matrix to which one step of a piece contributes.

An entry lies in one of three parts: the *square* M, the *side* B̃, or the *corner* D. Rows are
numbered as in a `Layout`: the step rows in the pattern's order, then the piece's total rows.
"""

from __future__ import annotations

from typing import TypeAlias

from specc.backends.band.pattern import Pattern

SQUARE, SIDE, CORNER = range(3)
_BY_THETA, _BY_W = range(2)
"""What multiplies a product of two coefficients."""

Key: TypeAlias = tuple[int, int, int]
"""An entry: its part, and its row and column there."""
ColumnTerm: TypeAlias = tuple[int, int, int]
"""A term of a step column: row, lag, coefficient."""
Product: TypeAlias = tuple[Key, tuple[int, int, int, int]]
"""An entry and what a column adds to it: lag, two coefficients, and what multiplies them."""


class Entries:
    """Collects the entries that are asked for, and then numbers them."""

    def __init__(self, pattern: Pattern, first_total: int) -> None:
        self.rows = len(pattern.order)
        self.chained = pattern.chained
        self.first_total = first_total
        """The place in the border of the piece's first total row."""
        self.keys: set[Key] = set()

    def in_border(self, row: int, place: int) -> Key:
        """Return the entry where `row` meets the column of z at `place`."""
        if row < self.rows:
            return self._key(SIDE, row, place)
        return self._key(CORNER, place, self._total_place(row))

    def products(self, terms: list[ColumnTerm], capacity: int | None, one: int) -> list[Product]:
        """Return what one column adds to the upper triangle of A θ Aᵀ, and to A W.

        Here A includes the total rows. `one` is the index of the coefficient 1.
        """
        found = []
        terms = sorted(terms, key=lambda term: (term[0] >= self.rows, term[1], term[0]))
        for i, (row, lag, a) in enumerate(terms):
            for other, other_lag, b in terms[i:]:
                if other < self.rows:
                    # The chained rows of the next steps are numbered after this step's rows.
                    key = self._key(SQUARE, row, other + (other_lag - lag) * self.chained)
                elif row < self.rows:
                    key = self._key(SIDE, row, self._total_place(other))
                else:
                    key = self._key(CORNER, self._total_place(row), self._total_place(other))
                found.append((key, (lag, a, b, _BY_THETA)))
            if capacity is not None:
                found.append((self.in_border(row, capacity), (lag, a, one, _BY_W)))
        return found

    def numbered(self) -> dict[Key, int]:
        """Return a number for each entry: the square's first, then the side's and the corner's."""
        return {key: number for number, key in enumerate(sorted(self.keys))}

    def _total_place(self, row: int) -> int:
        return self.first_total + row - self.rows

    def _key(self, part: int, row: int, column: int) -> Key:
        key = part, int(row), int(column)
        self.keys.add(key)
        return key
