"""Copies arrays and pandas' objects into the forms in which a spec holds them."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.units.quantities import LARGEST
from specc.wording import Invalid, shown

TIME_COLUMN = "time"


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "iloc")


def is_series(data: Any) -> bool:
    return hasattr(data, "iloc") and not is_frame(data)


def has_times(series: Any) -> bool:
    """Whether a Series' index gives times. Raises `Invalid` unless it gives times or positions."""
    import pandas as pd

    index = series.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return True
    if len(index) and not (index.dtype.kind in "iu" and (np.diff(index.to_numpy()) == 1).all()):
        message = "the index of this Series holds neither times nor a count of the steps"
        advice = (
            "give it times with `pd.to_datetime`, "
            "or pass `series.to_numpy()` to take one number for each step, in this order"
        )
        raise Invalid(message, advice)
    return False


def as_floats(data: Any) -> Floats:
    """Return a copy of one column of numbers, with NaN for a gap. Raises `Invalid`."""
    if data.ndim != 1:
        message = f"a series is one column of numbers, and this has the shape {data.shape}"
        advice = "pass one column; a whole DataFrame goes under `sources`"
        raise Invalid(message, advice)
    if hasattr(data, "indexes") and not is_series(data):  # It is xarray's, and may have times.
        raise Invalid("a DataArray is not a series", "pass `array.to_series()`")
    if is_series(data) and data.dtype.kind == "O":
        data = data.infer_objects()
    if len(data) and getattr(data.dtype, "kind", "O") not in "biuf":
        message = f"a series holds numbers, and this one is of type {shown(data.dtype)}"
        raise Invalid(message, "convert it, as with `pd.to_numeric`")
    if np.ma.isMaskedArray(data):
        return np.array(np.ma.filled(data.astype(np.float64), np.nan))
    if hasattr(data, "isna"):
        data = data.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.array(data, dtype=np.float64)


def first_unusable(numbers: Floats) -> int | None:
    """The place of the first number that a list of `values` may not hold."""
    unusable = np.flatnonzero(~(np.abs(numbers) <= LARGEST))
    return int(unusable[0]) if unusable.size else None


def frame_bytes(frame: Any) -> bytes:
    """Write a DataFrame as a Parquet file. Its index becomes columns, unless it only counts."""
    import pandas as pd

    if frame.columns.nlevels > 1:
        message = "the columns of this DataFrame have several levels"
        raise Invalid(message, 'join them, as with `frame.columns.map("_".join)`')
    if not len(frame):
        raise Invalid("this has no rows", "give it a row for each step")
    names = [str(name) for name in frame.columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise Invalid(f"two columns are named {shown(repeated[0])}", "rename or drop one")
    columns = {name: frame.iloc[:, place] for place, name in enumerate(names)}

    levels = {}
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.name is None and level.dtype.kind in "iu":
            continue
        if isinstance(level, pd.PeriodIndex):
            level = level.to_timestamp()
        if level.dtype.kind in "Mm" and level.hasnans:
            raise Invalid("the index has a missing time, `NaT`", "drop that row, or give it a time")
        name = TIME_COLUMN if level.name is None else str(level.name)
        while name in columns or name in levels:
            name += "_"
        levels[name] = level
    return parquet_bytes(levels | columns)


def parquet_bytes(columns: dict[str, Any]) -> bytes:
    """Write columns of equal length as a Parquet file. Raises `Invalid`."""
    import pyarrow as pa
    from pyarrow import parquet

    arrays = {}
    for name, column in columns.items():
        try:
            arrays[name] = pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            message = f"the column {shown(name)} holds neither plain numbers, texts nor times"
            raise Invalid(message, "convert it, as with `pd.to_numeric`, or drop it") from None
    sink = pa.BufferOutputStream()
    try:
        parquet.write_table(pa.table(arrays), sink, use_dictionary=False, write_statistics=False)
    except pa.ArrowException as error:
        raise Invalid(f"this table cannot be used: {error}", "drop that column") from None
    return bytes(sink.getvalue().to_pybytes())
