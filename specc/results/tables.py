"""Series as long Parquet tables: a row for each scenario, time and series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from specc.arrays import Floats
from specc.ir.timeline import step_edges
from specc.results.steps import has_step_lists, stored_durations

if TYPE_CHECKING:
    import pandas as pd

_GROUP_ROWS = 1 << 20
"""A row group holds as many whole series as fit in so many rows, and at least one."""
_TEXT = pa.dictionary(pa.int32(), pa.string())
_TIME = pa.timestamp("ms", tz="UTC")


@dataclass(frozen=True, eq=False)
class SeriesTable:
    """Series of shape (scenarios, steps), each named by one text for each of `keys`."""

    keys: tuple[str, ...]
    scenarios: tuple[str, ...]
    times: NDArray[np.datetime64]
    """(scenarios, steps): when each step begins, in UTC."""
    series: Mapping[tuple[str, ...], Floats]

    @property
    def schema(self) -> Any:
        keys = [(key, _TEXT) for key in self.keys]
        return pa.schema([("scenario", _TEXT), ("time", _TIME), *keys, ("value", pa.float64())])

    def _batches(self) -> Iterator[Any]:
        """Yield the rows of the table, one row group at a time."""
        rows_per_series = self.times.size
        series_per_group = max(_GROUP_ROWS // rows_per_series, 1)
        scenario_codes = np.repeat(np.arange(len(self.scenarios)), self.times.shape[1])
        milliseconds = self.times.astype("datetime64[ms]").view(np.int64).ravel()

        remaining = iter(self.series.items())
        while group := dict(islice(remaining, series_per_group)):
            columns = [
                _texts(self.scenarios, np.tile(scenario_codes, len(group))),
                _array(_TIME, np.tile(milliseconds, len(group))),
            ]
            for texts_of_key in zip(*group, strict=True):
                distinct, codes = np.unique(
                    np.array(texts_of_key, dtype=object), return_inverse=True
                )
                row_codes = np.repeat(codes.astype(np.int32), rows_per_series)
                columns.append(_texts(tuple(distinct), row_codes))
            values = np.concatenate([series.ravel() for series in group.values()])
            columns.append(_array(pa.float64(), values))
            yield pa.RecordBatch.from_arrays(columns, schema=self.schema)

    def write(self, path: Path, version: int) -> None:
        """Write a Parquet file that is marked with the version of the stored format."""
        import pyarrow.parquet as pq

        # Without Arrow's own schema, readers see plain text columns and not categories.
        with pq.ParquetWriter(
            path,
            self.schema,
            store_schema=False,
            use_dictionary=["scenario", *self.keys],
            column_encoding={"time": "DELTA_BINARY_PACKED"},
            write_statistics=False,
        ) as writer:
            for batch in self._batches():
                writer.write_batch(batch, row_group_size=batch.num_rows)
            writer.add_key_value_metadata({"specc_format": str(version)})

    def arrow(self) -> Any:
        """Return an Arrow table with plain text columns."""
        plain = [
            (field.name, pa.string() if field.type == _TEXT else field.type)
            for field in self.schema
        ]
        return pa.Table.from_batches(self._batches(), self.schema).cast(pa.schema(plain))

    def frame(self) -> pd.DataFrame:
        frame: pd.DataFrame = self.arrow().to_pandas()
        return frame

    def read(self, path: Path) -> SeriesTable:
        """Return a table like this one, with the series that `write` stored at `path`."""
        import pyarrow.parquet as pq

        stored = pq.read_table(path, columns=[*self.keys, "value"], read_dictionary=self.keys)
        return self.with_series_of(stored)

    def with_series_of(self, table: Any) -> SeriesTable:
        """Return a table like this one, with the series of an Arrow table that `arrow` made."""
        values = table["value"].to_numpy().reshape(-1, *self.times.shape)
        first_rows = np.arange(len(values)) * self.times.size
        names = [
            tuple(row.values()) for row in table.select(self.keys).take(first_rows).to_pylist()
        ]
        series = dict(zip(names, values, strict=True))
        return SeriesTable(self.keys, self.scenarios, self.times, series)


def step_times(summary: Mapping[str, Any]) -> tuple[tuple[str, ...], NDArray[np.datetime64]]:
    """Return the names of a result's scenarios, and the time at which each step begins in each."""
    scenarios = summary["scenarios"]
    names = tuple(scenario["name"] for scenario in scenarios)
    starts = np.array(
        [scenario["start"].removesuffix("Z") for scenario in scenarios], dtype="datetime64[ms]"
    )
    if has_step_lists(summary):
        elapsed = step_edges(stored_durations(summary))[:-1].astype("timedelta64[s]")
        return names, starts[:, None] + elapsed
    step = np.timedelta64(round(summary["step_hours"] * 3_600_000), "ms")
    return names, starts[:, None] + step * np.arange(summary["steps"])


def _array(kind: Any, values: NDArray[Any]) -> Any:
    """Wrap values as an Arrow array.

    `pyarrow.array` would import pandas, which takes as long as solving a small model.
    """
    return pa.Array.from_buffers(
        kind, len(values), [None, pa.py_buffer(np.ascontiguousarray(values))]
    )


def _texts(texts: tuple[str, ...], codes: NDArray[Any]) -> Any:
    """Build a dictionary-encoded column, in which each code is an index into `texts`."""
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    words = pa.Array.from_buffers(pa.string(), len(texts), buffers)
    return pa.DictionaryArray.from_arrays(
        _array(pa.int32(), codes.astype(np.int32, copy=False)), words
    )
