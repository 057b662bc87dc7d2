"""The result of a study other than a solve: a summary, one small table, and any large ones."""

from __future__ import annotations

import copy
import csv
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc.errors import Diagnostic, InputError
from specc.output import as_text, publishing
from specc.results.large_table import LargeTable
from specc.results.manifest import FORMAT, reading, stored_file, write_manifest
from specc.wording import choose

if TYPE_CHECKING:
    import pandas as pd

Renderer = Callable[[dict[str, Any], Mapping[str, Any]], bytes]
"""Makes the HTML report from a summary and its Arrow tables."""
WorkbookWriter = Callable[[dict[str, Any], Path], None]
"""Writes a summary as a workbook at a path."""

# The Parquet tables that each study may have.
_FRAMES = {
    "validate": ("blackouts", "worst_blackout", "percentiles", "yearly", "dispatch"),
    "sweep": (),
    "cases": (),
    "weather": (),
    "compare": (),
    "explore": ("samples", "mixes", "designs"),
    "simulate": ("dispatch",),
    "size": ("dispatch",),
}
_LARGE_FRAMES = {("validate", "dispatch")}
"""These are read only when they are asked for."""
WORKBOOK = "table.xlsx"
"""A table of cases is also written as a workbook."""


def files_of(study: str) -> tuple[str, ...]:
    """Name the files that a study may write beside `result.json`."""
    files = ("table.csv", "report.html", *(f"{name}.parquet" for name in _FRAMES[study]))
    return (*files, WORKBOOK) if study == "cases" else files


class StudyResult:
    """What a study found.

    Users get the subclass `specc.Study`, which can also render its report. The members here that
    docs/python.md names are therefore public.
    """

    def __init__(self, summary: dict[str, Any], frames: Mapping[str, Any] | None = None) -> None:
        self._summary = summary
        self._frames = dict(frames or {})

    @property
    def arrow_tables(self) -> Mapping[str, Any]:
        """The large tables by name, as Arrow holds them, for use within specc."""
        return self._frames

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what `result.json` holds."""
        return copy.deepcopy(self._summary)

    @property
    def table(self) -> pd.DataFrame:
        """What `table.csv` holds."""
        import pandas as pd

        return pd.DataFrame(self._summary["table"])

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of its Parquet tables."""
        return tuple(self._frames)

    def frame(
        self, name: str, *, scenario: str | None = None, operation: str | None = None
    ) -> pd.DataFrame:
        """Return the Parquet table of this name.

        Of a validation's tables, you can ask for the rows of one `scenario` or `operation` alone.
        """
        if name not in self._frames:
            raise InputError(
                Diagnostic(f"this study has no `{name}`", None, choose(name, self._frames))
            )
        table = self._frames[name]
        asked = {"scenario": scenario, "operation": operation}
        where = {column: value for column, value in asked.items() if value is not None}
        for column, value in where.items():
            if self._summary["study"] != "validate" or column not in table.column_names:
                raise InputError(f"the rows of `{name}` cannot be chosen by `{column}`")
            known = dict.fromkeys(row[column] for row in self._summary["table"])
            if value not in known:
                message = f"this study has no {column} {value!r}"
                raise InputError(Diagnostic(message, None, choose(str(value), known)))

        if isinstance(table, LargeTable):
            table = table.read(where)
        elif where:
            from pyarrow.parquet import filters_to_expression

            table = table.filter(filters_to_expression([(c, "==", v) for c, v in where.items()]))
        frame: pd.DataFrame = table.to_pandas()
        return frame

    def save(self, folder: Path, render: Renderer, workbook: WorkbookWriter | None = None) -> None:
        """Write the study's folder, with the report that `render` makes. Users call `write`."""
        study = self._summary["study"]
        with publishing(folder, study, files_of(study)) as draft:
            _write_csv(self._summary["table"], draft / "table.csv")
            for name, table in self._frames.items():
                _write_parquet(table, draft / f"{name}.parquet")
            page = render(self._summary, self._frames)
            (draft / "report.html").write_bytes(page)
            if workbook and WORKBOOK in files_of(study):
                workbook(self._summary, draft / WORKBOOK)
            write_manifest(draft, self._summary)

    def __repr__(self) -> str:
        return f"<Study {self._summary['study']}: {len(self._summary['table'])} rows>"


def read_study(folder: Path, studies: Sequence[str] = tuple(_FRAMES)) -> StudyResult:
    """Open the folder of one of these studies."""
    import pyarrow.parquet as pq

    with reading(folder, studies) as summary:
        files = summary.pop("files")
        names = [name for name in _FRAMES[summary["study"]] if f"{name}.parquet" in files]
        frames = {}
        for name in names:
            read = LargeTable.open if (summary["study"], name) in _LARGE_FRAMES else pq.read_table
            frames[name] = read(stored_file(folder, f"{name}.parquet"))
        return StudyResult(summary | {"table": list(summary["table"])}, frames)


def _write_csv(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write a column for each key that any row has."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(as_text(name) for name in header)
        for row in rows:
            cells = [row.get(name) for name in header]
            writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)


def _write_parquet(table: Any, path: Path) -> None:
    import pyarrow.parquet as pq

    if isinstance(table, LargeTable):
        table.write(path)
        return
    repetitive = [field.name for field in table.schema if field.type != "double"]
    versioned = table.replace_schema_metadata({"specc_format": str(FORMAT)})
    pq.write_table(versioned, path, use_dictionary=repetitive)
