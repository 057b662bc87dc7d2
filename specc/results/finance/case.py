"""The business case: a design's cash flows, less those of the baseline.

    npv = (baseline cost − cost) × annuity factor + the adjustments

The adjustments are what the cash flows and the LP count differently. Most specs have none.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import amount
from specc.ir.project import Project, year_of
from specc.results import accounts
from specc.results.bills import bill_rows, yearly_bill
from specc.results.finance.ledger import KINDS, Ledger, Payment
from specc.results.finance.returns import (
    Figure,
    internal_rate_of_return,
    net_present_value,
    payback_years,
)

VERSION = 1
_Row = dict[str, Any]
_NEGLIGIBLE = 1e-5
"""An amount below this share of the baseline's yearly costs is within the solver's accuracy."""
_ADJUSTMENTS = {
    "risk": (
        "The cash flows are expected values, but the design is chosen with `risk`. "
        "The NPV is therefore {} than the saving in cost, and another design may have a higher one."
    ),
    "wear": (
        "The cash flows pay for a worn part when it is replaced, but the cost counts wear as it "
        "arises. The NPV is therefore {} than the saving in cost."
    ),
    "lump_sum": "The cost leaves out a lump sum, so the NPV is {} than the saving in cost.",
}


def business_case(
    design: Ledger, baseline: Ledger | None, baseline_gap: float | None, notes: Sequence[str]
) -> _Row:
    """The summary's `finance`. With no baseline, it has only the figures of the design itself."""
    project = design.finance.project
    payments = design.payments()
    case: _Row = {
        "version": VERSION,
        "project_life": project.years,
        "discount_rate": project.rate,
        "annuity_factor": project.annuity,
        "years_differ": bool(design.finance.escalation or design.finance.degradation),
        "investment": _total(payments, "investment"),
        "grant": 0.0 - _total(payments, "grant"),
        "bill_after": yearly_bill(design.first_year.system, first_year_bill(design)),
        **dict.fromkeys(("bill_before", "baseline_cost", "baseline_gap", "npv")),
        **dict.fromkeys(("irr", "payback_years")),
        "adjustments": {},
        "baseline_bill": [],
        "cash_flow": [],
        "notes": [*notes, *_lump_sum_notes(design)],
    }
    if baseline is None:
        return case

    # The owner receives what the baseline would have paid, and pays for the design.
    flows = baseline.payments() + [paid._replace(amounts=-paid.amounts) for paid in payments]
    times, amounts = _by_time(flows)
    table = _cash_flow(project, flows)
    baseline_costs = accounts.costs(*baseline.levelised)
    negligible = _NEGLIGIBLE * sum(abs(cost.value) for cost in baseline_costs)
    if case["investment"] <= negligible:
        irr = Figure(None, "The design invests in nothing, so there is no IRR and no payback time.")
        payback = Figure(None)
    else:
        irr = internal_rate_of_return(amounts, times)
        payback = payback_years(np.array([row["net"] - row["salvage"] for row in table]))

    adjustments = {
        reason: value
        for reason, value in _adjustments(design, baseline).items()
        if abs(value) > 1e-3 * negligible
    }
    currency = design.levelised.system.currency
    for reason, value in adjustments.items():
        if abs(value) > negligible:
            difference = f"{amount(abs(value))} {currency} {'higher' if value > 0 else 'lower'}"
            case["notes"].append(_ADJUSTMENTS[reason].format(difference))
    if (unserved := baseline.levelised_cost("unserved")) > negligible:
        case["notes"].append(
            f"The baseline leaves demand unserved, at {amount(unserved)} {currency} a year. "
            "What the design avoids of that counts as a saving, though it is on no bill."
        )
    case["notes"] += [figure.note for figure in (irr, payback) if figure.note]
    baseline_bill = first_year_bill(baseline)
    return case | {
        "bill_before": yearly_bill(baseline.first_year.system, baseline_bill),
        "baseline_cost": float(sum(cost.value for cost in baseline_costs)),
        "baseline_gap": baseline_gap,
        "npv": net_present_value(amounts, project.rate, times),
        "irr": irr.value,
        "payback_years": payback.value,
        "adjustments": adjustments,
        "baseline_bill": baseline_bill,
        "cash_flow": table,
    }


def first_year_bill(ledger: Ledger) -> list[_Row]:
    """The rows of the markets' bills, before any degradation and at the stated prices."""
    rows = bill_rows(*ledger.first_year)
    factors = {name: ledger.finance.price_factor(name) for name in ledger.finance.escalation}
    return [
        row | {key: row[key] / factors.get(row["technology"], 1.0) for key in ("billed", "value")}
        for row in rows
    ]


def _total(payments: Sequence[Payment], kind: str) -> float:
    return float(sum(paid.amounts.sum() for paid in payments if paid.kind == kind))


def _by_time(payments: Sequence[Payment]) -> tuple[Floats, Floats]:
    """The different times, and the sum that falls at each."""
    every_time = np.concatenate([[0.0], *(paid.times for paid in payments)])
    amounts = np.concatenate([[0.0], *(paid.amounts for paid in payments)])
    times, places = np.unique(every_time, return_inverse=True)
    return times, np.bincount(places, amounts).astype(float)


def _cash_flow(project: Project, flows: Sequence[Payment]) -> list[_Row]:
    """A row for each year from 0. A replacement is discounted from its exact time."""
    columns = {kind: np.zeros(project.years + 1) for kind in KINDS}
    present = np.zeros(project.years + 1)
    for kind, times, amounts in flows:
        np.add.at(columns[kind], year_of(times), amounts)
        np.add.at(present, year_of(times), amounts * (1 + project.rate) ** -times)
    net = np.sum(list(columns.values()), axis=0)
    columns |= {"net": net, "cumulative": np.cumsum(net), "present_value": present}
    return [
        {"year": year} | {name: float(values[year]) + 0.0 for name, values in columns.items()}
        for year in range(project.years + 1)
    ]


def _adjustments(design: Ledger, baseline: Ledger) -> dict[str, float]:
    project = design.finance.project

    def gain_from_paying_wear_later(ledger: Ledger) -> float:
        times, amounts = _by_time(list(ledger.worn_parts()))
        as_it_arises = project.annuity * ledger.levelised_cost("wear")
        return as_it_arises - net_present_value(amounts, project.rate, times)

    return {
        "risk": project.annuity * (design.levelised_cost("risk") - baseline.levelised_cost("risk")),
        "wear": gain_from_paying_wear_later(design) - gain_from_paying_wear_later(baseline),
        "lump_sum": sum(design.lump_sums_paid().values()),
    }


def _lump_sum_notes(design: Ledger) -> list[str]:
    currency = design.levelised.system.currency
    return [
        f"The design invests {amount(paid)} {currency} in `{technology}`, which is less than "
        "its grant. A lump sum does not steer the design, so building more may give a higher NPV: "
        "try a `min_capacity`."
        for technology, paid in design.lump_sums_paid().items()
        if paid < design.finance.lump_sums[technology]
    ]
