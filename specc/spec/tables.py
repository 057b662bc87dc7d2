"""Nodes and edges from tables: each row becomes the tree that it would be in a spec."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name, read_bytes
from specc.spec.columns import Cell, Row, read_columns, row_entry
from specc.spec.faults import Faults
from specc.spec.files import check_size, repeated_key
from specc.spec.limits import TABLE_ROWS
from specc.spec.models import Node, Spec
from specc.spec.overrides import Overrides, apply_overrides
from specc.spec.tree import Entry, keyed, merge
from specc.spec.validate import validate
from specc.units.typed import INVISIBLE, LEGACY, encoding_of, plain_characters
from specc.wording import shown

if TYPE_CHECKING:
    from specc.series.grid import Grid

_NODE_KEYS = ("name", *Node.model_fields)


def with_tables(
    model: type[Spec],
    layers: list[Entry],
    root: Entry,
    overrides: Overrides,
    hashes: dict[str, str],
    faults: Faults,
) -> Entry:
    """Add the rows of the spec's tables to `root`, which is `layers` merged.

    The SHA-256 of each table goes into `hashes`.
    """
    files = _files(model, root, overrides, faults)
    reader = _Reader(root["technologies"].children, hashes, faults)
    if "nodes" in files:
        named = _by_name(reader.rows(files["nodes"], _NODE_KEYS, ("name",)), faults)
        nodes = Entry(named, files["nodes"].position)
        # Merge the files in turn, so that a `null` also removes a node that an earlier one changed.
        for layer in layers:
            nodes = merge(nodes, layer["nodes"]) if layer["nodes"].stated else nodes
        root = root.with_child("nodes", nodes)
    if "edges" in files:
        edge = model.edge_kind().edge_keys
        assert edge, "that kind was chosen for having them"
        valid = tuple(field.alias or name for name, field in edge.model_fields.items())
        rows = list(reader.rows(files["edges"], valid, ("from", "to", "technology")))
        own = root["edges"]
        if isinstance(own.value, list) or not own.stated:
            root = root.with_child("edges", own.holding([*own.items, *rows]))
    return root


def _files(
    model: type[Spec], root: Entry, overrides: Overrides, faults: Faults
) -> dict[str, Entry]:
    """Where the spec names each table.

    An override may name another table, so the overrides are applied here. One may also change a
    row that is not yet read, so their faults are ignored until they are applied again.
    """
    tables = apply_overrides(root, overrides, Faults())["tables"]
    if not tables.stated:
        return {}
    _, checked = validate(model, keyed(root.holding({"tables": tables})), None, faults)
    faults.raise_errors()
    return {
        kind: table["file"] for kind, table in checked["tables"].children.items() if table.stated
    }


@dataclass(frozen=True)
class _Reader:
    technologies: Container[str]
    hashes: dict[str, str]
    faults: Faults

    def rows(
        self, file: Entry, valid: tuple[str, ...], required: tuple[str, ...]
    ) -> Iterator[Entry]:
        """An entry for each row of a table, whose columns may be `valid` and must be `required`."""
        path = file.folder / str(file.value).replace("\\", "/")
        header, rows, grid = read_cells(path, file.position, self.faults)
        self.hashes[display_name(path)] = grid.sha256
        columns = read_columns(header, valid, required)
        return (
            row_entry(columns, Row(cells, grid.decimal_comma, self.technologies)) for cells in rows
        )


def read_cells(
    path: Path, named_at: Position | None, faults: Faults, keep_long_rows: bool = False
) -> tuple[list[Cell], list[list[Cell]], Grid]:
    """Return a table's header and its rows, as cells that know their places, and its grid."""
    name = display_name(path)
    grid = _read(path, named_at, keep_long_rows)

    # The file's own lines are needed to point at a cell in a message.
    data = read_bytes(path, named_at)
    text = data.decode(encoding_of(data), "replace").removeprefix("\ufeff")
    lines = re.split(r"\r\n?|\n", text)
    # The header is the nearest line above the first row that holds all its cells.
    above = range(grid.lines[0] - 1 if grid.lines else len(lines), 0, -1)
    header_line = next((line for line in above if _offsets(grid.header, lines, line)), None)
    header = _cells(grid.header, name, lines, header_line or above.start)
    rows = [
        _cells(texts, name, lines, line) for texts, line in zip(grid.rows, grid.lines, strict=True)
    ]
    is_text = header_line is not None
    if is_text and (encoding_of(data) == LEGACY or any("\ufffd" in line for line in lines)):
        _warn_of_guess((cell for cells in rows for cell in cells), faults)
    return header, rows, grid


def _warn_of_guess(cells: Iterator[Cell], faults: Faults) -> None:
    if cell := next((cell for cell in cells if not cell.text.isascii()), None):
        message = (
            "the file is not UTF-8, so its encoding is a guess, "
            f"by which this is {shown(cell.text)}"
        )
        faults.add(Diagnostic(message, cell.position, "save it as UTF-8", "warning"))


def _read(path: Path, named_at: Position | None, keep_long_rows: bool) -> Grid:
    # This imports pyarrow, which a spec without data files does not need.
    from specc.series.grid import read_grid

    check_size(path, named_at)
    grid = read_grid(path, named_at=named_at, keep_long_rows=keep_long_rows)
    if len(grid.rows) > TABLE_ROWS:
        message = (
            f"`{display_name(path)}` has {len(grid.rows):,} rows, and the limit is {TABLE_ROWS:,}"
        )
        advice = "join neighbouring nodes into regions" if named_at else "split the table"
        raise InputError(Diagnostic(message, named_at, advice))
    return grid


def _offsets(texts: list[str], lines: list[str], line: int) -> list[int]:
    """Where each cell begins in a line of the file. Empty if one is not there, as in a workbook."""
    written = lines[line - 1] if 0 < line <= len(lines) else ""
    offsets = []
    end = 0
    for text in texts:
        if (start := written.find(text, end)) < 0:
            return []
        offsets.append(start)
        end = min(start + len(text) + 1, len(written))
    return offsets


def _cells(texts: list[str], file: str, lines: list[str], line: int) -> list[Cell]:
    """A row that cannot be quoted from the file is shown with commas between its cells."""
    if offsets := _offsets(texts, lines, line):
        written = lines[line - 1]
    else:
        written = ",".join(texts)
        offsets = list(accumulate((len(text) + 1 for text in texts[:-1]), initial=0))
    return [
        Cell(
            plain_characters(INVISIBLE.sub("", text)).strip(),
            Position(file, line, offset + 1, len(text) or 1, written),
        )
        for text, offset in zip(texts, offsets, strict=True)
    ]


def _by_name(rows: Iterator[Entry], faults: Faults) -> dict[str, Entry]:
    nodes: dict[str, Entry] = {}
    for row in rows:
        name, where = str(row["name"].value), row["name"].position
        if not row["name"].stated:
            faults.error(row, "this node has no `name`", "give it one, or remove the row")
        elif name in nodes:
            faults.add(repeated_key(name, nodes[name].position, where))
        else:
            nodes[name] = Entry(row.without("name").value, where)
    return nodes
