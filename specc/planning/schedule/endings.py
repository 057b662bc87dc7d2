"""What the user is told when the search for a schedule ends without reaching the gap."""

from __future__ import annotations

from collections.abc import Sequence

from specc.errors import Diagnostic, InfeasibleError
from specc.figures import at_most
from specc.lp.program import Program
from specc.lp.whole_plants import WholePlant
from specc.planning.outcome import Outcome
from specc.planning.start import SMALL_COLUMNS
from specc.wording import listed


def reason_for_ending(best: Outcome, columns: int, tried_milp: bool, has_time_limit: bool) -> str:
    """For a search that has ended by itself, on an LP with so many columns."""
    if best.gap is None:
        can_go_on = columns <= SMALL_COLUMNS and not has_time_limit
        return (
            "No schedule in whole numbers was found, and it is not proven that there is none. "
            "An `unserved_cost` or a smaller `unit_size` makes one easier to find"
            + ("; with --time-limit the search goes on." if can_go_on else ".")
        )
    if tried_milp:
        advice = "a longer --time-limit" if has_time_limit else "--time-limit"
        return f"The search for a schedule ended before the gap; with {advice} it goes on."
    return (
        f"The search ended at a gap of {at_most(best.gap)}, as further windows gain too little. "
        "The bound is that of relaxed commitment, so some of this gap may be what whole units "
        "really cost."
    )


def infeasible_error(program: Program, plants: Sequence[WholePlant]) -> InfeasibleError:
    technologies = sorted({program.columns[plant.on].label.component[0] for plant in plants})
    names = listed([f"`{name}`" for name in technologies], 5)
    message = (
        f"HiGHS finds the spec infeasible with whole commitment of {names}, "
        "though it is feasible with `commitment: relaxed`"
    )
    advice = "lower a `unit_size`, `min_load`, `min_up` or `min_down`, or add an `unserved_cost`"
    return InfeasibleError(Diagnostic(message, suggestion=advice))
