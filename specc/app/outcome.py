"""The few figures of a result that the app shows itself. The rest is in the result's report."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

DESIGN_STUDIES = ("solve", "size")
_PREFIXES = ((1e6, "T"), (1e3, "G"), (1.0, "M"), (1e-3, "k"))
_PARTS = {"power": "", "energy": ", energy", "charge_power": ", charging"}


class Size(NamedTuple):
    value: float
    unit: str


@dataclass(frozen=True)
class Outcome:
    """It holds only what JSON can, so that a worker can send it."""

    status: str
    figures: dict[str, str]
    """The cost, the gap and the like, by their names, as they are shown."""
    cost: float | None
    cost_unit: str
    design: dict[str, Size]
    """Each technology's capacities, summed over all places."""
    inputs: dict[str, str]
    """The SHA-256 of each file that was read."""

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Self:
        """From what `result.json` holds."""
        inputs = {file["path"]: file["sha256"] for file in summary.get("inputs", ())}
        is_plan = summary["study"] == "solve"
        cost = summary.get("cost" if is_plan else "net_present_cost")
        if summary["study"] not in DESIGN_STUDIES or cost is None:
            return cls(summary["status"], {}, None, "", {}, inputs)
        unit = summary["currency"] + ("/year" if is_plan else "")
        figures = {"Cost" if is_plan else "Net present cost": f"{money(cost)} {unit}"}
        figures |= _plan_figures(summary) if is_plan else _minigrid_figures(summary)
        return cls(summary["status"], figures, cost, unit, _design(summary), inputs)


def _plan_figures(summary: Mapping[str, Any]) -> dict[str, str]:
    figures = {}
    if summary["gap"] is not None:
        figures["Gap"] = _gap(summary["gap"])
    if case := summary.get("finance"):
        years = case["payback_years"]
        figures["Payback"] = "none" if years is None else f"{number(years, 3)} years"
        for name, key in (("Investment", "investment"), ("NPV", "npv")):
            if case[key] is not None:
                figures[name] = f"{money(case[key])} {summary['currency']}"
    return figures


def _minigrid_figures(summary: Mapping[str, Any]) -> dict[str, str]:
    figures = {}
    if summary.get("cost_per_kwh") is not None:
        figures["Cost of a kWh"] = f"{number(summary['cost_per_kwh'], 3)} {summary['currency']}"
    for name, key in (("Unserved", "unserved_share"), ("From diesel", "diesel_share")):
        if summary.get(key) is not None:
            figures[name] = f"{number(100 * summary[key], 2)}%"
    return figures


def _design(summary: Mapping[str, Any]) -> dict[str, Size]:
    carriers = {row["technology"]: row.get("carrier") for row in summary["components"]}
    totals: dict[str, float] = defaultdict(float)
    units = {}
    for row in summary["capacities"]:
        name = row["technology"] + _PARTS[row["part"]]
        if "period" in row:
            name += f", {row['period']}"
        units[name], per_mwh = row["unit"], 1.0
        own = summary.get("report_in", {}).get(carriers.get(row["technology"]))
        if own and not own["unit"].endswith("Wh"):
            units[name] = own["unit"] + ("" if row["part"] == "energy" else "/h")
            per_mwh = own["per_mwh"]
        if summary.get("litres_per_mwh") and row["technology"] == summary["roles"]["tank"]:
            units[name], per_mwh = "l", summary["litres_per_mwh"]
        totals[name] += row["value"] * per_mwh
        if "added" in row:
            later = f"{name}, added in year {summary['settings']['second_stage']['year']}"
            units[later], totals[later] = units[name], row["added"] * per_mwh
    return {name: Size(totals[name], units[name]) for name in sorted(totals)}


def side_by_side(first: Outcome, second: Outcome | None) -> list[tuple[str, str, str, str]]:
    """Rows of a name, the two values and the change. Without `second`, its cells are empty."""
    figures, design = (second.figures, second.design) if second else ({}, {})
    rows = []
    for name in first.figures | figures:
        change = ""
        is_cost = name in ("Cost", "Net present cost")
        if is_cost and first.cost and second and second.cost_unit == first.cost_unit:
            change = (
                _signed(round(100 * ((second.cost or 0) - first.cost) / abs(first.cost), 2)) + "%"
            )
        rows.append((name, first.figures.get(name, ""), figures.get(name, ""), change))
    for name in sorted(first.design | design):
        before, after = first.design.get(name), design.get(name)
        if before and after and before.unit == after.unit:
            values, unit = in_suited_unit([before.value, after.value], before.unit)
            change = f"{_signed(values[1] - values[0])} {unit}" if values[0] != values[1] else ""
            rows.append(
                (name, f"{number(values[0])} {unit}", f"{number(values[1])} {unit}", change)
            )
        else:
            rows.append((name, size_text(before), size_text(after), ""))
    return rows


def size_text(size: Size | None) -> str:
    if size is None:
        return ""
    (value,), unit = in_suited_unit([size.value], size.unit)
    return f"{number(value)} {unit}" if value else "0"


def in_suited_unit(values: Sequence[float], unit: str) -> tuple[list[float], str]:
    """Put the values in one unit, and round them to four digits of the largest."""
    largest, scale = max(values), 1.0
    if unit in ("MW", "MWh"):
        scale, prefix = next((p for p in _PREFIXES if largest >= 0.99995 * p[0]), _PREFIXES[-1])
        unit = prefix + unit[1:]
    decimals = min(_decimals(largest / scale, 4), 3)
    return [round(value / scale, decimals) + 0.0 for value in values], unit


def number(value: float, digits: int = 4) -> str:
    text = f"{value:,.{_decimals(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}"


def _decimals(value: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 12) if value else 0


def _signed(value: float) -> str:
    return ("+" if value > 0 else "−" if value < 0 else "") + number(abs(value))


def _gap(ratio: float) -> str:
    """Rounded up, so that the optimum does lie within it."""
    if ratio < 1e-5:
        return "under 0.001%"
    scale = 10 ** _decimals(100 * ratio, 2)
    return f"{number(math.ceil(100 * ratio * scale - 1e-9) / scale)}%"
