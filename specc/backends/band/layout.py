"""Cuts an LP into pieces, and lays each out for the kernels.

A piece is a run of consecutive intervals of one scenario. What couples pieces is in the *border*: the shared
columns, the total rows with their slacks, and the *carries*. A carry is a free column that holds what a row
takes from the interval before, across a cut or around a scenario's cycle: it stands in for the lagged terms
in a piece's first step, and an extra step at the end of the piece before sets it equal to them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.band.pattern import Pattern, analyse
from specc.lp.program import SLACK_SIGN, Label, Program, StepColumn, Values

_SHORTEST_HALF = 48


@dataclass(frozen=True, eq=False)
class Layout:
    """One piece. Rows are in the pattern's order, with the piece's total rows after them.

    Every coefficient is an index into `values`, whose rows run along the piece's steps and the extra one.
    """

    span: slice
    pattern: Pattern
    values: Floats
    rhs: Ints
    columns: Ints
    """[column] → cost, upper, share, place of its capacity in the border."""
    limited: Ints
    """[column] → 0 where it has no upper limit, else 1."""
    term_starts: Ints
    terms: Ints
    """By column: row, lag, coefficient."""
    product_starts: Ints
    products: Ints
    """By column: entry, lag, two coefficients, and whether θ (0) or W (1) multiplies them."""
    shared_terms: Ints
    """Row, place in the border, coefficient, entry."""
    places: Ints
    """[entry] → row and column: in M up to `square_entries`, in B̃ up to `band_entries`, then in the border."""
    square_entries: int
    band_entries: int
    border: Ints
    """[place] → index in the whole border."""
    incoming: slice
    """The places of the carries that the first step takes."""
    total_places: Ints
    open_places: int
    """The places before the outgoing carries, which only the extra step has."""


@dataclass(frozen=True, eq=False)
class Border:
    """Columns (carries, the shared ones, slacks of total rows), then the total rows."""

    cost: Floats
    lower: Floats
    upper: Floats
    shared: slice
    matrix: Floats
    """[total row, column]"""
    rhs: Floats


def lay_out(program: Program, halve: bool) -> tuple[Border, list[Layout]]:
    template = _Template(program)
    rings = [_cut(program, s) if halve else [program.span(s)] for s in range(len(program.counts))]
    carries: dict[tuple[int, int], int] = {}  # by (the step that takes it, row)
    for span in (span for ring in rings for span in ring):
        for row in template.rows_looking_back(span.start):
            carries[span.start, row] = len(carries)
    border = _border(program, len(carries))
    layouts = [
        _Piece(template, border, scenario, span).lay_out(carries, ring[(i + 1) % len(ring)].start)
        for scenario, ring in enumerate(rings)
        for i, span in enumerate(ring)
    ]
    return border, layouts


def _cut(program: Program, scenario: int) -> list[slice]:
    """Halve a scenario that holds much of the LP, so that two cores share the work evenly."""
    span = program.span(scenario)
    count = span.stop - span.start
    if count < 2 * _SHORTEST_HALF or count < program.intervals / 4:
        return [span]
    return [slice(*ends) for ends in pairwise([span.start, span.start + count // 2, span.stop])]


def _border(program: Program, carries: int) -> Border:
    signs = np.array([SLACK_SIGN[row.sense] for row in program.totals])
    slacks = np.diag(signs)[:, signs != 0]
    shared = slice(carries, carries + len(program.shared))
    matrix = np.hstack([np.zeros((len(signs), shared.stop)), slacks])
    for r, row in enumerate(program.totals):
        for k, coefficient, _ in row.shared_terms:
            matrix[r, carries + k] += coefficient
    limits = [(0.0, -np.inf, np.inf)] * carries
    limits += [(column.cost, column.lower, column.upper) for column in program.shared]
    limits += [(0.0, 0.0, np.inf)] * slacks.shape[1]
    cost, lower, upper = np.array(limits).reshape(-1, 3).T.copy()
    return Border(cost, lower, upper, shared, matrix, np.array([row.rhs for row in program.totals]))


class _Template:
    """What all pieces share: the columns with a slack for each inequality, their terms, and the pattern."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.columns = list(program.columns)
        self.terms: list[dict[tuple[int, int], Values]] = [defaultdict(float) for _ in self.columns]
        for i, row in enumerate(program.rows):
            present = program.spread(row.rhs) != 0
            for j, coefficient, lag in row.terms:
                self.terms[j][i, lag] = self.terms[j][i, lag] + coefficient
            if row.sense != "=":
                for term in row.terms + row.shared_terms:
                    present |= program.spread(term.coefficient) != 0
                self.columns.append(StepColumn(Label("slack"), upper=np.where(present, np.inf, 0.0)))
                self.terms.append({(i, 0): SLACK_SIGN[row.sense] * present})
        self.pattern = analyse(len(program.rows), [list(terms) for terms in self.terms])
        self.position = np.argsort(self.pattern.order)

    def rows_looking_back(self, step: int) -> list[int]:
        spread = self.program.spread
        lagged = ((row, value) for terms in self.terms for (row, lag), value in terms.items() if lag)
        return sorted({row for row, value in lagged if spread(value)[step]})


class _Piece:
    def __init__(self, template: _Template, border: Border, scenario: int, span: slice) -> None:
        self.template, self.border, self.span = template, border, span
        self.program = template.program
        self.steps = span.stop - span.start
        self.rows = len(self.program.rows)
        self.totals = [r for r, row in enumerate(self.program.totals) if row.terms and row.scenario in (None, scenario)]
        self.pool: dict[bytes, int] = {}
        self.constants: dict[float, int] = {}

    def value(self, values: Values, lag: int = 0) -> int:
        """Pool a coefficient, indexed by its column's step; the last step's lagged one goes to the carry."""
        if not np.ndim(values):
            if (number := float(values)) not in self.constants:
                self.constants[number] = self.pooled(np.append(np.full(self.steps, number), 0.0))
            return self.constants[number]
        array = self.program.spread(values)
        if lag:
            return self.pooled(np.append(array[self.span][1:], [array[self.following], 0.0]))
        return self.pooled(np.append(array[self.span], 0.0))

    def pooled(self, array: Floats) -> int:
        return self.pool.setdefault(array.tobytes(), len(self.pool))

    def lay_out(self, carries: dict[tuple[int, int], int], following: int) -> Layout:
        self.following = following
        program, position, pattern = self.program, self.template.position, self.template.pattern
        incoming = {row: k for (step, row), k in carries.items() if step == self.span.start}
        outgoing = {row: k for (step, row), k in carries.items() if step == following}
        shared = range(self.border.shared.start, self.border.shared.stop)
        first_total = len(shared) + len(incoming)
        open_places = first_total + len(self.totals)
        border = [*shared, *incoming.values(), *(len(self.border.cost) + r for r in self.totals)]

        first, extra = np.zeros((2, self.steps + 1))
        first[0], extra[-1] = 1.0, -1.0
        shared_terms = [
            (position[i], k, self.value(coefficient))
            for i, row in enumerate(program.rows)
            for k, coefficient, _ in row.shared_terms
        ]
        shared_terms += [(position[i], len(shared) + k, self.pooled(first)) for k, i in enumerate(incoming)]
        shared_terms += [(position[i], open_places + k, self.pooled(extra)) for k, i in enumerate(outgoing)]

        terms = self.terms()
        entries = _Entries(pattern, first_total)
        products = [
            entries.products(own, column.capacity, self.value(1.0))
            for own, column in zip(terms, self.template.columns, strict=True)
        ]
        shared_entries = [entries.in_border(row, place) for row, place, _ in shared_terms]
        number = entries.numbered()
        columns = [
            (self.value(c.cost), self.value(_finite(c.upper)), self.value(c.share), c.capacity or 0)
            for c in self.template.columns
        ]
        limited = [self.value(1.0 * np.isfinite(column.upper)) for column in self.template.columns]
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
            shared_terms=_table([(*t, number[e]) for t, e in zip(shared_terms, shared_entries, strict=True)], 4),
            places=_table([key[1:] for key in number], 2),
            square_entries=sum(key[0] == _SQUARE for key in number),
            band_entries=sum(key[0] != _CORNER for key in number),
            border=np.array([*border, *outgoing.values()], dtype=np.int64),
            incoming=slice(len(shared), first_total),
            total_places=np.arange(first_total, open_places),
            open_places=open_places,
        )

    def terms(self) -> list[list[tuple[int, int, int]]]:
        """By column: its (row, lag, coefficient) in step rows, then in this piece's total rows."""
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


_SQUARE, _SIDE, _CORNER = range(3)
_Key = tuple[int, int, int]


class _Entries:
    """Names the entries of the Newton matrix to which a step contributes."""

    def __init__(self, pattern: Pattern, first_total: int) -> None:
        self.rows, self.chained, self.first_total = len(pattern.order), pattern.chained, first_total
        self.keys: set[_Key] = set()

    def key(self, part: int, row: int, column: int) -> _Key:
        self.keys.add((part, int(row), int(column)))
        return part, int(row), int(column)

    def in_border(self, row: int, place: int) -> _Key:
        if row < self.rows:
            return self.key(_SIDE, row, place)
        return self.key(_CORNER, place, self.first_total + row - self.rows)

    def products(
        self, terms: list[tuple[int, int, int]], capacity: int | None, one: int
    ) -> list[tuple[_Key, tuple[int, int, int, int]]]:
        """What one column adds to A θ Aᵀ (upper triangle) and to A W."""
        found = []
        terms = sorted(terms, key=lambda term: (term[0] >= self.rows, term[1], term[0]))
        for i, (row, lag, a) in enumerate(terms):
            for other, other_lag, b in terms[i:]:
                if other >= self.rows:
                    place = self.first_total + other - self.rows
                    key = (
                        self.key(_SIDE, row, place)
                        if row < self.rows
                        else self.key(_CORNER, self.first_total + row - self.rows, place)
                    )
                else:
                    key = self.key(_SQUARE, row, other + (other_lag - lag) * self.chained)
                found.append((key, (lag, a, b, 0)))
            if capacity is not None:
                found.append((self.in_border(row, capacity), (lag, a, one, 1)))
        return found

    def numbered(self) -> dict[_Key, int]:
        return {key: number for number, key in enumerate(sorted(self.keys))}


def _finite(values: Values) -> Values:
    return np.where(np.isfinite(values), values, 0.0)


def _table(rows: Sequence[tuple[int, ...]], width: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, width)
