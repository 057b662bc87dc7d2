"""specc check"""

from specc.cli.common import load
from specc.cli.options import Overrides, Spec
from specc.errors import printable
from specc.figures import count


def check(spec: Spec, overrides: Overrides = None) -> None:
    """Validate a spec and its series, and report all faults at once."""
    system = load(spec, overrides)
    timeline = system.timeline
    shortest, longest = f"{timeline.durations.min():g}", f"{timeline.durations.max():g}"
    hours = shortest if shortest == longest else f"{shortest} to {longest}"
    weighted = "" if timeline.relative_weights is None else " with weights"
    parts = [
        count(len(system.nodes), "node"),
        count(len(system.components), "component"),
        count(len(system.scenarios), "scenario"),
        f"{count(system.steps, 'step')} of {hours} h{weighted}",
    ]
    print(printable(f"{spec} is valid: {', '.join(parts)}"))
