"""The public result classes, which add the HTML report to what `specc.results` stores."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc.results.result import PlanResult
from specc.results.study import StudyResult
from specc.signatures import checked

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

    from specc.report.plots.catalogue import Catalogue


class _WithCharts:
    """Gives the charts of the report as plotly figures."""

    def _shown(self) -> tuple[dict[str, Any], Mapping[str, Any]]:
        """The summary and the tables from which the report is made."""
        raise NotImplementedError

    @cached_property
    def _catalogue(self) -> Catalogue:
        from specc.report.plots.catalogue import Catalogue

        return Catalogue(*self._shown())

    @property
    def charts(self) -> tuple[str, ...]:
        """The names of the charts in its report."""
        return self._catalogue.names

    @checked
    def chart(
        self,
        name: str,
        *,
        node: str | None = None,
        carrier: str | None = None,
        scenario: str | None = None,
    ) -> Figure:
        """Return one of the `charts` as a plotly figure.

        `operation` and `duration` show one balance. By default that is all nodes together, the
        carrier with the most demand, and the first scenario.
        """
        from plotly.graph_objects import Figure

        from specc.report.balances import Choice

        return Figure(self._catalogue.figure(name, Choice(node, carrier, scenario)))


class Result(PlanResult, _WithCharts):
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

    @checked
    def balance(
        self,
        node: str | None = None,
        carrier: str | None = None,
        *,
        scenario: str | None = None,
        part: str = "flows",
    ) -> pd.DataFrame:
        """A carrier's flows at a node in MW, with a column for each technology and the demand.

        What is given is positive and what is taken is negative, so each row adds up to 0.
        With no `node`, all nodes are added up. `carrier` is needed only if there are several.
        The index is the local time, under the scenario if there are several and none is named.
        `part` may instead ask for the stores' `levels` in MWh, or for the `price`.
        """
        from specc.report.balances import Choice, wide_table

        return wide_table(*self._shown(), Choice(node, carrier, scenario), part)

    @checked
    def to_xarray(self, variables: str | Sequence[str] | None = None) -> Any:
        """Return the dispatch, prices and capacities as an xarray Dataset, or some `variables`."""
        from specc.results.dataset import as_dataset

        return as_dataset(*self._shown(), [variables] if isinstance(variables, str) else variables)

    def _shown(self) -> tuple[dict[str, Any], Mapping[str, Any]]:
        return self._summary, self.series_tables

    def _repr_html_(self) -> str:
        from specc.report.overview import result_card

        return result_card(self._summary)


class Study(StudyResult, _WithCharts):
    """What a study found. `specc.read_study` and the functions that run a study make one."""

    @checked
    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, the tables and `report.html`.

        An earlier result in the folder is replaced as a whole. If that was finished and this is
        not, it moves to the subfolder `previous`.
        """
        self.save(Path(folder), _render, _write_workbook)

    def _shown(self) -> tuple[dict[str, Any], Mapping[str, Any]]:
        return self._summary, self.arrow_tables

    def _repr_html_(self) -> str:
        from specc.report.overview import study_card

        return study_card(self._summary)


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
