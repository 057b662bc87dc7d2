"""Between Arrow and numpy by way of buffers, because Arrow's own conversions import pandas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from specc.arrays import Bools, Ints

Column: TypeAlias = Any
"""A `pyarrow.ChunkedArray`."""


def to_numpy(column: Column, dtype: type[np.generic]) -> NDArray[Any]:
    """The values of a column of 64-bit numbers. A null is NaN, so only floats may have one."""
    parts = [
        np.frombuffer(c.buffers()[1], dtype, len(c), c.offset * 8) for c in column.chunks if len(c)
    ]
    values = np.concatenate([np.empty(0, dtype), *parts])
    if column.null_count:
        values[to_bools(column.is_null())] = np.nan
    return values


def to_bools(column: Column) -> Bools:
    return to_numpy(column.cast(pa.int64()), np.int64).astype(np.bool_)


def from_texts(texts: Sequence[str]) -> Column:
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    data = pa.py_buffer(b"".join(encoded))
    return pa.chunked_array([pa.StringArray.from_buffers(len(texts), pa.py_buffer(ends), data)])


def from_numpy(values: NDArray[Any], kind: Any) -> Column:
    """A column of the Arrow type `kind`, from 64-bit numbers."""
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.chunked_array([pa.Array.from_buffers(kind, values.size, [None, buffer])])


def cell_texts(column: Column) -> list[str]:
    try:
        return [(text or "").strip() for text in column.cast(pa.string()).to_pylist()]
    except pa.ArrowException:  # lists or binary data, which do no harm in a column that is not used
        return [""] * len(column)


def take(column: Column, rows: Ints) -> Column:
    buffer = pa.py_buffer(rows.astype(np.int64))
    return column.take(pa.Array.from_buffers(pa.int64(), rows.size, [None, buffer]))


def as_text(column: Column) -> Column:
    """Each cell as a text with no space at either end. A null is an empty text."""
    from pyarrow import compute

    empty = from_texts([""])[0]
    return compute.utf8_trim_whitespace(compute.coalesce(column.cast(pa.string()), empty))


def distinct(column: Column) -> tuple[list[str], Ints]:
    """The different texts of a column, and which of them each row holds."""
    coded = column.combine_chunks().dictionary_encode()
    codes = pa.chunked_array([coded.indices.cast(pa.int64())])
    return coded.dictionary.to_pylist(), to_numpy(codes, np.int64)
