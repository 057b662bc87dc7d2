"""What a system shows of itself in a notebook."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from specc.cards import card
from specc.errors import Diagnostic
from specc.figures import count
from specc.ir.local_time import local_text
from specc.ir.system import System
from specc.wording import listed


def system_card(system: System, remarks: Sequence[Diagnostic]) -> str:
    timeline = system.timeline
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    for component in system.components:
        places[component.technology, component.kind].append(component.location)
    for demand in system.demands:
        places[demand.carrier, "demand"].append(demand.node)

    sizes = [count(len(system.nodes), "node"), count(len(system.carriers), "carrier")]
    sizes.append(count(len(system.scenarios), "scenario"))
    if system.pathway:
        sizes.append(count(len(system.pathway), "period"))
    length = f"{system.step_hours:.4g} h"
    if timeline.durations.min() != timeline.durations.max():
        length += " on average"
    start = local_text(system.scenarios[0].start, timeline.zone)
    lines = [
        f"{listed(sizes)}. Money is in {system.currency}.",
        f"{count(system.steps, 'step')} of {length}, from {start}.",
    ]
    rows = [(name, kind, listed(own, 4)) for (name, kind), own in places.items()]
    warnings = [remark.message for remark in remarks if remark.severity == "warning"]
    return card(f"System: {system.name}", lines, [("name", "kind", "where"), *rows], warnings)
