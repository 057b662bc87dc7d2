"""A design's money as its developer sees it: what is really paid, and what a tariff brings in.

The price of unserved load steers a design, but nobody pays it, so it is left out here. A tariff is
the same in all years, and is paid for each kWh served at the end of its year.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.project import year_of
from specc.results.finance import returns
from specc.studies.minigrid import kernels
from specc.studies.minigrid.economics import Accounts
from specc.studies.minigrid.figures import DEMAND

_LEAST_SERVED_SHARE = 1e-9
"""Serving less of the demand than this is only rounding, and gives no cost per kWh."""


def served_by_year(accounts: Accounts) -> Floats:
    """The MWh of each year of the project."""
    sums = accounts.sums.mean(axis=0)[accounts.project.calendar]
    served: Floats = sums[:, DEMAND] - sums[:, kernels.SHED]
    return served


def cost_without_penalty(accounts: Accounts, grant: float = 0.0) -> float | None:
    """For each kWh served, with the kWh discounted alike. A tariff of as much breaks even."""
    project = accounts.project
    served = project.discount @ served_by_year(accounts)
    demand = project.present_weights @ accounts.sums.mean(axis=0)[:, DEMAND]
    if served <= _LEAST_SERVED_SHARE * demand:
        return None
    paid = (accounts.net_present_cost - accounts.present["unserved"]).mean()
    return float((paid - grant) / (1e3 * served))


def money_figures(accounts: Accounts) -> dict[str, Any]:
    """The figures without a grant, and under `with_grant` the same with it."""
    settings = accounts.life.settings
    tariff = None if settings.tariff is None else settings.tariff / 1e3
    figures = {"tariff": tariff, **_with(accounts, 0.0), "with_grant": None}
    if settings.grant:
        invested = float(accounts.investments.sum(axis=-1).mean())
        offered = settings.grant.get("share", 0.0) * invested + settings.grant.get("lump_sum", 0.0)
        figures["with_grant"] = _with(accounts, min(offered, invested))
    return figures


def _with(accounts: Accounts, grant: float) -> dict[str, Any]:
    project, tariff = accounts.project, accounts.life.settings.tariff
    figures = {"grant": grant, "break_even_tariff": cost_without_penalty(accounts, grant)}
    if tariff is None:
        return figures

    revenue = np.append(0.0, tariff * served_by_year(accounts))
    paid = [payment for payment in accounts.payments() if payment.kind != "unserved"]
    each_time = np.concatenate([[0.0], np.arange(project.years + 1.0), *(p.times for p in paid)])
    each_amount = np.concatenate([[grant], revenue, *(-p.amounts for p in paid)])
    times, which = np.unique(each_time, return_inverse=True)
    flows = np.bincount(which, each_amount).astype(float)
    # A grant that pays for everything leaves a rounding error, which would have a rate of return.
    flows[np.abs(flows) <= _LEAST_SERVED_SHARE * np.abs(each_amount).max()] = 0.0
    yearly = np.bincount(year_of(times), flows).astype(float)
    irr = returns.internal_rate_of_return(flows, times)
    # Salvage is no cash in hand, so it pays nothing back.
    without_salvage = yearly.copy()
    without_salvage[-1] += sum(p.amounts.sum() for p in paid if p.kind == "salvage")
    payback = returns.payback_years(without_salvage)
    return figures | {
        "npv": returns.net_present_value(flows, project.rate, times),
        "irr": irr.value,
        "payback": payback.value,
        "notes": [note for note in (irr.note, payback.note) if note],
        "revenue": revenue.tolist(),
        "net_cash_flow": yearly.tolist(),
    }
