"""What the header and the cells of a table of nodes or edges mean."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

from specc.errors import Diagnostic, InputError, Position
from specc.spec.limits import DEEPEST
from specc.spec.tree import Entry, Numeral, too_deep
from specc.units.quantities import NUMBER
from specc.wording import choose, shown

_HEADING = re.compile(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))")
_NAMES = ("name", "from", "to", "technology")
_LEADING_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*")
_POINT_AS_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")


class Cell(NamedTuple):
    text: str
    position: Position


class Column(NamedTuple):
    keys: tuple[str, ...]
    unit: str
    position: Position


class Row(NamedTuple):
    cells: Sequence[Cell]
    decimal_comma: bool
    technologies: Container[str]
    """Those that the spec defines."""


def read_columns(
    header: Sequence[Cell], valid: Sequence[str], required: Sequence[str]
) -> list[Column]:
    """The columns of a header. A wrong one raises `InputError` once, and not for every row."""
    columns = [_column(cell) for cell in header]
    errors = []
    seen: dict[tuple[str, ...], Column] = {}
    for column in columns:
        if len(column.keys) > DEEPEST:
            raise too_deep(column.position)
        if column.keys and column.keys[0] not in valid:
            errors.append(
                Diagnostic(
                    f"unknown key {shown(column.keys[0])}",
                    column.position,
                    choose(column.keys[0], valid),
                )
            )
        elif column.keys and seen.setdefault(column.keys, column) is not column:
            message = f"two columns give {shown('.'.join(column.keys))}"
            errors.append(Diagnostic(message, column.position, "keep one of them"))
    errors = errors or [
        Diagnostic(f"the table needs a column `{name}`", header[0].position, "add it to the header")
        for name in required
        if (name,) not in seen
    ]
    if errors:
        raise InputError(errors)
    return columns


def _column(cell: Cell) -> Column:
    match = _HEADING.fullmatch(cell.text)
    key = match[1] if match else cell.text
    unit = (match[2] or match[3] or "").strip() if match else ""
    first, *rest = (part.strip() for part in key.split("."))
    keys = (first.lower(), *rest) if cell.text else ()
    is_bare = unit == "-" or (first.lower() == "position" and unit in ("°", "deg", "degrees"))
    return Column(keys, "" if is_bare else unit, cell.position)


def row_entry(columns: Sequence[Column], row: Row) -> Entry:
    """The mapping that a row stands for. A value stands in its cell, and its key in the header."""
    entry = Entry({}, row.cells[0].position)
    # Shorter keys first, so that `technologies.wind.capex` finds what `technologies` has listed.
    pairs = sorted(zip(columns, row.cells, strict=True), key=lambda pair: len(pair[0].keys))
    for column, cell in pairs:
        if not cell.text:
            continue
        if not column.keys:
            raise _refuse(
                cell, "this cell's column has no header", "name the column, or empty the cell"
            )
        entry = _put(entry, column.keys, cell_value(column, cell, row), cell)
    return entry


def _refuse(cell: Cell, message: str, suggestion: str) -> InputError:
    return InputError(Diagnostic(message, cell.position, suggestion))


def _put(entry: Entry, keys: Sequence[str], value: Entry, cell: Cell) -> Entry:
    if not keys:
        return value
    if not isinstance(entry.value, dict):
        message = (
            f"another cell gives the single value {shown(entry.value)}, "
            f"which has no {shown(keys[0])}"
        )
        raise _refuse(
            cell,
            message,
            "name a series in a column that ends in `.series`, or empty one of the cells",
        )
    child = entry.children.get(keys[0], Entry({}, cell.position))
    return entry.with_child(keys[0], _put(child, keys[1:], value, cell))


def cell_value(column: Column, cell: Cell, row: Row) -> Entry:
    """What a filled cell means. A plain number takes the unit of its column."""
    if column.keys == ("technologies",):
        return listed_technologies(cell, row.technologies)
    if column.keys[0] in _NAMES:
        return Entry(cell.text, cell.position, column.position)
    text = _with_point(cell, row.decimal_comma)
    value: object = text
    if text == "null":
        value = None
    elif column.unit and re.fullmatch(rf"{NUMBER}|[-+]?[0-9][0-9.,' ]*", text):
        value = f"{text} {column.unit}"
    elif re.fullmatch(NUMBER, text):
        value = Numeral(text)
    elif column.unit and text[0].isalpha() and "." in text:
        value = {"series": Entry(text, cell.position), "unit": Entry(column.unit, column.position)}
        return Entry(value, cell.position)
    return Entry(value, cell.position, column.position)


def _with_point(cell: Cell, decimal_comma: bool) -> str:
    number = _LEADING_NUMBER.match(cell.text)
    if not decimal_comma or not number:
        return cell.text
    if _POINT_AS_THOUSANDS.fullmatch(number[0]):
        message = f"the table has decimal commas, so {shown(number[0])} is in doubt"
        raise _refuse(
            cell,
            message,
            f"write `{number[0].replace('.', '')}` or `{number[0].replace('.', ',')}`",
        )
    if re.fullmatch("[-+]?[0-9]+,[0-9]+", number[0]):
        return cell.text.replace(",", ".", 1)
    return cell.text


def listed_technologies(cell: Cell, defined: Container[str]) -> Entry:
    """The technologies that a cell lists, each with its own position.

    Commas, semicolons and bars separate names. So do spaces, unless a technology has that name.
    """
    names = []
    for piece in map(str.strip, re.split("[,;|]", cell.text)):
        names += [piece] if piece in defined else piece.split()
    entries = {}
    end = 0
    for name in names:
        start = cell.text.index(name, end)
        end = start + len(name)
        if name in entries:
            raise _refuse(cell, f"{shown(name)} is listed twice", "keep one of them")
        where = replace(cell.position, column=cell.position.column + start, width=len(name))
        entries[name] = Entry({}, where)
    return Entry(entries, cell.position)
