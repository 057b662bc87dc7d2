"""Whole units written out, for a solver of mixed-integer programs.

new capacity = unit size × units
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from specc.lp.program import ColumnRole, Label, Program, RowRole, SharedColumn, Term, TotalRow
from specc.passes.base import Effect, Pass


@dataclass(frozen=True, eq=False)
class CountUnits(Pass):
    """Adds a shared column for each number of units."""

    effect = Effect.EXACT

    @property
    def whole_columns(self) -> list[int]:
        """The places of the new columns, which the solver must keep whole."""
        first = len(self.original.shared)
        count = sum(1 for column in self.original.shared if column.unit)
        return list(range(first, first + count))

    def apply(self) -> Program:
        shared = list(self.original.shared)
        totals = list(self.original.totals)
        for k, column in enumerate(self.original.shared):
            if not column.unit:
                continue
            part = column.label.family.removeprefix("new_")
            name = Label(f"units_{part}", column.label.component)
            terms = Term(k, 1.0), Term(len(shared), -column.unit)
            totals.append(TotalRow(name, "=", 0.0, column.unit, (), terms, role=RowRole.OTHER))
            shared.append(SharedColumn(name, 0.0, role=ColumnRole.AUXILIARY))
        return replace(self.original, shared=tuple(shared), totals=tuple(totals))
