"""Joins LPs on the same intervals into one. They share no row, so each keeps its own optimum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from specc.lp.program import Program, SharedColumn, StepColumn, StepRow, TotalRow

_Row = TypeVar("_Row", StepRow, TotalRow)


def side_by_side(programs: Sequence[Program]) -> Program:
    """Each kind of column and of row keeps the order of the programs."""
    shared: list[SharedColumn] = []
    columns: list[StepColumn] = []
    rows: list[StepRow] = []
    totals: list[TotalRow] = []
    for program in programs:
        first_column, first_shared = len(columns), len(shared)
        shared += program.shared
        columns += [_moved_column(own, first_shared) for own in program.columns]
        rows += [_moved_row(own, first_column, first_shared) for own in program.rows]
        totals += [_moved_row(own, first_column, first_shared) for own in program.totals]
    return replace(
        programs[0],
        shared=tuple(shared),
        columns=tuple(columns),
        rows=tuple(rows),
        totals=tuple(totals),
        offset=sum(program.offset for program in programs),
    )


def _moved_column(column: StepColumn, first_shared: int) -> StepColumn:
    """The joined LP aggregates no other, so none of its columns is a mean."""
    capacity = None if column.capacity is None else column.capacity + first_shared
    return replace(column, capacity=capacity, mean_of=None)


def _moved_row(row: _Row, first_column: int, first_shared: int) -> _Row:
    terms = (term._replace(column=term.column + first_column) for term in row.terms)
    shared_terms = (term._replace(column=term.column + first_shared) for term in row.shared_terms)
    return replace(row, terms=tuple(terms), shared_terms=tuple(shared_terms))
