"""The result of a solve, in memory and as a folder."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from specc.arrays import Floats
from specc.output import publishing
from specc.results.manifest import FORMAT, reading, write_manifest
from specc.results.tables import SeriesTable, step_times

if TYPE_CHECKING:
    import pandas as pd

FILES = ("dispatch.parquet", "prices.parquet", "partition.parquet", "report.html")
Status = Literal["optimal", "stopped", "relaxed", "picked", "infeasible", "unbounded"]
Series = Mapping[tuple[str, ...], Floats]

_KEYS = {
    "dispatch": ("technology", "location", "variable"),
    "prices": ("carrier", "location"),
    "partition": ("variable",),
}
_COLUMNS = {
    "capacities": ["technology", "location", "part", "value", "unit", "existing"],
    "costs": ["technology", "location", "kind", "value"],
    "curtailment": ["technology", "location", "value", "share"],
    "emissions": ["pollutant", "scenario", "value", "limit", "price"],
    "limits": ["name", "sum", "side", "scenario", "value", "limit", "unit", "price"],
    "rounds": ["round", "intervals", "columns", "lower_bound", "cost", "gap", "seconds"],
}


class PlanResult:
    """A design with its cost, and a bound on how much cheaper any other can be.

    `specc.solve` and `specc.read_result` make one. Money is per year, in the spec's currency. Where there is
    no checked design, `cost` and `gap` are None and the tables are empty, but for the `capacities` of a
    `relaxed` result: those are the aggregated LP's, and may fall short at full resolution. A `picked` one has
    only capacities too.
    """

    def __init__(self, summary: dict[str, Any], series: Mapping[str, Series]) -> None:
        self._summary = summary
        names, times = step_times(summary)
        self._tables = {name: SeriesTable(keys, names, times, series.get(name, {})) for name, keys in _KEYS.items()}

    @property
    def status(self) -> Status:
        """`optimal`: the gap is reached. `stopped`: the run ended first. `relaxed`: only a bound was asked for."""
        return cast(Status, self._summary["status"])

    @property
    def cost(self) -> float | None:
        """The cost of the design and its dispatch, both checked at full resolution."""
        return cast(float | None, self._summary["cost"])

    @property
    def lower_bound(self) -> float | None:
        """No design costs less than this."""
        return cast(float | None, self._summary["lower_bound"])

    @property
    def gap(self) -> float | None:
        """(cost − lower_bound) / |cost|"""
        return cast(float | None, self._summary["gap"])

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what `result.json` holds."""
        return copy.deepcopy(self._summary)

    @property
    def capacities(self) -> pd.DataFrame:
        """technology, location, part, value, unit, existing. Unlimited capacities are left out."""
        return self._frame("capacities")

    @property
    def costs(self) -> pd.DataFrame:
        """technology, location, kind, value. The values sum to `cost`."""
        return self._frame("costs")

    @property
    def curtailment(self) -> pd.DataFrame:
        """technology, location, value (MWh a year), share (of what was available)."""
        return self._frame("curtailment")

    @property
    def emissions(self) -> pd.DataFrame:
        """pollutant, scenario, value (tonnes a year), and a limit with its price per tonne, if there is one."""
        return self._frame("emissions")

    @property
    def limits(self) -> pd.DataFrame:
        """name, sum, side, scenario, value, limit, unit, price: each limit but the plain caps on emissions."""
        return self._frame("limits")

    @property
    def dispatch(self) -> pd.DataFrame:
        """scenario, time, technology, location, variable, value (MW; MWh for a level)."""
        return self._tables["dispatch"].frame()

    @property
    def prices(self) -> pd.DataFrame:
        """scenario, time, carrier, location, value: what one more MWh of demand would cost."""
        return self._tables["prices"].frame()

    @property
    def rounds(self) -> pd.DataFrame:
        """round, intervals, columns, lower_bound, cost, gap, seconds: the best so far as each round ended."""
        return self._frame("rounds")

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, the Parquet tables and `report.html`, replacing an earlier result as a whole."""
        with publishing(Path(folder), self._summary["study"], FILES) as draft:
            with ThreadPoolExecutor(1) as pool:  # Arrow writes without the GIL
                tables = {draft / f"{name}.parquet": table for name, table in self._tables.items() if table.series}
                writes = [pool.submit(table.write, path, FORMAT) for path, table in tables.items()]
                (draft / "report.html").write_text(self._page(None), encoding="utf-8")
            for write in writes:
                write.result()
            write_manifest(draft, self._summary)

    def _page(self, templates: Path | None) -> str:
        from specc.report.pages import render

        return render(self._summary, self._tables, templates)

    def _frame(self, name: str) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self._summary.get(name, []), columns=_COLUMNS[name])

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost={self.cost}, lower_bound={self.lower_bound}, gap={self.gap}>"


def read_result(folder: str | os.PathLike[str]) -> PlanResult:
    """Open a folder that `specc solve`, `specc pick` or `Result.write` wrote."""
    with reading(Path(folder), ("solve", "pick")) as summary:
        files = summary.pop("files")
        result = PlanResult(summary, {})
        for name, table in result._tables.items():
            if f"{name}.parquet" in files:
                result._tables[name] = table.read(Path(folder, f"{name}.parquet"))
    return result


Result = PlanResult
