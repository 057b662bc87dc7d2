"""Parquet, whose columns have their types already."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from specc.errors import Position
from specc.series.arrow import Column, as_text
from specc.series.content import check_unpacked
from specc.series.layout import Row
from specc.series.sheet import Sheet
from specc.series.table import refuse


class ParquetSheet(Sheet):
    point_is_decimal = True

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self.header = Position(file)
        self.units = []
        self.around = []
        self.remarks = []
        with self._reading():
            self._reader = parquet.ParquetFile(pa.BufferReader(data))
            about = self._reader.metadata
            groups = [about.row_group(index) for index in range(about.num_row_groups)]
            # A constant column is tiny when encoded, but takes 8 bytes a row once it is read.
            sizes = (
                max(group.total_byte_size, 8 * group.num_rows * group.num_columns)
                for group in groups
            )
            check_unpacked(sum(sizes), file)
            self._fields = self._reader.schema_arrow.names
        self.names = [name.strip() for name in self._fields]
        self.sample = list(islice(self.rows(), 50))
        if not self.sample:
            raise refuse(self.header, "the file has no rows of data", "add a row for each step")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise refuse(
                self.header, f"cannot read this Parquet file: {error}", "write it again"
            ) from None

    def rows(self) -> Iterator[Row]:
        with self._reading():
            batches = self._reader.iter_batches(256, use_threads=False)
            cells = (
                row for batch in batches for row in zip(*map(_texts, batch.columns), strict=True)
            )
            yield from (Row(line, list(row)) for line, row in enumerate(cells, 1))

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        cell = self.columns({index: None})[index].slice(row, 1)
        return Position(self.file, row + 1), _texts(cell)[0]

    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        with self._reading():
            table = self._reader.read([self._fields[index] for index in types], use_threads=False)
            return {index: _plain(table[self._fields[index]]) for index in types}


def _plain(column: Column) -> Column:
    """Floats, stamps in seconds, or text."""
    kind = column.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_timestamp(kind) and not column.null_count:
        return column.cast(pa.timestamp("s", kind.tz and "UTC"), safe=False)
    return as_text(column)


def _texts(column: Column) -> list[str]:
    try:
        return [(text or "").strip() for text in column.cast(pa.string()).to_pylist()]
    except pa.ArrowException:  # lists or binary data, which do no harm in a column that is not used
        return [""] * len(column)
