"""Data that Python hands over in a spec. Each array or table is one leaf of the spec's tree."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from specc.arrays import Floats

_MOST_SHOWN = 50


@dataclass(frozen=True, eq=False, repr=False)
class Given:
    """The caller's own array, Series or DataFrame, until `in_memory.with_data` has copied it."""

    data: Any

    def __repr__(self) -> str:
        if isinstance(self.data, np.ndarray) and self.data.size <= _MOST_SHOWN:
            return str(self.data.tolist())
        return f"<{type(self.data).__name__} of {len(self.data):,} rows>"


class Numbers:
    """A list of `values`, held as an array of finite numbers."""

    def __init__(self, array: Floats) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.array, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Numbers) and np.array_equal(self.array, other.array)

    def __hash__(self) -> int:
        return len(self)

    def __repr__(self) -> str:
        return f"<{len(self):,} numbers>"


class MemoryFile(str):
    """Stands in place of a source's path. Its text is the key at which the table was given."""

    content: bytes
    """The table as a Parquet file, so that it is read exactly as a file would be."""

    def __new__(cls, key: str, content: bytes = b"") -> Self:
        file = super().__new__(cls, key)
        file.content = content
        return file


@dataclass(frozen=True, eq=False, repr=False)
class Dated:
    """A Series with times. It is the one column of a source that is added to the spec for it."""

    file: MemoryFile
    source: str
    column: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dated) and self.file.content == other.file.content

    def __hash__(self) -> int:
        return len(self.file.content)

    def __repr__(self) -> str:
        return "<a Series with times>"
