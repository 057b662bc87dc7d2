"""NetCDF, through xarray. A variable over time is a column, and `where` picks its other indices."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from specc.errors import InputError, Position
from specc.series import arrow
from specc.series.built_sheet import BuiltSheet
from specc.series.content import check_unpacked
from specc.series.sheet import Sheet
from specc.series.spelling import matches
from specc.series.table import refuse
from specc.wording import choose, listed, shown

Where = Mapping[str, tuple[str, ...]]


def read_netcdf(data: bytes, file: str, where: Where) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):  # Some builds warn of numpy's version.
            import netCDF4
            import xarray
    except ImportError:
        message = "this is a NetCDF or HDF5 file, and reading it needs xarray and netCDF4"
        advice = "run `pip install '.[netcdf]'` in the checkout, or save the series as CSV"
        raise refuse(Position(file), message, advice) from None
    try:
        # The library gets the bytes and not the path, which it might take for an address.
        with netCDF4.Dataset("series", memory=data) as opened:
            sizes = [len(dimension) for dimension in opened.dimensions.values()]
            check_unpacked(8 * sum(sizes), file)
            store = xarray.backends.NetCDF4DataStore(opened)  # type: ignore[no-untyped-call]
            return _sheet(xarray.open_dataset(store, decode_timedelta=False), file, where)
    except (OSError, ValueError, RuntimeError, LookupError, TypeError, OverflowError) as error:
        message = f"cannot read this as NetCDF: {error}"
        raise refuse(Position(file), message, "download it again, or save it as CSV") from None


def _time_dimension(dataset: Any, file: str) -> str:
    """The longest dimension whose coordinates are dates."""
    dated = [name for name in dataset.dims if dataset[name].dtype.kind == "M"]
    if not dated:
        message = "this NetCDF file has no dimension of times in the standard calendar"
        raise refuse(Position(file), message, "convert its calendar, or save the series as CSV")
    return str(max(dated, key=lambda name: dataset.sizes[name]))


def _index(coordinates: Any, value: str, name: str, file: str) -> int:
    """The place of a value among a dimension's coordinates."""
    texts = coordinates.astype(str).tolist()
    if found := matches(value, texts):
        return found[0]
    advice = choose(value, texts[:1000])
    if coordinates.dtype.kind in "fiu" and value.lstrip("-").replace(".", "", 1).isdecimal():
        nearest = int(np.abs(coordinates - float(value)).argmin())
        if np.isclose(coordinates[nearest], float(value), rtol=1e-6):
            return nearest
        advice = f"the nearest is {texts[nearest]}"
    raise refuse(Position(file), f"{shown(name)} has no {shown(value)}, as `where` asks", advice)


def _which_point(dataset: Any, names: list[str], file: str) -> InputError:
    example = ", ".join(f"{name}: {dataset[name].values[0]!s}" for name in names)
    message = f"this NetCDF file has a series for each {listed(map(shown, names))}"
    return refuse(Position(file), message, f"pick one, like `where: {{{example}}}`")


def _sheet(dataset: Any, file: str, where: Where) -> Sheet:
    time = _time_dimension(dataset, file)
    others = [str(name) for name in dataset.dims if name != time]
    for name in where.keys() - set(others):
        message = f"the file has no dimension {shown(name)}, as `where` asks"
        raise refuse(Position(file), message, choose(name, others, "remove `where`"))
    open_dimensions = {
        name: [
            str(at) for at in variable.dims if at not in (time, *where) and dataset.sizes[at] > 1
        ]
        for name, variable in dataset.data_vars.items()
        if time in variable.dims and variable.dtype.kind in "fiub"
    }
    if not open_dimensions:
        message = "this NetCDF file has no numbers over time"
        raise refuse(Position(file), message, "choose another file")
    names = [name for name, dimensions in open_dimensions.items() if not dimensions]
    if not names:
        raise _which_point(dataset, next(iter(open_dimensions.values())), file)

    # Each combination of the values in `where` adds a row for each time.
    points = list(product(*where.values()))
    steps = dataset.sizes[time]
    check_unpacked(8 * steps * len(points) * len(names), file)
    picks = [
        {
            name: _index(dataset[name].values, value, name, file)
            for name, value in zip(where, point, strict=True)
        }
        for point in points
    ]
    instants = dataset[time].dt.round("s").values.astype("datetime64[s]").astype(np.int64)
    columns = [(time, arrow.from_numpy(np.tile(instants, len(points)), pa.timestamp("s", "UTC")))]
    for name in names:
        parts = [dataset[name].isel(pick, missing_dims="ignore").values.ravel() for pick in picks]
        values = np.concatenate(parts).astype(np.float64)
        columns.append((str(name), arrow.from_numpy(values, pa.float64())))
    point_of_row = np.repeat(np.arange(len(points)), steps)
    for name, texts in zip(where, zip(*points, strict=True), strict=True):
        columns.append((name, arrow.take(arrow.from_texts(texts), point_of_row)))

    sheet = BuiltSheet(file, columns, lambda row, _: Position(file, row % steps + 1))
    sheet.units = ["", *(str(dataset[name].attrs.get("units", "")) for name in names)]
    sheet.why_name_column = "the variables of a NetCDF file have no order"
    for name, dimensions in open_dimensions.items():
        if dimensions:
            sheet.note(f"{shown(name)} is left out, as `where` picks no {shown(dimensions[0])}")
    return sheet
