"""specc check"""

from typing import TYPE_CHECKING

from specc.cli.common import load, say
from specc.cli.options import Overrides, Spec
from specc.errors import Diagnostic, InputError, printable
from specc.figures import count

if TYPE_CHECKING:
    from specc.resolve.loaded import LoadedSystem


def check(spec: Spec, overrides: Overrides = None) -> None:
    """Validate a spec and its series, and report all faults at once."""
    from specc.planning.memory import is_small

    system = load(spec, overrides)
    if system.commitment == "whole":
        from specc.lp.whole_plants import refuse_unbounded_plants

        refuse_unbounded_plants(system)
    timeline = system.timeline
    shortest, longest = f"{timeline.durations.min():g}", f"{timeline.durations.max():g}"
    hours = shortest if shortest == longest else f"{shortest} to {longest}"
    weighted = "" if timeline.relative_weights is None else " with weights"
    parts = [
        count(len(system.nodes), "node"),
        count(len(system.components), "component"),
        _scenarios_text(system),
        f"{count(system.steps, 'step')} of {hours} h{weighted}",
    ]
    print(printable(f"{spec} is valid: {', '.join(parts)}"))
    if not is_small(system):
        _print_memory(system)


def _scenarios_text(system: "LoadedSystem") -> str:
    if not system.pathway:
        return count(len(system.scenarios), "scenario")
    in_each = count(len(system.pathway[0].system.scenarios), "scenario")
    return f"{count(len(system.pathway), 'period')} with {in_each} each"


def _print_memory(system: "LoadedSystem") -> None:
    from specc.planning.memory import MemoryNeed
    from specc.workers.memory import room, size_text

    need = MemoryNeed(system, system.settings.partition)
    try:
        needed = need.likely
    except InputError:  # A mini-grid may have keys that no LP can hold.
        return
    available = room()
    estimate = f"needs about {size_text(needed)} of memory or more"
    if needed <= available:
        print(f"Solving it {estimate}.")
    else:
        message = f"solving it {estimate}, and this machine has room for {size_text(available)}"
        say(str(Diagnostic(message, suggestion=need.advice(available), severity="warning")))
