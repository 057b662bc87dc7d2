"""Generated years as a table, which a spec can use as a source."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet

from specc.errors import Diagnostic, InputError
from specc.output import as_text, replacing
from specc.weather.years import HOURS, Years

SUFFIXES = (".parquet", ".csv")
_DIGITS = 6


def as_table(years: Years, digits: int | None = None) -> Any:
    """`scenario` counts the years from 1. `time` puts each in a calendar year of its own."""
    if clash := {"scenario", "time"} & set(years.columns):
        raise InputError(
            Diagnostic(
                f"a column of weather is named `{min(clash)}`",
                suggestion="rename it in the history",
            )
        )
    starts = (np.array(years.years) - 1970).astype("datetime64[Y]").astype("datetime64[s]")
    times = (starts[:, None] + np.arange(HOURS) * np.timedelta64(1, "h")).ravel()
    columns = {
        "scenario": np.repeat(np.arange(1, len(starts) + 1), HOURS),
        "time": pa.array(times).cast(pa.timestamp("s", tz="UTC")),
    }
    for name, values in years.columns.items():
        # An energy is per row of the history, and the table's rows are hours.
        is_energy = years.rows.units.get(name, "").endswith("Wh")
        factor = 3600 / years.rows.seconds if is_energy else 1.0
        values = values.ravel() * factor
        columns[name] = values if digits is None else values.round(digits)
    return pa.table(columns)


def check_suffix(path: Path) -> None:
    if path.suffix not in SUFFIXES:
        raise InputError(
            Diagnostic(
                f"cannot tell the format of {path}", suggestion="end the name in .parquet or .csv"
            )
        )


def write_years(years: Years, path: Path) -> None:
    check_suffix(path)
    with replacing(path) as draft:
        if path.suffix == ".parquet":
            pyarrow.parquet.write_table(as_table(years), draft, use_dictionary=["scenario"])
            return
        table = as_table(years, _DIGITS)
        with draft.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerow(map(as_text, table.column_names))
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        with draft.open("ab") as rows:
            pyarrow.csv.write_csv(_with_times_as_text(table), rows, options)


def _with_times_as_text(table: Any) -> Any:
    """To print a time with a zone, even UTC, Arrow needs a database that Windows lacks."""
    naive = table["time"].cast(pa.timestamp("s")).cast(pa.string())
    stamps = pyarrow.compute.binary_join_element_wise(naive, "Z", "")
    return table.set_column(table.column_names.index("time"), "time", stamps)
