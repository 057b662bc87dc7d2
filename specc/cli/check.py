"""specc check"""

from specc.cli.common import load
from specc.cli.options import Overrides, Spec
from specc.errors import printable
from specc.figures import count


def check(spec: Spec, overrides: Overrides = None) -> None:
    """Validate a spec and its series, and report all faults at once."""
    system = load(spec, overrides)
    parts = [
        count(len(system.nodes), "node"),
        count(len(system.components), "component"),
        count(len(system.scenarios), "scenario"),
        f"{count(system.steps, 'step')} of {system.step_hours:g} h",
    ]
    print(printable(f"{spec} is valid: {', '.join(parts)}"))
