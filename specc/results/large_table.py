"""A Parquet table that stays in a file until it is asked for, because it may not fit in memory."""

from __future__ import annotations

import io
import shutil
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import SpooledTemporaryFile
from threading import Lock
from typing import IO, TYPE_CHECKING, Any

from specc.results.manifest import FORMAT

if TYPE_CHECKING:
    from specc.results.tables import SeriesTable

_SMALL_BYTES = 1 << 23
"""A file of up to this size is held in memory."""


class LargeTable:
    """It keeps its file open, so it stays whole if another run replaces the result's folder."""

    def __init__(self, file: IO[bytes]) -> None:
        import pyarrow.parquet as pq

        self._file = file
        self._lock = Lock()
        weakref.finalize(self, file.close)
        self.column_names: list[str] = pq.read_schema(file).names

    @classmethod
    def open(cls, path: Path) -> LargeTable:
        if path.stat().st_size <= _SMALL_BYTES:
            return _from_bytes(path.read_bytes())
        return cls(path.open("rb"))

    def read(self, where: Mapping[str, object]) -> Any:
        """Return the rows with these values, as an Arrow table. The others are not loaded."""
        import pyarrow.parquet as pq

        filters = [(column, "==", value) for column, value in where.items()]
        with self._lock:
            return pq.read_table(self._file, filters=filters or None)

    def write(self, path: Path) -> None:
        with self._lock, path.open("wb") as copy:
            self._file.seek(0)
            shutil.copyfileobj(self._file, copy)

    def __reduce__(self) -> tuple[object, ...]:
        with self._lock:
            self._file.seek(0)
            return _from_bytes, (self._file.read(),)


def _from_bytes(data: bytes) -> LargeTable:
    return LargeTable(io.BytesIO(data))


class LargeTableWriter:
    """Joins series tables with the keys of the `first`, in a temporary file that has no name."""

    def __init__(self, first: SeriesTable) -> None:
        self._file = SpooledTemporaryFile(_SMALL_BYTES)  # noqa: SIM115  # `LargeTable` closes it.
        # With statistics of these columns, a reader can skip the rows of other scenarios.
        self._writer = first.writer(self._file, statistics=["scenario", *first.keys])

    @property
    def size(self) -> int:
        """The bytes that are written so far."""
        return self._file.tell()

    def add(self, table: SeriesTable) -> None:
        table.write_to(self._writer)

    def finish(self) -> LargeTable:
        self._writer.add_key_value_metadata({"specc_format": str(FORMAT)})
        self._writer.close()
        self._file.flush()
        return LargeTable(self._file)

    def discard(self) -> None:
        with ExitStack() as closing:
            closing.callback(self._file.close)
            closing.callback(setattr, self._writer, "is_open", False)  # Or it would try again.
            self._writer.close()
