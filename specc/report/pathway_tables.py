"""The tables of a pathway, with a column for each period. The terminal shows some of them too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from specc.figures import Unit, significant, suited_money
from specc.report.carrier_units import MWH, CarrierUnit, capacity_unit, reported_unit
from specc.report.cells import Cell, Summary, Table, in_one_unit, money_cell, with_header
from specc.report.digest import limit_texts, limit_unit
from specc.results.periods import expected_emissions, first_years, period_summaries
from specc.results.totals import CHARGING, cost_label

_PART_NAMES = {"power": "", "energy": ", energy", "charge_power": CHARGING}
_NEGLIGIBLE = 1e-5
"""What is built or retired is left out if it is below this share of the largest capacity."""
_LEAST_COST_IN_MILLIONS = 1e8


class PathwayTables:
    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.years = [str(year) for year in first_years(summary)]
        self.periods = period_summaries(summary)

    def sizes(self, key: str) -> dict[tuple[str, str], list[float]]:
        """By technology and part: the `value`, `built` or `retired` of each period."""
        found: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0] * len(self.years))
        for p, period in enumerate(self.periods):
            for row in period["capacities"]:
                found[row["technology"], row["part"]][p] += row[key]
        if key == "value":
            return dict(found)
        largest: dict[str, float] = defaultdict(float)
        for (_, part), values in self.sizes("value").items():
            largest[part] = max(largest[part], *values)
        return {
            name: own for name, own in found.items() if max(own) > _NEGLIGIBLE * largest[name[1]]
        }

    def capacities(self, key: str, title: str) -> Table:
        """Make the table of `sizes`. A capacity has the same unit in all three."""
        standing = self.sizes("value")
        rows: Table = []
        for (technology, part), values in self.sizes(key).items():
            usual: Unit = "Wh" if part == "energy" else "W"
            alike = [max(own) for name, own in standing.items() if name[1] == part]
            own = capacity_unit(self.summary, technology, part)
            rows.append(_row(technology + _PART_NAMES[part], values, own, usual, alike))
        return with_header((title, "unit", *self.years), rows)

    def energy(self, title: str, carrier: str, amounts: Mapping[str, list[float]]) -> Table:
        """Make a table of MWh a year."""
        alike = [max(values) for values in amounts.values()]
        own = reported_unit(self.summary, carrier)
        rows = [_row(name, values, own, "Wh", alike) for name, values in amounts.items()]
        return with_header((title, "a year", *self.years), rows)

    @cached_property
    def emitted(self) -> dict[str, dict[str, list[float | None]]]:
        """By pollutant: what is `emitted`, the `cap` and the `price` of each period, as means."""
        found: dict[str, dict[str, list[float | None]]] = defaultdict(lambda: defaultdict(list))
        pollutants = sorted({row["pollutant"] for row in self.summary["emissions"]})
        for period in self.periods:
            chances = {own["name"]: own["probability"] for own in period["scenarios"]}
            for pollutant in pollutants:
                rows = [row for row in period["emissions"] if row["pollutant"] == pollutant]
                prices = [
                    chances[r["scenario"]] * r["price"] for r in rows if r["price"] is not None
                ]
                found[pollutant]["emitted"].append(expected_emissions(period).get(pollutant, 0.0))
                found[pollutant]["cap"].append(rows[0]["limit"] if rows else None)
                found[pollutant]["price"].append(sum(prices) if prices else None)
        return found

    def emissions(self) -> Table:
        rows: Table = []
        for pollutant, own in self.emitted.items():
            unit, write = in_one_unit([*own["emitted"], *own["cap"]], "t")
            rows.append((pollutant, f"{unit}/year", *map(write, own["emitted"])))
            money = f"{self.summary['currency']}/t"
            stated = [period.get("emission_prices", {}).get(pollutant) for period in self.periods]
            if any(stated):
                rows.append((f"{pollutant}, price", money, *map(money_cell, stated)))
            if any(cap is not None for cap in own["cap"]):
                rows.append((f"{pollutant}, cap", f"{unit}/year", *map(write, own["cap"])))
                rows.append(
                    (f"{pollutant}, price of the cap", money, *map(money_cell, own["price"]))
                )
        return with_header(("emissions", "unit", *self.years), rows)

    @cached_property
    def cost_by_technology(self) -> dict[str, list[float]]:
        """The yearly cost in each period, with the most expensive technology first."""
        found: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(self.years))
        for p, period in enumerate(self.periods):
            for row in period["costs"]:
                found[cost_label(row)][p] += row["value"]
        ranked = sorted(found.items(), key=lambda item: -sum(item[1]))
        return {name: values for name, values in ranked if any(values)}

    def costs(self) -> Table:
        """Make the table of yearly costs by technology. Its last row is the total."""
        if self.summary["cost"] is None:
            return []
        totals = [period["cost"] for period in self.periods]
        largest, size, money = max(map(abs, totals)), 1.0, self.summary["currency"]
        if largest >= _LEAST_COST_IN_MILLIONS:
            size, money = 1e6, f"million {money}"
        rows: Table = [
            (name, *(money_cell(value / size, largest / size) for value in values))
            for name, values in (*self.cost_by_technology.items(), ("total", totals))
        ]
        return [(f"{money} a year", *self.years), *rows]

    def levelised(self) -> Table:
        """Make the table of what a unit of each product costs."""
        costs: dict[tuple[str, str], list[str]] = defaultdict(lambda: [""] * len(self.years))
        for p, period in enumerate(self.periods):
            for product in period["levelised"]:
                unit = reported_unit(self.summary, product["carrier"]) or MWH
                name = product["carrier"] + (" sold" if product["basis"] == "sales" else "")
                cost = product["cost"] * unit.size
                cells = costs[name, f"{self.summary['currency']}/{unit.name}"]
                cells[p] = Cell(significant(cost, 4), cost)
        rows: Table = [(*name, *cells) for name, cells in costs.items()]
        return with_header(("levelised cost", "unit", *self.years), rows)

    def weights(self) -> Table:
        """Make the table that leads from the yearly costs to the net present cost."""
        total, periods = self.summary["net_present_cost"], self.summary["periods"]
        if total is None:
            return []
        size, money = suited_money(total / 100, self.summary["currency"])
        rows: Table = [
            (
                f"{own['year']} to {own['year'] + own['years'] - 1}",
                Cell(f"{own['weight']:.3f}", own["weight"]),
                money_cell(own["weight"] * own["cost"] / size, total / size),
            )
            for own in periods
        ]
        header = ("period", "weight, years", f"present cost, {money}")
        return [header, *rows, ("total", "", money_cell(total / size))]

    def limits(self) -> Table:
        """Make the table of limits on sums, with the budgets and the rates of building."""
        rows: Table = []
        for row in self.summary["limits"]:
            if row["side"] == "equal" and not row["limit"]:  # It only ties quantities together.
                continue
            when = row["scenario"] or str(row["period"] or "all periods")
            texts = limit_texts(row, self.summary["currency"], limit_unit(self.summary, row))
            rows.append((row["name"], when, *texts))
        return with_header(("limit", "in", "sum", "bound", "shadow price"), rows)


def _row(
    name: str, values: Sequence[float], own: CarrierUnit | None, usual: Unit, alike: list[float]
) -> tuple[str, ...]:
    """Write MW or MWh in the carrier's `own` unit, or else in one that suits the `alike` values."""
    if own:
        amounts = [value / own.size for value in values]
        return name, own.name, *(Cell(significant(amount, 4), amount) for amount in amounts)
    unit, write = in_one_unit(alike, usual)
    return name, unit, *(write(max(value, 0.0)) for value in values)
