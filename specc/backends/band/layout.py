"""Cuts an LP into pieces and a border, and lays each piece out for the kernels.

A *piece* is a run of consecutive intervals of one scenario. What couples pieces is in the *border*:
the shared columns, the total rows with their slacks, and the carries. A *carry* is a free column
that holds what a row takes from the interval before, across a cut or around a scenario's cycle. It
stands in for the lagged terms in a piece's first step, and an extra step at the end of the piece
before sets it equal to them.

A piece touches only some of the border. Its *places* there are, in order: the shared columns that
steps use, its incoming carries, its total rows, and its outgoing carries.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Ints, Values
from specc.backends.band.border import Border, border_of, shared_in_steps
from specc.backends.band.cuts import cut
from specc.backends.band.entries import CORNER, SQUARE, ColumnTerm, Entries
from specc.backends.band.pattern import Pattern, analyse
from specc.lp.program import SLACK_SIGN, ColumnRole, Label, Program, StepColumn
from specc.workers.stopping import checkpoint
from specc.workers.threads import cores

__all__ = ["Border", "Layout", "lay_out"]


@dataclass(frozen=True, eq=False)
class Layout:
    """One piece. Rows are in the pattern's order, with the piece's total rows after them.

    Every coefficient is an index into `values`, whose rows run along the piece's steps and the
    extra one. An *entry* is one of the Newton matrix, as `entries.py` numbers them.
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
    """The places of the carries that the first step takes."""
    total_places: Ints
    """The places of the piece's total rows."""
    first_outgoing: int
    """The place of the first outgoing carry. Only the extra step has those."""

    @property
    def steps(self) -> int:
        """The number of intervals, without the extra step."""
        return int(self.span.stop - self.span.start)

    @property
    def shape(self) -> tuple[object, ...]:
        """Equal for those pieces of an LP whose M and B̃ have the same pattern in a step."""
        border = len(self.border), self.incoming.start, self.incoming.stop, self.first_outgoing
        return *border, self.square_entries, self.places[: self.band_entries].tobytes()


def lay_out(program: Program, halve: bool) -> tuple[Border, list[Layout]]:
    """Return the border and the pieces: one a scenario, or if `halve`, enough for all cores."""
    template = _Template(program)
    if halve:
        cycles = cut(program, template.pattern.chained, len(template.places), cores())
    else:
        cycles = [[program.span(scenario)] for scenario in range(len(program.counts))]

    carries: dict[int, dict[int, int]] = {}  # The keys are the step that takes it, and the row.
    count = 0
    for cycle in cycles:
        for span in cycle:
            rows = template.rows_looking_back(span.start)
            carries[span.start] = {row: count + k for k, row in enumerate(rows)}
            count += len(rows)
    border = border_of(program, count)

    layouts = []
    for scenario, cycle in enumerate(cycles):
        for i, span in enumerate(cycle):
            checkpoint()
            following = cycle[(i + 1) % len(cycle)].start
            builder = _LayoutBuilder(template, border, scenario, span, following)
            layouts.append(builder.build(carries))
    return border, layouts


class _Template:
    """What all pieces share: the columns with the inequalities' slacks, their terms and pattern."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.columns = list(program.columns)
        self.terms: list[dict[tuple[int, int], Values]] = [defaultdict(float) for _ in self.columns]
        """[column][row, lag] → coefficient."""
        for i, row in enumerate(program.rows):
            checkpoint()
            present = program.along_time(row.rhs) != 0
            for j, coefficient, lag in row.terms:
                self.terms[j][i, lag] = self.terms[j][i, lag] + coefficient
            if row.sense != "=":
                # In an interval where the row is empty, its slack is fixed at 0.
                for term in row.terms + row.shared_terms:
                    present |= program.along_time(term.coefficient) != 0
                self.columns.append(
                    StepColumn(
                        Label("slack"),
                        upper=np.where(present, np.inf, 0.0),
                        role=ColumnRole.AUXILIARY,
                    )
                )
                self.terms.append({(i, 0): np.where(present, SLACK_SIGN[row.sense], 0.0)})
        self.pattern = analyse(len(program.rows), [list(terms) for terms in self.terms])
        self.position = np.argsort(self.pattern.order)
        """[row of the LP] → its position in the pattern's order."""
        self.uppers = [_finite(column.upper) for column in self.columns]
        self.limited = [np.where(np.isfinite(column.upper), 1.0, 0.0) for column in self.columns]
        self.lagged = [
            (row, program.along_time(value))
            for terms in self.terms
            for (row, lag), value in terms.items()
            if lag
        ]
        self.places = {k: place for place, k in enumerate(shared_in_steps(program))}
        """[shared column] → its place in every piece."""
        self.totals: dict[int | None, list[int]] = defaultdict(list)
        """[scenario, or None for all] → the total rows that add up its steps."""
        for r, total in enumerate(program.totals):
            if total.terms:
                self.totals[total.scenario].append(r)

    def rows_looking_back(self, step: int) -> list[int]:
        """Return the rows that take something from the interval before `step`."""
        return sorted({row for row, values in self.lagged if values[step]})


class _LayoutBuilder:
    """Builds one piece's `Layout`. Equal coefficients are pooled, and so stored only once."""

    def __init__(
        self, template: _Template, border: Border, scenario: int, span: slice, following: int
    ) -> None:
        self.template = template
        self.border = border
        self.span = span
        self.following = following
        """The interval that comes after the piece's last, in its scenario's cycle."""
        self.program = template.program
        self.steps = span.stop - span.start
        self.rows = len(self.program.rows)
        self.totals = sorted(template.totals[None] + template.totals[scenario])
        self.pool: dict[bytes, int] = {}
        self.constants: dict[float, int] = {}

    def value(self, values: Values, lag: int = 0) -> int:
        """Pool a coefficient by its column's step, and return its index in `Layout.values`.

        A lagged coefficient of the last step goes to the outgoing carry.
        """
        if not np.ndim(values):
            if (number := float(values)) not in self.constants:
                self.constants[number] = self.pooled(np.append(np.full(self.steps, number), 0.0))
            return self.constants[number]
        array = self.program.along_time(values)
        if lag:
            return self.pooled(np.append(array[self.span][1:], [array[self.following], 0.0]))
        return self.pooled(np.append(array[self.span], 0.0))

    def pooled(self, array: Floats) -> int:
        """Return the index in `Layout.values` of an array over the steps and the extra one."""
        return self.pool.setdefault(array.tobytes(), len(self.pool))

    def build(self, carries: dict[int, dict[int, int]]) -> Layout:
        """Return the layout. `carries` gives each carry's column of z, by its step and row."""
        program = self.program
        position = self.template.position
        pattern = self.template.pattern

        # Number the piece's places in the border.
        incoming, outgoing = carries[self.span.start], carries[self.following]
        place_of = self.template.places
        shared = [self.border.shared.start + k for k in place_of]
        first_total = len(shared) + len(incoming)
        first_outgoing = first_total + len(self.totals)
        border = [*shared, *incoming.values(), *(len(self.border.cost) + r for r in self.totals)]

        # List the terms of B. A carry has +1 in the first step, and −1 in the extra one.
        first, extra = np.zeros((2, self.steps + 1))
        first[0] = 1.0
        extra[-1] = -1.0
        shared_terms = [
            (position[i], place_of[k], self.value(coefficient))
            for i, row in enumerate(program.rows)
            for k, coefficient, _ in row.shared_terms
        ]
        shared_terms += [
            (position[i], len(shared) + k, self.pooled(first)) for k, i in enumerate(incoming)
        ]
        shared_terms += [
            (position[i], first_outgoing + k, self.pooled(extra)) for k, i in enumerate(outgoing)
        ]

        # Find what each column and each term of B adds to the Newton matrix.
        terms = self.terms()
        entries = Entries(pattern, first_total)
        capacities = [
            None if column.capacity is None else place_of[column.capacity]
            for column in self.template.columns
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
        rhs = [self.value(program.rows[i].rhs) for i in pattern.order]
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
        )

    def terms(self) -> list[list[ColumnTerm]]:
        """Return each column's terms: in the step rows, then in this piece's total rows."""
        position = self.template.position
        terms = [
            [(int(position[row]), lag, self.value(value, lag)) for (row, lag), value in own.items()]
            for own in self.template.terms
        ]
        for q, r in enumerate(self.totals):
            summed: dict[int, Values] = defaultdict(float)
            for j, coefficient, _ in self.program.totals[r].terms:
                summed[j] = summed[j] + coefficient
            for j, coefficient in summed.items():
                terms[j].append((self.rows + q, 0, self.value(coefficient)))
        return terms


def _finite(values: Values) -> Values:
    """Return `values` with 0 in place of ∞, which kernels must not meet."""
    return np.where(np.isfinite(values), values, 0.0)


def _table(rows: Sequence[tuple[int, ...]], width: int) -> Ints:
    """Return `rows` as an array, which has its `width` even if there are none."""
    return np.array(rows, dtype=np.int64).reshape(-1, width)
