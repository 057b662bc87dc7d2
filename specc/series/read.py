"""From a file's bytes to a table, by the reader that its content calls for."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Collection

from specc.errors import Position
from specc.series.table import Table, refuse


def read_table(data: bytes, file: str, wanted: Collection[str]) -> Table:
    """The time column, and those of the `wanted` columns that the file has. Raises `InputError`."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            message = f"cannot unpack the file: {error}"
            raise refuse(Position(file), message, "fetch or compress it again") from None
    # A reader is imported only for a file that needs it: pyarrow is slow to start.
    if data.startswith(b"PAR1"):
        from specc.series.parquet_reader import read_parquet

        return read_parquet(data, file, wanted)
    from specc.series.csv_reader import read_csv

    return read_csv(data, file, wanted)
