"""The list of rules, and their findings as a result stores them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from specc.errors import Diagnostic
from specc.ir.system import System
from specc.results.dispatch import Dispatch
from specc.results.manifest import remark_row
from specc.review import capacities, loops, shares, stores, trade, wear
from specc.review.answer import Answer, Finding

RULES: dict[str, Callable[[Answer], Iterator[Finding]]] = {
    "free-first-fill": stores.free_first_fills,
    "resale": trade.resales,
    "giveaway": trade.giveaways,
    "burning-loop": loops.burning_loops,
    "gaining-loop": loops.gaining_loops,
    "share-without-converters": shares.shares_without_converters,
    "share-across-carriers": shares.shares_across_carriers,
    "link-listed-twice": capacities.links_listed_twice,
    "ramp-forbids-building": capacities.ramps_that_forbid,
    "hollow-margin": capacities.hollow_margins,
    "worn-out-early": wear.worn_out_early,
}
"""Results store these names, so they must not change."""


def review(system: System, dispatch: Dispatch | None) -> dict[str, list[dict[str, Any]]]:
    """The fields `review` and `remarks` of a plan's summary.

    Each finding is also a warning in `remarks`, after those that arose when the spec was loaded.
    Without a checked dispatch there is nothing to review.
    """
    loaded = getattr(system, "remarks", ())
    remarks = [remark_row(remark) for remark in loaded]
    findings = []
    if dispatch is not None:
        answer = Answer(system, dispatch)
        for name, rule in RULES.items():
            for found in rule(answer):
                row = remark_row(Diagnostic(found.message, found.position, found.advice, "warning"))
                remarks.append(row)
                findings.append({"rule": name, "amount": found.amount, "unit": found.unit} | row)
    return {"review": findings, "remarks": remarks}
