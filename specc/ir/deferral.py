"""The trait of a component that lets demand wait."""

from __future__ import annotations

import math
from dataclasses import dataclass

from specc.ir.component import Component
from specc.ir.timeline import Timeline


@dataclass(frozen=True, eq=False, kw_only=True)
class Deferral(Component):
    """Its variables are `deferred` and `caught_up`, and it keeps a `backlog` from step to step."""

    within: float = math.inf
    """The hours that demand may wait."""

    def has_deadline(self, timeline: Timeline) -> bool:
        """Around a cycle nothing waits longer than the period, so a longer `within` is none."""
        return self.within < timeline.hours
