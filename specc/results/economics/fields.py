"""The summary's `economics`, `unbuilt`, `binding_bounds` and `books`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from specc.backends.interface import RunControl
from specc.figures import at_most, percent
from specc.ir.system import System
from specc.lp.whole_plants import is_whole
from specc.results.dispatch import Dispatch
from specc.results.economics import options
from specc.results.economics.earnings import earnings, totals
from specc.results.economics.margins import margins
from specc.results.economics.rents import Rents, flow_values, rents

if TYPE_CHECKING:
    from specc.results.summary import Proof

_WIDEST_GAP = 1 / options.ALLOWANCE
"""At a wider gap, reduced costs say too little to be shown."""
_EXACT_GAP = 1e-6
_LEFT_OUT = "Unbuilt options and binding bounds are left out."


def economics_fields(
    system: System,
    dispatch: Dispatch,
    proof: Proof | None,
    gap: float | None,
    control: RunControl | None,
) -> dict[str, Any]:
    """For a plan with one period. After a stop, the cuts of empty stores are less sharp."""
    notes, has_margins = standing([system], proof, gap)
    own_rents = None
    unbuilt: list[options.Row] = []
    bounds: list[options.Row] = []
    if proof and proof.energy and proof.source:
        own_rents = rents(system, dispatch, proof, flow_values(proof.timeline, *proof.source))
        if has_margins:
            stores = options.empty_stores(system, dispatch)
            reduced = margins(system, proof.timeline, *proof.source, stores, control)
            idle = options.idle_balances(system, dispatch)
            for margin in options.margins_in(system, dispatch, reduced):
                unbuilt += options.unbuilt(system, margin, idle)
                bounds += options.binding_bound(system, margin)
    fields = accounts_fields(system, dispatch, proof, own_rents, gap, notes)
    unbuilt = [options.with_allowance(row, gap or 0.0) for row in unbuilt]
    return fields | {"unbuilt": unbuilt, "binding_bounds": bounds}


def accounts_fields(
    system: System,
    dispatch: Dispatch,
    proof: Proof | None,
    own_rents: Rents | None,
    gap: float | None,
    notes: list[str],
) -> dict[str, Any]:
    prices = proof.energy if proof else {}
    rows = earnings(system, dispatch, prices, own_rents)
    books = {"gap": gap if prices else None, **totals(system, dispatch, prices, rows)}
    return {"economics": rows, "books": books | {"notes": notes}}


def standing(
    periods: Sequence[System], proof: Proof | None, gap: float | None
) -> tuple[list[str], bool]:
    """Sentences on how far the prices support the plan, and whether its reduced costs hold."""
    if proof is None or not proof.energy:
        return [f"This design has no prices, so it has no revenues. {_LEFT_OUT}"], False
    notes = []
    if not proof.timeline.is_full:
        notes.append(
            "The prices come from an aggregated round, and are constant within its intervals. "
            "So profits are rough, above all those of stores and of plants for the peak. "
            "`--partition full` gives a price for each step."
        )
    if reason := _why_prices_fall_short(periods, proof, gap):
        return [*notes, f"{reason} {_LEFT_OUT}"], False
    if gap is not None and gap > _EXACT_GAP:
        notes.append(
            f"These figures hold at a gap of {at_most(gap)}. "
            f"To allow for it, {percent(options.ALLOWANCE * gap)} of an unbuilt option's cost is "
            "taken off the cut that it needs. "
            "A smaller `--gap` sharpens all figures."
        )
    return notes, True


def _why_prices_fall_short(periods: Sequence[System], proof: Proof, gap: float | None) -> str:
    if proof.source is None:
        return "Each period has the prices that it saw, without knowing the later ones."
    sizings = (s for own in periods for c in own.components for s in c.capacities().values())
    if any(sizing.unit and sizing.minimum < sizing.maximum for sizing in sizings):
        return (
            "With whole units, no prices need support the plan: "
            "what it builds may make a profit or a loss."
        )
    if any(map(is_whole, periods)):
        return (
            "With whole commitment, the prices take the schedule as given. "
            "They need not pay for starts, for idling or for capacity."
        )
    if proof.reported_by:
        return "The surplus includes the rent of the constraints that were added in Python."
    if gap is None or gap > _WIDEST_GAP:
        return f"The gap is above {percent(_WIDEST_GAP)}, so the prices need not support the plan."
    return ""
