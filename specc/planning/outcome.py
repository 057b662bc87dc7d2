"""What a search for the cheapest design has found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from specc.ir.sizing import Design
from specc.results.dispatch import Dispatch
from specc.results.result import Status
from specc.results.summary import Proof, relative_gap


@dataclass(eq=False)
class Outcome:
    """The best proof and the best checked dispatch so far."""

    status: Status = "stopped"
    proof: Proof | None = None
    dispatch: Dispatch | None = None
    cost: float = math.inf
    relaxed: Design | None = None
    """An aggregated design, where only a bound was asked for."""
    rounds: list[dict[str, Any]] = field(default_factory=list)
    attempts: list[dict[str, Any]] = field(default_factory=list)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.proof.bound) if self.dispatch and self.proof else None

    def within(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap

    def record(self, intervals: int, columns: int, seconds: float) -> dict[str, Any]:
        """End a round on an LP of this size. Returns its row, which is added to `rounds`."""
        row = {
            "round": len(self.rounds) + 1,
            "intervals": intervals,
            "columns": columns,
            "lower_bound": min(self.proof.bound, self.cost) if self.proof else None,
            "cost": self.cost if self.dispatch else None,
            "gap": self.gap,
            "seconds": seconds,
        }
        self.rounds.append(row)
        return row
