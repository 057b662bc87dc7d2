"""The list of rules, and their findings as a result stores them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from specc.errors import Diagnostic
from specc.figures import count
from specc.ir.system import System
from specc.resolve.loaded import LoadedSystem
from specc.results.dispatch import Dispatch, in_periods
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
    loaded = system.remarks if isinstance(system, LoadedSystem) else ()
    remarks = [remark_row(remark) for remark in loaded]
    findings = []
    for name, found in _findings(system, dispatch) if dispatch else ():
        row = remark_row(Diagnostic(found.message, found.position, found.advice, "warning"))
        remarks.append(row)
        findings.append({"rule": name, "amount": found.amount, "unit": found.unit} | row)
    return {"review": findings, "remarks": remarks}


def _findings(system: System, dispatch: Dispatch) -> Iterator[tuple[str, Finding]]:
    """Each finding with its rule. A pathway's are told for the first period that has them."""
    if not system.pathway:
        answer = Answer(system, dispatch)
        yield from ((name, found) for name, rule in RULES.items() for found in rule(answer))
        return
    told = set()
    for period, part in zip(system.timeline.periods, in_periods(system, dispatch), strict=True):
        new = [(name, own) for name, own in _findings(*part) if (name, own.position) not in told]
        for name, found in new:
            told.add((name, found.position))
            yield name, replace(found, message=f"in {period.first_year}, {found.message}")


def as_remarks(findings: Iterable[tuple[str, dict[str, Any]]]) -> list[dict[str, Any]]:
    """The warnings of a study of many plans, from each stored finding with its plan's name.

    A hole that several plans use is told once, for the first of them.
    """
    by_hole: dict[tuple[str, str], dict[str, dict[str, Any]]] = defaultdict(dict)
    for plan, row in findings:
        by_hole[row["rule"], row["where"]].setdefault(plan, row)
    remarks = []
    for rows in by_hole.values():
        plan, row = next(iter(rows.items()))
        more = f" (and likewise in {count(len(rows) - 1, 'other plan')})" if len(rows) > 1 else ""
        remark = {key: row[key] for key in ("severity", "message", "where", "help")}
        remarks.append(remark | {"message": f"{plan}{more}: {row['message']}"})
    return remarks
