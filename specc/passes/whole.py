"""Whole units written out (exact), for a solver of mixed-integer programs."""

from __future__ import annotations

from dataclasses import replace

from specc.lp.program import Label, Program, SharedColumn, Term, TotalRow


def with_counts(program: Program) -> tuple[Program, list[int]]:
    """The LP with a column for each number of units, and where those are. They must be whole."""
    shared, totals = list(program.shared), list(program.totals)
    for k, column in enumerate(program.shared):
        if column.unit:
            name = Label(f"units_{column.label.family.removeprefix('new_')}", column.label.component)
            totals.append(TotalRow(name, "=", 0.0, column.unit, (), (Term(k, 1.0), Term(len(shared), -column.unit))))
            shared.append(SharedColumn(name, 0.0))
    return replace(program, shared=tuple(shared), totals=tuple(totals)), list(range(len(program.shared), len(shared)))
