"""The result of a solve, in memory and as a folder."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np

from specc.arrays import Floats
from specc.output import publishing
from specc.results.manifest import FORMAT, PLAN_STUDIES, reading, stored_file, write_manifest
from specc.results.periods import period_rows, period_summary, scenario_span
from specc.results.steps import stored_durations, stored_weights
from specc.results.tables import SeriesTable, step_times

if TYPE_CHECKING:
    import pandas as pd

FILES = ("dispatch.parquet", "prices.parquet", "partition.parquet", "report.html")
Status = Literal["optimal", "stopped", "relaxed", "picked", "myopic", "infeasible", "unbounded"]
Series = Mapping[tuple[str, ...], Floats]
Renderer = Callable[[dict[str, Any], Mapping[str, SeriesTable]], bytes]
"""Makes the HTML report from a summary and its series tables."""

_KEYS = {
    "dispatch": ("technology", "location", "variable"),
    "prices": ("carrier", "location"),
    "partition": ("variable",),
}
_COLUMNS = {
    "bill": [
        *("technology", "location", "scenario", "month", "kind", "charge"),
        *("quantity", "unit", "billed", "value"),
    ],
    "capacities": ["technology", "location", "part", "value", "unit", "existing"],
    "commitment": ["technology", "location", "started", "starts", "running_hours"],
    "costs": ["technology", "location", "kind", "value"],
    "curtailment": ["technology", "location", "value", "share"],
    "economics": [
        *("technology", "location", "output", "capacity_factor", "levelised_cost", "market_value"),
        *("revenue", "cost", "profit", "congestion_rent"),
        *("reserve_income", "limit_rent", "coupling_rent", "risk_charge", "surplus"),
    ],
    "unbuilt": [
        *("technology", "location", "part", "unit", "yearly_cost", "capex"),
        *("yearly_cut", "capex_cut", "share", "caveat"),
    ],
    "binding_bounds": [
        *("technology", "location", "part", "unit", "bound", "value", "worth", "key", "where"),
    ],
    "emissions": ["pollutant", "scenario", "value", "limit", "price"],
    "limits": ["name", "sum", "side", "scenario", "value", "limit", "unit", "price"],
    "levelised": ["carrier", "basis", "amount", "cost", "price"],
    "periods": ["year", "years", "weight", "cost", "present_cost"],
    "reserves": ["name", "carrier", "required", "price", "highest_price"],
    "reserves_held": ["name", "technology", "location", "held", "revenue"],
    "review": ["rule", "amount", "unit", "message", "where", "help"],
    "rounds": ["round", "intervals", "columns", "lower_bound", "cost", "gap", "seconds"],
}
_PER_COLUMNS = ["per", "parts", "binding_parts", "worst_part", "worst_share"]
"""What a limit with `per` has beside the columns of any limit."""


class PlanResult:
    """A design with its cost, and a bound on how much cheaper any other can be.

    Users get the subclass `specc.Result`, which can also render its report. The properties here
    that docs/python.md names are therefore public.
    """

    def __init__(self, summary: dict[str, Any], series: Mapping[str, Series]) -> None:
        self._summary = summary
        scenarios, times = step_times(summary)
        self._tables = {
            name: SeriesTable(keys, scenarios, times, series.get(name, {}))
            for name, keys in _KEYS.items()
        }

    @property
    def series_tables(self) -> Mapping[str, SeriesTable]:
        """The `dispatch`, `prices` and `partition` as arrays, for use within specc."""
        return self._tables

    @property
    def status(self) -> Status:
        """How the run ended.

        It is `optimal` if the gap was reached, `stopped` if the run ended first, and `relaxed` if
        only a bound was asked for. A pathway that was planned without foresight is `myopic`.
        """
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
        """The relative gap, (cost − lower_bound) / |cost|."""
        return cast(float | None, self._summary["gap"])

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what `result.json` holds."""
        return copy.deepcopy(self._summary)

    @property
    def capacities(self) -> pd.DataFrame:
        """The capacities of the design, without those that are unlimited.

        The columns are technology, location, part, value, unit and existing.
        """
        return self._frame("capacities")

    @property
    def costs(self) -> pd.DataFrame:
        """The parts of `cost`. The columns are technology, location, kind and value."""
        return self._frame("costs")

    @property
    def bill(self) -> pd.DataFrame:
        """What the markets are paid in each local month, if the spec has a tariff or `finance`.

        The columns are technology, location, scenario, month, kind, charge, quantity, unit, billed
        (money for the modelled part of the month) and value (the same, scaled to a year).
        """
        return self._frame("bill")

    @property
    def levelised(self) -> pd.DataFrame:
        """What a MWh of each product costs. `summary["levelised"]` splits it by technology.

        The columns are carrier, basis (`demand` or `sales`), amount (MWh a year), cost and price
        (the marginal cost, weighted by demand).
        """
        return self._frame("levelised")

    @property
    def economics(self) -> pd.DataFrame:
        """What each technology gives, earns and costs at each location, in an average year.

        The columns are technology, location, output (MWh), capacity_factor, levelised_cost and
        market_value (per MWh), revenue (at `prices`, net of what it takes in), cost, profit and
        congestion_rent. Then reserve_income, limit_rent, coupling_rent, risk_charge and surplus
        explain the profit. It is empty if the result has no dispatch, or was stored without it.
        """
        return self._frame("economics")

    @property
    def unbuilt(self) -> pd.DataFrame:
        """How much cheaper each option must at least get, of which nothing new was built.

        The columns are technology, location, part, unit, yearly_cost, capex, yearly_cut, capex_cut,
        share (of the yearly cost) and caveat. Money is for each `unit`.
        """
        return self._frame("unbuilt")

    @property
    def binding_bounds(self) -> pd.DataFrame:
        """What a bound on a capacity would save in a year, if it were one unit higher.

        The columns are technology, location, part, unit, bound, value, worth, key and where.
        """
        return self._frame("binding_bounds")

    @property
    def finance(self) -> dict[str, Any] | None:
        """The business case, with `npv`, `irr` and `payback_years`, if the spec has `finance`."""
        return cast(dict[str, Any] | None, copy.deepcopy(self._summary.get("finance")))

    @property
    def cash_flow(self) -> pd.DataFrame:
        """What the design gains over the baseline in each year, by kind. Payments are negative.

        The columns are year, one for each kind, net, cumulative and present_value.
        It is empty if there is no business case.
        """
        import pandas as pd

        return pd.DataFrame(self._summary.get("finance", {}).get("cash_flow", []))

    @property
    def curtailment(self) -> pd.DataFrame:
        """The energy that was available and not used.

        The columns are technology, location, value (MWh a year) and share (of what was available).
        """
        return self._frame("curtailment")

    @property
    def emissions(self) -> pd.DataFrame:
        """The emissions in each scenario, with their limit if there is one.

        The columns are pollutant, scenario, value (tonnes a year), limit and price (per tonne).
        """
        return self._frame("emissions")

    @property
    def limits(self) -> pd.DataFrame:
        """Each limit on a sum, other than the plain caps on emissions.

        The columns are name, sum, side, scenario, value, limit, unit and price. If a limit has
        `per`, there are also per, parts, binding_parts, worst_part and worst_share.
        """
        return self._frame("limits")

    @property
    def commitment(self) -> pd.DataFrame:
        """How often each committed plant starts, and how long it runs.

        The columns are technology, location, started (MW a year), starts and running_hours. The
        last two are those of an average MW in a year, and are empty if nothing is built.
        """
        return self._frame("commitment")

    @property
    def reserves(self) -> pd.DataFrame:
        """Each reserve. Its price in each step is in `prices`, as the carrier `reserve NAME`.

        The columns are name, carrier, required (mean MW), price (the mean, per MW and hour) and
        highest_price.
        """
        return self._frame("reserves")

    @property
    def reserves_held(self) -> pd.DataFrame:
        """What each provider holds of each reserve.

        The columns are name, technology, location, held (mean MW) and revenue (money a year).
        """
        return self._frame("reserves_held")

    @property
    def review(self) -> pd.DataFrame:
        """The warnings about what the plan does that the spec was probably not meant to allow.

        The columns are rule, amount, unit, message, where and help. A sound model has no rows.
        """
        return self._frame("review")

    @property
    def dispatch(self) -> pd.DataFrame:
        """The operation in each step, in MW, or in MWh for a level.

        The columns are scenario, time, technology, location, variable and value.
        """
        return self._tables["dispatch"].frame()

    @property
    def prices(self) -> pd.DataFrame:
        """What one more MWh of demand would cost in each step.

        The columns are scenario, time, carrier, location and value.
        """
        return self._tables["prices"].frame()

    @property
    def steps(self) -> pd.DataFrame:
        """The hours that each step lasts, and the hours of a year that it stands for.

        The columns are scenario, time, duration and weight. The first two match `dispatch`.
        """
        import pandas as pd

        scenarios, times = step_times(self._summary)
        columns = {
            "scenario": np.repeat(scenarios, times.shape[1]),
            "time": pd.DatetimeIndex(times.ravel(), tz="UTC"),
            "duration": np.tile(stored_durations(self._summary), len(scenarios)),
            "weight": np.tile(stored_weights(self._summary), len(scenarios)),
        }
        return pd.DataFrame(columns)

    @property
    def rounds(self) -> pd.DataFrame:
        """The best bound and cost at the end of each round of refinement.

        The columns are round, intervals, columns, lower_bound, cost, gap and seconds.
        """
        return self._frame("rounds")

    @property
    def periods(self) -> pd.DataFrame:
        """The periods of a pathway. It is empty if the spec has none.

        The columns are year (the first), years, weight (the discounted years), cost (in one year)
        and present_cost.
        """
        import pandas as pd

        return pd.DataFrame(period_rows(self._summary), columns=_COLUMNS["periods"])

    def period(self, year: int) -> Self:
        """The period of a pathway that starts in `year`, as a result of its own with no bound."""
        summary = period_summary(self._summary, year)
        span = scenario_span(self._summary, year)
        series = {
            name: {key: values[span] for key, values in table.series.items()}
            for name, table in self._tables.items()
        }
        return type(self)(summary, series)

    def save(self, folder: Path, render: Renderer) -> None:
        """Write the result's folder, with the report that `render` makes. Users call `write`."""
        import pyarrow.parquet  # noqa: F401  # Threads that import it together could deadlock.

        with publishing(folder, self._summary["study"], FILES) as draft:
            # Arrow releases the GIL, so the tables are written while the page is rendered.
            with ThreadPoolExecutor(len(self._tables)) as pool:
                writes = [
                    pool.submit(table.write, draft / f"{name}.parquet", FORMAT)
                    for name, table in self._tables.items()
                    if table.series
                ]
                page = render(self._summary, self._tables)
                (draft / "report.html").write_bytes(page)
            for write in writes:
                write.result()
            write_manifest(draft, self._summary)

    def _frame(self, name: str) -> pd.DataFrame:
        import pandas as pd

        rows, columns = self._summary.get(name, []), _COLUMNS[name]
        if rows and "period" in rows[0]:
            columns = ["period", *columns]
        if name == "limits" and any("per" in row for row in rows):
            columns = [*columns, *_PER_COLUMNS]
        if rows and "built" in rows[0]:
            columns = [*columns, "built", "scheduled", "retired"]
        return pd.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        figures = f"cost={self.cost}, lower_bound={self.lower_bound}, gap={self.gap}"
        return f"<Result {self.status}: {figures}>"


def read_result(folder: Path) -> PlanResult:
    """Open the folder of a solve, or of a picked design."""
    with reading(folder, PLAN_STUDIES) as summary:
        files = summary.pop("files")
        result = PlanResult(summary, {})
        for name, table in result._tables.items():
            if f"{name}.parquet" in files:
                result._tables[name] = table.read(stored_file(folder, f"{name}.parquet"))
    return result
