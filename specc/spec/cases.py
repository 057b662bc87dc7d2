"""A table of cases: each row changes some keys of a spec, as `--set` would."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.spec.columns import Cell, Column, Row, cell_value, listed_technologies, read_columns
from specc.spec.faults import Faults
from specc.spec.files import Text
from specc.spec.models import Spec
from specc.spec.overrides import PlacedOverride
from specc.spec.tables import read_cells
from specc.spec.tree import Entry

_NAME = ("name",)
_SAME_FOR_ALL = ("specc", "extends", "currency")
_INDEX = re.compile(r"\[([0-9]+)\](?=\.)")
"""The `[0]` of `edges[0].length`, which is not a unit."""


@dataclass(frozen=True)
class CaseTable:
    header: Sequence[Cell]
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    """A faulty row may be longer than the header."""
    decimal_comma: bool
    folder: Path
    """What the paths in its cells are relative to."""

    def name_cell(self, row: Sequence[Cell]) -> Cell:
        return row[[column.keys for column in self.columns].index(_NAME)]

    def changes(self, row: Sequence[Cell]) -> dict[str, str]:
        """The row's filled cells by their headers, without its name."""
        cells = zip(self.header, self.columns, row, strict=False)
        return {
            head.text: cell.text
            for head, column, cell in cells
            if cell.text and column.keys not in (_NAME, ())
        }

    def overrides(self, row: Sequence[Cell]) -> list[PlacedOverride]:
        """What the row changes. Raises `InputError` for cells that cannot be read."""
        faults = Faults()
        if beyond := [cell for cell in row[len(self.columns) :] if cell.text]:
            message = f"the header has {len(self.columns)} cells, but this row has more"
            advice = "name each column; quote a cell that holds a comma"
            raise InputError(Diagnostic(message, beyond[0].position, advice))

        overrides = []
        # Shorter keys come first, so that a longer one can change a part of what they set.
        pairs = sorted(zip(self.columns, row, strict=False), key=lambda pair: len(pair[0].keys))
        for column, cell in pairs:
            if not cell.text or column.keys == _NAME:
                continue
            try:
                overrides.append(self._override(column, cell, faults))
            except InputError as error:
                for diagnostic in error.diagnostics:
                    faults.add(diagnostic)
        faults.raise_errors()
        return overrides

    def _override(self, column: Column, cell: Cell, faults: Faults) -> PlacedOverride:
        if not column.keys:
            advice = "name the column, or empty the cell"
            raise InputError(Diagnostic("this cell's column has no header", cell.position, advice))
        value = replace(self._value(column, cell, faults), folder=self.folder)
        plain = value.plain()
        if column.keys[-1] == "file" and isinstance(plain, str):
            plain = (self.folder / plain).as_posix()
        # A fault of a whole list or mapping is reported where its key stands.
        is_collection = isinstance(value.value, dict | list)
        override = PlacedOverride(
            f"{'.'.join(column.keys)}={json.dumps(plain, ensure_ascii=False)}"
        )
        override.keys = column.keys
        override.label = cell.position if is_collection else column.position
        override.value = value
        return override

    def _value(self, column: Column, cell: Cell, faults: Faults) -> Entry:
        keys, text = column.keys, cell.text
        if text.lower() in ("null", "true", "false") or text.startswith(("[", "{")):
            from specc.spec.yaml_reader import read_yaml

            return read_yaml(_CellText(cell, self.folder), faults)
        if keys[-1] == "file":
            return Entry(text, cell.position)
        if len(keys) == 3 and (keys[0], keys[2]) == ("nodes", "technologies"):
            names = listed_technologies(cell, ()).children
            return Entry([Entry(name, own.written) for name, own in names.items()], cell.position)
        return cell_value(column, cell, Row((), self.decimal_comma, ()))


class _CellText(Text):
    """The text of one cell. Every place in it is that cell."""

    def __init__(self, cell: Cell, folder: Path) -> None:
        super().__init__(cell.text, cell.position.file, folder)
        self.cell = cell

    def position(self, start: int, end: int = 0) -> Position:
        return self.cell.position


def read_cases(path: Path, faults: Faults) -> tuple[CaseTable, str]:
    """Return the table and its SHA-256. A fault of the file or the header raises `InputError`."""
    header, rows, grid = read_cells(path, None, faults, keep_long_rows=True)
    columns = columns_of(header)
    if not rows:
        advice = "add a row for each case below the header"
        raise InputError(Diagnostic("the table has no cases", header[0].position, advice))
    # Names of cases and of files keep their own dashes and quotes.
    for index, column in enumerate(columns):
        if column.keys == _NAME or column.keys[-1:] == ("file",):
            for cells, texts in zip(rows, grid.rows, strict=True):
                if cells[index].text:
                    cells[index] = Cell(texts[index], cells[index].position)
    return CaseTable(header, columns, rows, grid.decimal_comma, path.parent), grid.sha256


def columns_of(header: Sequence[Cell]) -> list[Column]:
    """The key and the unit of each column. Raises `InputError`."""
    dotted = [Cell(_INDEX.sub(r".\1", cell.text), cell.position) for cell in header]
    valid = [field.alias or name for name, field in Spec.model_fields.items()]
    columns = read_columns(dotted, valid, _NAME)
    for column in columns:
        if column.keys and column.keys[0] in _SAME_FOR_ALL:
            message = f"`{column.keys[0]}` cannot differ between cases"
            raise InputError(Diagnostic(message, column.position, "state it in the spec"))
    return columns
