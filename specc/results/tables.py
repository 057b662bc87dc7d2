"""Series as long Parquet tables: a row for each scenario, time and series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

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
_BATCH_ROWS = 1 << 14
"""So many rows are encoded at once. With Arrow's 1,024, the values take half as long again."""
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

    def _groups(self) -> Iterator[Any]:
        """Yield the rows as Arrow tables, one row group at a time.

        Each series is a chunk of its own, so its values are not copied and its times are shared.
        """
        rows_per_series = self.times.size
        series_per_group = max(_GROUP_ROWS // rows_per_series, 1)
        scenario_codes = np.arange(len(self.scenarios), dtype=np.int32).repeat(self.times.shape[1])
        scenarios = _coded(scenario_codes, _words(self.scenarios))
        times = _array(_TIME, self.times.astype("datetime64[ms]").view(np.int64).ravel())

        remaining = iter(self.series.items())
        while group := dict(islice(remaining, series_per_group)):
            columns = [
                [scenarios] * len(group),
                [times] * len(group),
                *(_repeated(texts, rows_per_series) for texts in zip(*group, strict=True)),
                [_array(pa.float64(), series.ravel()) for series in group.values()],
            ]
            yield pa.Table.from_arrays(list(map(pa.chunked_array, columns)), schema=self.schema)

    def write(self, path: Path, version: int) -> None:
        """Write a Parquet file that is marked with the version of the stored format."""
        with self.writer(path) as writer:
            self.write_to(writer)
            writer.add_key_value_metadata({"specc_format": str(version)})

    def writer(self, target: Path | IO[bytes], statistics: Sequence[str] = ()) -> Any:
        """Open a Parquet writer for tables with these keys. Some columns may get `statistics`."""
        import pyarrow.parquet as pq

        # Without Arrow's own schema, readers see plain text columns and not categories.
        return pq.ParquetWriter(
            target,
            self.schema,
            store_schema=False,
            use_dictionary=["scenario", *self.keys],
            column_encoding={"time": "DELTA_BINARY_PACKED"},
            write_statistics=list(statistics) or False,
            write_batch_size=_BATCH_ROWS,
        )

    def write_to(self, writer: Any) -> None:
        for group in self._groups():
            writer.write_table(group, row_group_size=group.num_rows)

    def arrow(self) -> Any:
        """Return an Arrow table with plain text columns."""
        plain = [
            (field.name, pa.string() if field.type == _TEXT else field.type)
            for field in self.schema
        ]
        batches = [batch for group in self._groups() for batch in group.to_batches()]
        return pa.Table.from_batches(batches, self.schema).cast(pa.schema(plain))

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


def _words(texts: Sequence[str]) -> Any:
    """Build an Arrow array of texts."""
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def _coded(codes: NDArray[np.int32], words: Any) -> Any:
    """Build a dictionary-encoded array, in which each code is an index into `words`."""
    return pa.DictionaryArray.from_arrays(_array(pa.int32(), codes), words, safe=False)


def _repeated(texts: Sequence[str], rows: int) -> list[Any]:
    """Return an array for each text, which holds it `rows` times. All share one dictionary."""
    distinct = sorted(set(texts))
    words = _words(distinct)
    arrays = {
        text: _coded(np.full(rows, code, np.int32), words) for code, text in enumerate(distinct)
    }
    return [arrays[text] for text in texts]
