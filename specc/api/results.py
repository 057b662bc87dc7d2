"""The public result classes, which add the HTML report to what `specc.results` stores."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specc.results.result import PlanResult
from specc.results.study import StudyResult
from specc.signatures import checked


class Result(PlanResult):
    """A design with its cost, and a bound on how much cheaper any other can be.

    `specc.solve` and `specc.read_result` make one. Money is per year, in the spec's currency.

    Where there is no checked design, `cost` and `gap` are None and the tables are empty, with two
    exceptions. A `relaxed` result has the `capacities` of the aggregated LP, which may fall short
    at full resolution. A `picked` result has the `capacities` of its sample.
    """

    @checked
    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, the Parquet tables and `report.html`.

        An earlier result in the folder is replaced as a whole. If that has a checked design and
        this has none, or if that was finished and this is not, it is kept in `previous/`.
        """
        self.save(Path(folder), _render)


class Study(StudyResult):
    """What a study found. `specc.read_study` and the functions that run a study make one."""

    @checked
    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, the tables and `report.html`.

        An earlier result in the folder is replaced as a whole. If that was finished and this is
        not, it moves to the subfolder `previous`.
        """
        self.save(Path(folder), _render, _write_workbook)


def public_result(plan: PlanResult) -> Result:
    """Return a `Result` that shares the data of an internal one."""
    series = {name: table.series for name, table in plan.series_tables.items()}
    return Result(plan._summary, series)


def public_study(study: StudyResult) -> Study:
    """Return a `Study` that shares the data of an internal one."""
    return Study(study._summary, study.arrow_tables)


def _write_workbook(summary: dict[str, Any], path: Path) -> None:
    from specc.report.workbook.studies import study_sheets
    from specc.report.workbook.writer import write_workbook

    write_workbook(study_sheets(summary, {}), path, summary["name"])


def _render(summary: dict[str, Any], tables: Mapping[str, Any]) -> bytes:
    # Jinja is imported only when a page is written.
    from specc.report.pages import render

    return render(summary, tables)
