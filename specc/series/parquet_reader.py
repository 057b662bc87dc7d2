"""Parquet, with a column of time stamps and columns of numbers."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from specc.arrays import Floats, Ints
from specc.errors import Position
from specc.series import cells
from specc.series.table import Locate, Table, refuse


def read_parquet(data: bytes, file: str, wanted: Collection[str]) -> Table:
    try:
        return _read(parquet.ParquetFile(pa.BufferReader(data)), file, wanted)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise refuse(Position(file), f"cannot read this Parquet file: {error}", "write it again") from None


def _read(reader: Any, file: str, wanted: Collection[str]) -> Table:
    schema, whole = reader.schema_arrow, Position(file)
    time = cells.time_column(schema.names, [field.name for field in schema if _is_time(field.type)], whole)
    used = [name for name in schema.names if name in wanted and name != time]
    cells.check_distinct(schema.names, [time, *used], whole)
    table = reader.read([time, *used], use_threads=False)
    if not table.num_rows:
        raise refuse(whole, "the file has no rows of data", "add a row for each step")

    def locate(row: int, column: str | None) -> tuple[Position, str]:
        text = "" if column is None else _texts(table[column].slice(row, 1))[0]
        return Position(file, row + 1), text

    stamps, zoned = _stamps(table[time], locate)
    columns = {name: _numbers(table[name]) for name in used}
    return Table(file, tuple(name for name in schema.names if name != time), stamps, zoned, columns, locate)


def _is_time(kind: Any) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind))


def _texts(column: Any) -> list[str]:
    return [text or "" for text in column.cast(pa.string()).to_pylist()]


def _stamps(column: Any, locate: Locate) -> tuple[Ints, bool]:
    if not _is_time(column.type):
        return cells.parse_stamps(_texts(column), locate)
    if column.null_count:
        row = column.is_null().to_pylist().index(True)
        raise refuse(locate(row, None)[0], "the time stamp is blank", "give each row its time")
    zone = getattr(column.type, "tz", None)
    return cells.from_arrow(column.cast(pa.timestamp("s", zone)), np.int64), zone is not None


def _numbers(column: Any) -> Floats:
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return cells.from_arrow(column.cast(pa.float64(), safe=False), np.float64)
    return cells.parse_numbers(_texts(column))
