"""Series as long Parquet tables: a row for each scenario, time and series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from specc.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

_GROUP_ROWS = 1 << 20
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
        size, items = self.times.size, iter(self.series.items())
        scenario = np.repeat(np.arange(len(self.scenarios)), self.times.shape[1])
        while group := list(islice(items, max(_GROUP_ROWS // size, 1))):
            columns = [
                _texts(self.scenarios, np.tile(scenario, len(group))),
                _array(_TIME, np.tile(self.times.astype("datetime64[ms]").view(np.int64).ravel(), len(group))),
            ]
            for texts in zip(*(name for name, _ in group), strict=True):
                distinct, codes = np.unique(np.array(texts, dtype=object), return_inverse=True)
                columns.append(_texts(tuple(distinct), np.repeat(codes.astype(np.int32), size)))
            columns.append(_array(pa.float64(), np.concatenate([values.ravel() for _, values in group])))
            yield pa.RecordBatch.from_arrays(columns, schema=self.schema)

    def write(self, path: Path, version: int) -> None:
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
        plain = pa.schema([(f.name, pa.string() if f.type == _TEXT else f.type) for f in self.schema])
        return pa.Table.from_batches(self._batches(), self.schema).cast(plain)

    def frame(self) -> pd.DataFrame:
        frame: pd.DataFrame = self.arrow().to_pandas()
        return frame

    def read(self, path: Path) -> SeriesTable:
        """This table, with the series that `write` left at `path`."""
        return self.holding(pq.read_table(path, columns=[*self.keys, "value"], read_dictionary=self.keys))

    def holding(self, table: Any) -> SeriesTable:
        """This table, with the series of one that `arrow` made."""
        values = table["value"].to_numpy().reshape(-1, *self.times.shape)
        firsts = table.select(self.keys).take(np.arange(len(values)) * self.times.size).to_pylist()
        series = {tuple(first.values()): own for first, own in zip(firsts, values, strict=True)}
        return SeriesTable(self.keys, self.scenarios, self.times, series)


def step_times(summary: Mapping[str, Any]) -> tuple[tuple[str, ...], NDArray[np.datetime64]]:
    """The scenarios and times of a result's tables."""
    starts = np.array([s["start"].removesuffix("Z") for s in summary["scenarios"]], dtype="datetime64[ms]")
    step = np.timedelta64(round(summary["step_hours"] * 3_600_000), "ms")
    return tuple(s["name"] for s in summary["scenarios"]), starts[:, None] + step * np.arange(summary["steps"])


def _array(kind: Any, values: NDArray[Any]) -> Any:
    """`pyarrow.array` would import pandas, which takes as long as solving a small model."""
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(np.ascontiguousarray(values))])


def _texts(texts: tuple[str, ...], codes: NDArray[Any]) -> Any:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    words = pa.Array.from_buffers(pa.string(), len(texts), buffers)
    return pa.DictionaryArray.from_arrays(_array(pa.int32(), codes.astype(np.int32, copy=False)), words)
