"""Parquet, whose columns have their types already."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from specc.errors import Position
from specc.series.arrow import Column, as_text, cell_texts, from_numpy, to_numpy
from specc.series.content import check_unpacked
from specc.series.layout import Row
from specc.series.sheet import Sheet
from specc.series.table import refuse

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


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
            self._schema = self._reader.schema_arrow
            self._fields = self._schema.names
        self.names = [name.strip() for name in self._fields]
        self.sample = list(islice(self.rows(), 50))
        if not self.sample:
            raise refuse(self.header, "the file has no rows of data", "add a row for each step")
        for index, field in enumerate(self._schema):
            if pa.types.is_duration(field.type) and self._rises(index):
                self.elapsed_column = index
                self.labels = (index,)

    def _rises(self, index: int) -> bool:
        """Whether a column of durations counts the time that has passed.

        It must rise, and either be pandas' index or begin near 0 with even steps.
        """
        seconds = to_numpy(self.columns({index: None})[index], np.float64)
        steps = np.diff(seconds)
        if not (steps.size and (steps > 0).all()):
            return False
        with self._reading():
            is_index = self._fields[index] in (self._schema.pandas_metadata or {}).get(
                "index_columns", ()
            )
        return is_index or bool(seconds[0] <= steps[0] == steps[-1])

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
            texts = (map(_shown, batch.columns, self._schema) for batch in batches)
            cells = (row for columns in texts for row in zip(*columns, strict=True))
            yield from (Row(line, list(row)) for line, row in enumerate(cells, 1))

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        cell = self.columns({index: None})[index].slice(row, 1)
        return Position(self.file, row + 1), cell_texts(cell)[0]

    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        with self._reading():
            table = self._reader.read([self._fields[index] for index in types], use_threads=False)
            return {
                index: _plain(table[self._fields[index]], self._schema[index]) for index in types
            }


def _period_frequency(field: Any) -> str | None:
    """The frequency of a column of pandas' periods, whose numbers count periods since 1970."""
    if getattr(field.type, "extension_name", "") == "pandas.period":  # if pandas is loaded
        return str(field.type.freq)
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def _period_starts(column: Column, frequency: str) -> Column:
    import pandas as pd

    chunks = [getattr(chunk, "storage", chunk) for chunk in column.chunks]
    ordinals = to_numpy(pa.chunked_array(chunks, pa.int64()).fill_null(pd.NaT.value), np.int64)
    starts = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency).to_timestamp()
    return from_numpy(starts.to_numpy("datetime64[s]").astype(np.int64), pa.timestamp("s"))


def _shown(array: Any, field: Any) -> list[str]:
    if frequency := _period_frequency(field):
        return cell_texts(_period_starts(pa.chunked_array([array]), frequency))
    return cell_texts(array)


def _plain(column: Column, field: Any) -> Column:
    """Floats, stamps in seconds, or text. A duration becomes its seconds."""
    kind = column.type
    if frequency := _period_frequency(field):
        return _period_starts(column, frequency)
    if pa.types.is_duration(kind):
        ticks = to_numpy(column.cast(pa.int64()).cast(pa.float64(), safe=False), np.float64)
        return from_numpy(ticks / _TICKS_A_SECOND[kind.unit], pa.float64())
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_timestamp(kind) and not column.null_count:
        # Stamps that were computed in floats miss their second: 00:59:59.999999786.
        second = _TICKS_A_SECOND[kind.unit]
        seconds = (to_numpy(column, np.int64) + second // 2) // second
        return from_numpy(seconds, pa.timestamp("s", kind.tz and "UTC"))
    return as_text(column)
