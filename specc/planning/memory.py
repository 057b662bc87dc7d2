"""Estimates the memory of a solve from the LP of a few steps, before the whole LP is built.

The estimate errs on the low side, so that no model is refused that would fit. The band solver
counts again, exactly, before it takes its share.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from specc.ir.excerpt import excerpt
from specc.ir.system import System
from specc.workers.memory import ALWAYS_FITS, refusal, room, what_would_fit

if TYPE_CHECKING:  # `specc check` loads the LP's modules only for a large model.
    from specc.lp.program import Program
    from specc.planning.start import PartitionChoice

_SAMPLE_STEPS = 24
_ANSWER_BYTES = 24
"""For each column at full resolution: the solver's point, its checked copy, and the dispatch."""
_BYTES_A_COMPONENT = 300
"""Roughly, in each step. It only tells which models are too small to need a closer look."""
_SURE_SHARE = 0.7
"""Presolve may take out columns, so only this share of the solver's vectors is certain."""
_MOST_ROWS_FOR_PATTERN = 1500
"""With more rows in a step, finding the size of its factor takes many seconds."""


@dataclass(frozen=True, eq=False)
class MemoryNeed:
    """The memory of a solve, in bytes."""

    system: System
    partition: PartitionChoice
    refine: str = "auto"
    solver: str = "auto"

    @property
    def least(self) -> float:
        """What the solve takes in any case, whichever solver it uses."""
        from specc.backends.band.memory import vector_bytes

        sample = self._sample
        slacks = sum(row.sense != "=" for row in sample.rows)
        vectors = vector_bytes(len(sample.columns) + slacks, len(sample.rows))
        return self.answer + (_SURE_SHARE * vectors * self._all_steps if self._in_full else 0.0)

    @cached_property
    def likely(self) -> float:
        """What it takes on the band solver. With aggregation, that is for one scenario in full."""
        from specc.backends.band.factor.schedule import schedule
        from specc.backends.band.factor.windows import windows_of
        from specc.backends.band.layout import lay_out
        from specc.backends.band.memory import step_bytes, work_bytes

        sample = self._sample
        if not (sample.columns and 0 < len(sample.rows) <= _MOST_ROWS_FOR_PATTERN):
            return self.least
        layout = lay_out(sample, halve=False)[1][0]
        tiles = schedule(layout) if layout.pattern.reach == 1 else windows_of([layout])[0]
        a_scenario = self.system.steps * step_bytes(layout, tiles) + work_bytes(layout, tiles)
        return self.answer + a_scenario * (len(self.system.scenarios) if self._in_full else 1)

    @property
    def answer(self) -> float:
        """What the answer takes, even if other machines find it."""
        return 0.0 if self.refine == "none" else _ANSWER_BYTES * self._columns

    def advice(self, available: float) -> str:
        return what_would_fit(self.likely, available, len(self.system.scenarios), self.system.steps)

    @cached_property
    def _sample(self) -> Program:
        from specc.lp.lower import lower

        few_steps = excerpt(self.system, [0], 0, min(self.system.steps, _SAMPLE_STEPS))
        return lower(replace(few_steps, risk=None))

    @property
    def _all_steps(self) -> int:
        return len(self.system.scenarios) * self.system.steps

    @property
    def _columns(self) -> int:
        return len(self._sample.columns) * self._all_steps

    @cached_property
    def _in_full(self) -> bool:
        from specc.planning.start import starts_in_full

        return starts_in_full(self.system, self._columns, self.partition, self.refine, self.solver)


def is_small(system: System) -> bool:
    """Tell whether a system is too small for its memory to be worth an estimate."""
    steps = len(system.scenarios) * system.steps
    return _BYTES_A_COMPONENT * len(system.components) * steps < ALWAYS_FITS


def refuse_if_too_large(need: MemoryNeed, solves_here: bool) -> None:
    """Raise `NotEnoughMemory` if the solve is sure not to fit in this machine."""
    if is_small(need.system):
        return
    needed = need.least if solves_here else need.answer
    if needed > (available := room()):
        raise refusal(needed, available, need.advice(available))
