"""The cells that a source asks for: columns by name, and the rows that pass its filter."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from specc.arrays import Ints
from specc.errors import Position
from specc.series import arrow
from specc.series.arrow import Column
from specc.series.layout import LEVELS_APART
from specc.series.sheet import Sheet
from specc.series.spelling import matches, words
from specc.series.table import refuse
from specc.wording import choose, listed, shown


@dataclass(frozen=True, eq=False)
class Selection:
    sheet: Sheet
    columns: Mapping[int, Column]
    kept: Ints | None
    """The sheet's row for each row here. None if all are kept."""

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))

    def in_sheet(self, row: int) -> int:
        return row if self.kept is None else int(self.kept[row])

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        return self.sheet.locate(self.in_sheet(row), index)


def find_column(sheet: Sheet, name: str) -> int | None:
    """The index of the column with this name, or None. Raises `InputError` if several fit."""
    found = matches(name, sheet.names) or _by_levels(name, sheet.names)
    if not found and (numbered := re.fullmatch(r"(.*?) ?#([1-9][0-9]?)", name)):
        found = matches(numbered[1], sheet.names)[int(numbered[2]) - 1 :][:1]
    if len(found) < 2:
        return next(iter(found), None)
    if len(names := dict.fromkeys(sheet.names[index] for index in found)) == 1:
        first, *others = sheet.columns(dict.fromkeys(found, pa.string())).values()
        if all(map(first.equals, others)):
            return found[0]
        message = f"two columns are named {shown(name)}, and they differ"
        advice = f"write {shown(name + '#1')} for the first, or {shown(name + '#2')} for the second"
        raise refuse(sheet.header, message, advice)
    raise refuse(
        sheet.header, f"{shown(name)} fits {listed(map(shown, names))}", "write the name exactly"
    )


def _by_levels(asked: str, names: Sequence[str]) -> list[int]:
    """The columns under several header rows that have all parts of a name like `north.wind`."""
    parts = re.split("[./]", asked)
    return [
        index
        for index, name in enumerate(names)
        if len(levels := name.split(LEVELS_APART)) > 1
        and (words(asked) == words(name) or all(matches(part, levels) for part in parts))
    ]


def require_column(sheet: Sheet, name: str) -> int:
    index = find_column(sheet, name)
    if index is None:
        raise refuse(
            sheet.header, f"the file has no column {shown(name)}", choose(name, sheet.names)
        )
    return index


def select(sheet: Sheet, types: Mapping[int, Any], where: Mapping[str, Sequence[str]]) -> Selection:
    """Read the columns in `types` (see `Sheet.columns`), and keep the rows that match `where`."""
    filters = {require_column(sheet, name): value for name, value in where.items()}
    columns = sheet.columns({**types, **dict.fromkeys(filters, pa.string())})
    if not filters:
        return Selection(sheet, columns, None)
    kept = np.arange(len(next(iter(columns.values()))))
    for index, values in filters.items():
        texts, codes = arrow.distinct(arrow.as_text(arrow.take(columns[index], kept)))
        # One name may be typed with different spaces in different rows.
        texts = [" ".join(text.split()) for text in texts]
        for value in values:
            if not matches(value, texts):
                column = shown(sheet.names[index])
                message = f"no row has {shown(value)} in column {column}, as `where` asks"
                raise refuse(sheet.header, message, choose(value, texts[:1000]))
        kept = kept[np.isin(codes, [code for value in values for code in matches(value, texts)])]
    return Selection(
        sheet, {index: arrow.take(column, kept) for index, column in columns.items()}, kept
    )
