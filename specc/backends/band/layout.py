"""Cuts an LP into pieces and a border, and lays each piece out for the kernels.

A *piece* is a run of consecutive intervals of one scenario. What couples pieces is in the *border*:
the shared columns, the total rows with their slacks, and the carries. `template.py` describes the
carries. A piece's arrays end with *extra steps*: as many as the longest lag, and at least one.

A piece touches only some of the border. Its *places* there are, in order: the shared columns that
its steps use, its incoming carries, its total rows, and its outgoing carries.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from specc.arrays import Floats, Ints, Values
from specc.backends.band.border import Border, border_of, shared_in_steps
from specc.backends.band.cuts import cut
from specc.backends.band.entries import CORNER, SQUARE, ColumnTerm, Entries
from specc.backends.band.pattern import Pattern
from specc.backends.band.template import Carry, Template
from specc.lp.program import (
    Program,
    SharedIndex,
    named_by,
)
from specc.workers.stopping import checkpoint
from specc.workers.threads import cores

__all__ = ["Border", "Layout", "lay_out"]

_Carries: TypeAlias = dict[int, dict[Carry, int]]
"""[first interval of a piece][a carry that it takes] → its column of z."""


@dataclass(frozen=True, eq=False)
class Layout:
    """One piece. Rows are in the pattern's order, with the piece's total rows after them.

    Every coefficient is an index into `values`, whose rows run along the piece's steps and the
    extra ones. An *entry* is one of the Newton matrix, as `entries.py` numbers them.
    """

    span: slice
    """The piece's intervals in the LP."""
    pattern: Pattern
    values: Floats
    rhs: Ints
    """[row] → right side."""
    columns: Ints
    """[column] → cost, upper, share, place of its capacity in the border."""
    limited: Ints
    """[column] → 0 where it has no upper limit, else 1."""
    term_starts: Ints
    """[column] → where its `terms` begin. `product_starts` is the same for `products`."""
    terms: Ints
    """By column: row, lag, coefficient."""
    product_starts: Ints
    products: Ints
    """By column: entry, lag, two coefficients, and whether θ (0) or W (1) multiplies them."""
    shared_terms: Ints
    """The terms of B: row, place in the border, coefficient, entry."""
    places: Ints
    """[entry] → row, column: in M up to `square_entries`, in B̃ up to `band_entries`, then D."""
    square_entries: int
    band_entries: int
    border: Ints
    """[place] → index in the whole border."""
    incoming: slice
    """The places of the carries that the first steps take."""
    total_places: Ints
    """The places of the piece's total rows."""
    first_outgoing: int
    """The place of the first outgoing carry. Only the last steps have those."""
    offsets: Ints
    """[place] → for an outgoing carry, the step that sets it, counted from the piece's end."""
    tolerances: Floats
    """[row] → how far it may be violated."""

    @property
    def steps(self) -> int:
        """The number of intervals, without the extra steps."""
        return int(self.span.stop - self.span.start)

    @property
    def shape(self) -> tuple[object, ...]:
        """Equal for those pieces of an LP whose M and B̃ have the same pattern in a step."""
        border = len(self.border), self.incoming.start, self.incoming.stop, self.first_outgoing
        entries = self.places[: self.band_entries].tobytes()
        return *border, self.offsets.tobytes(), self.square_entries, entries


def lay_out(program: Program, halve: bool) -> tuple[Border, list[Layout]]:
    """Return the border and the pieces: one a scenario, or if `halve`, enough for all cores."""
    template = Template(program)
    if halve:
        places = len(shared_in_steps(program, program.span(0)))
        cycles = cut(program, int(template.pattern.lags.sum()), places, cores())
    else:
        cycles = [[program.span(scenario)] for scenario in range(len(program.counts))]

    carries: _Carries = {}
    count = 0
    for cycle in cycles:
        for span in cycle:
            taken = template.incoming(span)
            carries[span.start] = {carry: count + k for k, carry in enumerate(taken)}
            count += len(taken)
    border = border_of(program, count)

    layouts = []
    for scenario, cycle in enumerate(cycles):
        for i, span in enumerate(cycle):
            checkpoint()
            following = cycle[(i + 1) % len(cycle)].start
            builder = _LayoutBuilder(template, border, scenario, span, following)
            layouts.append(builder.build(carries))
    return border, layouts


class _LayoutBuilder:
    """Builds one piece's `Layout`. Equal coefficients are pooled, and so stored only once."""

    def __init__(
        self, template: Template, border: Border, scenario: int, span: slice, following: int
    ) -> None:
        self.template = template
        self.border = border
        self.span = span
        self.following = following
        """The interval that comes after the piece's last, in its scenario's cycle."""
        self.program = template.program
        self.steps = span.stop - span.start
        self.extra = np.zeros(template.pattern.reach)
        """The values of a step column's coefficients in the extra steps."""
        self.rows = len(template.tolerances)
        self.totals = sorted(template.totals[None] + template.totals[scenario])
        self.pool: dict[bytes, int] = {}
        self.constants: dict[float, int] = {}

    def value(self, values: Values, lag: int = 0) -> int:
        """Pool a coefficient by its column's step, and return its index in `Layout.values`.

        A lagged coefficient of the last step goes to the outgoing carry.
        """
        if not np.ndim(values):
            if (number := float(values)) not in self.constants:
                self.constants[number] = self.pooled(np.full(self.steps, number), self.extra)
            return self.constants[number]
        array = self.program.along_time(values)
        beyond = array[self.following : self.following + lag]
        return self.pooled(array[self.span][lag:], beyond, self.extra)

    def from_step(self, step: int, values: Floats) -> int:
        """Pool a coefficient that has these values from `step` on, and is 0 elsewhere."""
        array = np.zeros(self.steps + len(self.extra))
        array[step : step + len(values)] = values
        return self.pooled(array)

    def pooled(self, *parts: Floats) -> int:
        """Return the index in `Layout.values` of an array over the steps and the extra ones."""
        return self.pool.setdefault(np.concatenate(parts).tobytes(), len(self.pool))

    def shared_terms(self) -> list[tuple[int, int, int]]:
        """Return each term on a shared column as its row, that column, and its coefficient."""
        found = []
        for i, row in enumerate(self.program.rows):
            for index, coefficient, _ in row.shared_terms:
                if not isinstance(index, np.ndarray):
                    found.append((i, index, self.value(coefficient)))
                    continue
                own, values = index[self.span], self.program.along_time(coefficient)[self.span]
                for k in named_by(own):
                    found.append((i, k, self.pooled(np.where(own == k, values, 0.0), self.extra)))
        return found

    def build(self, carries: _Carries) -> Layout:
        program = self.program
        position = self.template.position
        pattern = self.template.pattern

        # Number the piece's places in the border.
        incoming, outgoing = carries[self.span.start], carries[self.following]
        place_of = {k: place for place, k in enumerate(shared_in_steps(program, self.span))}
        shared = [self.border.shared.start + k for k in place_of]
        first_total = len(shared) + len(incoming)
        first_outgoing = first_total + len(self.totals)
        border = [*shared, *incoming.values(), *(len(self.border.cost) + r for r in self.totals)]

        # List the terms of B. A carry is taken in the first steps, and has −1 where it is set.
        shared_terms = [(position[i], place_of[k], value) for i, k, value in self.shared_terms()]
        offsets = np.zeros(first_outgoing + len(outgoing), dtype=np.int64)
        for place, rows in enumerate(self.template.incoming(self.span).values(), start=len(shared)):
            shared_terms += [(position[i], place, self.from_step(0, a)) for i, a in rows.items()]
        for place, (i, offset) in enumerate(outgoing, start=first_outgoing):
            shared_terms.append(
                (position[i], place, self.from_step(self.steps + offset, -np.ones(1)))
            )
            offsets[place] = offset

        # Find what each column and each term of B adds to the Newton matrix.
        terms = self.terms(list(outgoing))
        entries = Entries(pattern, first_total)
        capacities = [
            None if index is None else place_of[_in_interval(index, self.span.start)]
            for index in (column.capacity for column in self.template.columns)
        ]
        products = [
            entries.products(own, capacity, self.value(1.0))
            for own, capacity in zip(terms, capacities, strict=True)
        ]
        shared_entries = [entries.in_border(row, place) for row, place, _ in shared_terms]
        number = entries.numbered()

        by_column = zip(self.template.columns, self.template.uppers, capacities, strict=True)
        columns = [
            (self.value(column.cost), self.value(upper), self.value(column.share), capacity or 0)
            for column, upper, capacity in by_column
        ]
        limited = [self.value(values) for values in self.template.limited]
        sides = [row.rhs for row in program.rows] + [0.0] * len(self.template.copy_rows)
        rhs = [self.value(sides[i]) for i in pattern.order]
        return Layout(
            span=self.span,
            pattern=pattern,
            values=np.frombuffer(bytearray().join(self.pool)).reshape(len(self.pool), -1),
            rhs=np.array(rhs, dtype=np.int64),
            columns=_table(columns, 4),
            limited=np.array(limited, dtype=np.int64),
            term_starts=np.cumsum([0, *map(len, terms)]),
            terms=_table([term for own in terms for term in own], 3),
            product_starts=np.cumsum([0, *map(len, products)]),
            products=_table([(number[key], *rest) for own in products for key, rest in own], 5),
            shared_terms=_table(
                [(*t, number[e]) for t, e in zip(shared_terms, shared_entries, strict=True)], 4
            ),
            places=_table([key[1:] for key in number], 2),
            square_entries=sum(key[0] == SQUARE for key in number),
            band_entries=sum(key[0] != CORNER for key in number),
            border=np.array([*border, *outgoing.values()], dtype=np.int64),
            incoming=slice(len(shared), first_total),
            total_places=np.arange(first_total, first_outgoing),
            first_outgoing=first_outgoing,
            offsets=offsets,
            tolerances=np.take(self.template.tolerances, pattern.order),
        )

    def coefficient(self, j: int, row: int, lag: int, outgoing: Sequence[Carry]) -> int:
        """Pool column `j`'s coefficient in a step row, and return its index."""
        values = self.template.terms[j][row, lag]
        copy_row = self.template.copy_rows.get(j)
        if row == copy_row:
            is_copied = np.zeros(self.steps)
            is_copied[[carry.offset for carry in outgoing if carry.row == row]] = 1.0
            return self.pooled(is_copied, self.extra)
        if copy_row is not None and lag:  # The next piece's rows take the copies instead.
            return self.from_step(0, self.program.along_time(values)[self.span][lag:])
        return self.value(values, lag)

    def terms(self, outgoing: Sequence[Carry]) -> list[list[ColumnTerm]]:
        """Return each column's terms: in the step rows, then in this piece's total rows."""
        position = self.template.position
        terms = [
            [(int(position[row]), lag, self.coefficient(j, row, lag, outgoing)) for row, lag in own]
            for j, own in enumerate(self.template.terms)
        ]
        for q, r in enumerate(self.totals):
            summed: dict[int, Values] = defaultdict(float)
            for j, coefficient, _ in self.program.totals[r].terms:
                summed[j] = summed[j] + coefficient
            for j, coefficient in summed.items():
                terms[j].append((self.rows + q, 0, self.value(coefficient)))
        return terms


def _in_interval(index: SharedIndex, interval: int) -> int:
    return int(index[interval]) if isinstance(index, np.ndarray) else index


def _table(rows: Sequence[tuple[int, ...]], width: int) -> Ints:
    """Return `rows` as an array, which has its `width` even if there are none."""
    return np.array(rows, dtype=np.int64).reshape(-1, width)
