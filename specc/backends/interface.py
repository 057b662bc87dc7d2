"""What a solver is given, and what it hands back to be checked."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from threading import Event
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

from specc.lp.program import Duals, Point, Program

if TYPE_CHECKING:
    from specc.workers.cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")
NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Goal:
    gap: float
    """The largest acceptable (cost − bound) / |cost|."""
    aim: float = math.inf
    """A smaller gap to go on to, as long as each iteration brings it nearer."""
    drop_negligible: bool = True
    """Whether shared columns that are about to vanish should end at exactly their lower limit."""
    cutoff: float = math.inf
    """A solver may give up once it has a bound above this."""
    alone: bool = True
    """Whether the solver has the machine to itself. If not, it keeps to one thread."""

    def met(self, cost: float, bound: float) -> bool:
        """For a scaled LP, where a difference below `NEGLIGIBLE` is rounding: the optimum may be 0."""
        return cost - bound <= max(self.gap * abs(cost), NEGLIGIBLE)


@dataclass(frozen=True)
class Progress:
    """A moment of a run, for display. `cost` and `lower_bound` are the solver's word, not yet checked."""

    message: str
    cost: float | None = None
    lower_bound: float | None = None
    notice: bool = False
    """Whether the message should stay on the screen, as when a solver fails."""


@dataclass(frozen=True)
class RunControl:
    """When to stop, whom to tell, and where to work."""

    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    stop: Event = field(default_factory=Event)
    report: Callable[[Progress], None] = lambda progress: None
    cluster: Cluster | None = None

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Side by side, on the cluster if there is one. Results come in order."""
        from specc.workers.threads import in_threads

        return (
            cast(Iterator[R], self.cluster.map(work, items, lambda: False))
            if self.cluster
            else in_threads(work, items)
        )

    def map_until_stopped(
        self, work: Callable[[T], R | None], items: Iterable[T]
    ) -> Iterator[R | None]:
        """For work that gives None once this has expired. A cluster's workers cannot know, and are left to it."""
        return (
            self.cluster.map(work, items, lambda: self.expired)
            if self.cluster
            else self.map(work, items)
        )

    def __reduce__(self) -> tuple[object, ...]:
        """On another machine, only the time that is left."""
        return _lasting, (self.seconds_left,)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def quiet(self) -> RunControl:
        """The same, for a part of a run whose own progress is of no interest: only notices get through."""
        return replace(
            self, report=lambda progress: self.report(progress) if progress.notice else None
        )

    @property
    def expired(self) -> bool:
        return not self.seconds_left


def _lasting(seconds: float) -> RunControl:
    return RunControl(time.monotonic() + seconds)


@dataclass(frozen=True, eq=False)
class SolverAnswer:
    """The best that a solver found. `detail` says why it ended, if not at the goal."""

    point: Point | None = None
    duals: Duals | None = None
    iterations: int = 0
    detail: str = ""


Backend: TypeAlias = Callable[[Program, Goal, RunControl], SolverAnswer]
"""Solves a scaled LP."""
