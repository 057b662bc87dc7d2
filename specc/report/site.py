"""What a plan's report says to the owner of a site: business case, bill and levelised costs."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from specc.figures import amount, percent, significant, suited_money
from specc.report import bills
from specc.report.carrier_units import MWH, CarrierUnit, capacity_text, reported_unit
from specc.report.cells import Cell, Summary, Table, money_cell
from specc.results.charts import chart

CASH_KINDS = {
    "investment": "investment",
    "grant": "grant",
    "replacement": "replacement",
    "salvage": "salvage",
    "financing": "financing",
    "fixed_om": "maintenance",
    "bill": "saving on the bill",
    "variable": "operation",
    "emissions": "emissions",
    "unserved": "unserved demand",
}
CASH_SUMS = {"net": "net", "cumulative": "sum so far", "present_value": "present value"}
_NEGLIGIBLE = 1e-4
"""A new capacity below this share of the largest capacity is not worth a mention."""


class Product(NamedTuple):
    """A product's levelised cost, in the unit in which its carrier is reported."""

    carrier: str
    unit: CarrierUnit
    amount: float
    cost: float
    price: float | None
    parts: dict[str, float]
    """By technology, the largest first. What a market pays for sales is a part of its own."""
    technologies: list[str]
    """The technology of each part."""


def products(summary: Summary) -> list[Product]:
    found = []
    for row in summary.get("levelised") or ():
        unit = reported_unit(summary, row["carrier"]) or MWH
        parts = sorted(row["parts"], key=lambda part: -part["value"])
        found.append(
            Product(
                carrier=row["carrier"],
                unit=unit,
                amount=row["amount"] / unit.size,
                cost=row["cost"] * unit.size,
                price=None if row["price"] is None else row["price"] * unit.size,
                parts={_part_name(part): part["value"] * unit.size for part in parts},
                technologies=[part["technology"] for part in parts],
            )
        )
    return found


def _part_name(part: Summary) -> str:
    return f"sales to {part['technology']}" if part["kind"] == "credit" else str(part["technology"])


def cash_columns(case: Summary) -> dict[str, list[float]]:
    """The cash flow by year: the kinds that occur, and then the sums."""
    rows = case["cash_flow"]
    kinds = {key: name for key, name in CASH_KINDS.items() if any(row[key] for row in rows)}
    return {name: [row[key] for row in rows] for key, name in (kinds | CASH_SUMS).items()}


def site_sections(summary: Summary, palette: dict[str, str]) -> tuple[Summary, Summary]:
    """Return the variables of `site.html`, and its charts by the id of their place."""
    currency = summary["currency"]
    case = summary.get("finance")
    context: Summary = {"case": None, "cash": None, "bill": None, "products": []}
    charts: Summary = {}
    if case:
        context["case"] = {"figures": _figures(case, currency), "built": _built(summary)}
    if case and case["cash_flow"]:
        context["cash"] = _cash_table(case, currency)
        charts["cash"] = _cash_charts(case, currency)

    has_tariff = any(row["kind"] in ("demand", "fixed") for row in summary.get("bill", ()))
    if (case or has_tariff) and "after" in (sides := bills.bills(summary)):
        context["bill"] = {
            "yearly": bills.yearly_table(sides, currency),
            "monthly": bills.monthly_table(sides, currency),
            "peaks": bills.peak_table(sides),
            "compared": "before" in sides,
        }
        charts["bill"] = bills.bill_charts(sides, currency)

    for number, product in enumerate(products(summary)):
        unit = f"{currency}/{product.unit.name}"
        context["products"].append(_product_section(product, unit, palette))
        bars = {"cost": (product.parts, product.parts.values())}
        title = f"{product.carrier}: cost by technology"
        drawn = chart(title, "", unit, bars, "rows", technologies=product.technologies)
        charts[f"levelised-{number}"] = [drawn] if product.parts else []
    return context, charts


def _figures(case: Summary, currency: str) -> list[tuple[str, str]]:
    """The case's notes say why a figure is `none`."""
    figures = [(amount(case["investment"]), f"{currency} of investment")]
    if case["grant"]:
        figures.append((amount(case["grant"]), f"{currency} of it from grants"))
    if case["npv"] is None:
        return figures
    irr, payback = case["irr"], case["payback_years"]
    return [
        *figures,
        (amount(case["npv"]), f"{currency} net present value"),
        ("none" if irr is None else percent(irr, 3), "internal rate of return"),
        ("none" if payback is None else f"{payback:.1f} years", "payback time"),
    ]


def _built(summary: Summary) -> str:
    """Name the new capacities in one sentence."""
    new: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    largest = max((row["value"] for row in summary["capacities"]), default=0.0)
    for row in summary["capacities"]:
        if (added := row["value"] - row["existing"]) > _NEGLIGIBLE * largest:
            new[row["technology"]][row["part"]] += added
    named = []
    for name, parts in new.items():
        sizes = [capacity_text(summary, name, part, value) for part, value in parts.items()]
        named.append(f"{name} ({', '.join(sizes)})")
    if not named:
        return "The plan builds nothing new."
    *others, last = named
    return f"The plan adds {', '.join(others)}{' and ' if others else ''}{last}."


def _cash_table(case: Summary, currency: str) -> Table:
    columns = cash_columns(case)
    largest = max(abs(value) for values in columns.values() for value in values)
    cells = [[money_cell(value, largest) for value in values] for values in columns.values()]
    years = [str(row["year"]) for row in case["cash_flow"]]
    return [(f"year, in {currency}", *columns), *zip(years, *cells, strict=True)]


def _cash_charts(case: Summary, currency: str) -> list[Summary]:
    columns = cash_columns(case)
    years = [row["year"] for row in case["cash_flow"]]
    size, money = suited_money(max(map(abs, columns["sum so far"])), currency)
    scaled = {name: [value / size for value in values] for name, values in columns.items()}
    bars = {name: (years, own) for name, own in scaled.items() if name not in CASH_SUMS.values()}
    lines = {
        "as paid": (years, scaled["sum so far"]),
        "discounted": (years, accumulate(scaled["present value"])),
    }
    return [
        chart("In each year", "year", money, bars, "stacked"),
        chart("The sum so far", "year", money, lines),
    ]


def _product_section(product: Product, unit: str, palette: dict[str, str]) -> Summary:
    largest = max(map(abs, product.parts.values()), default=0.0)
    decimals = max(3 - math.floor(math.log10(largest)), 0) if largest else 0
    parts = [*product.parts.items(), ("total", product.cost)]
    rows = [(name, Cell(f"{value:,.{decimals}f}", value)) for name, value in parts]
    yearly = f"{significant(product.amount, 4)} {product.unit.name} a year"
    text = f"The {product.carrier} costs {significant(product.cost, 3)} {unit}, for {yearly}."
    if product.price is not None:
        price = f"{significant(product.price, 3)} {unit}"
        text += f" Its marginal price, weighted by the demand, is {price}."
    owners = zip(product.parts, product.technologies, strict=True)
    swatches = {name: palette[owner] for name, owner in owners if owner in palette}
    return {"text": text, "table": [("technology", unit), *rows], "swatches": swatches}
