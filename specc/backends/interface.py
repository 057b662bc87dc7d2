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
"""In a scaled LP, a difference in cost below this is rounding. It matters if the optimum is 0."""
EXACT_GAP = 1e-9
"""What a small LP goes on to. That takes a moment, and gives round figures and true prices."""


@dataclass(frozen=True, eq=False)
class Goal:
    """When a solver is done."""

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
    is_final: bool = False
    """Whether the point would be the user's result, and so is worth a short wait after a stop."""
    cautious: bool = False
    """Whether the band solver should keep to the textbook's steps, which are slower but surer."""

    def met(self, cost: float, bound: float) -> bool:
        """Both are those of a scaled LP."""
        return cost - bound <= max(self.gap * abs(cost), NEGLIGIBLE)


@dataclass(frozen=True)
class Progress:
    """A moment of a run, for display. `cost` and `lower_bound` are not checked yet."""

    message: str
    cost: float | None = None
    lower_bound: float | None = None
    notice: bool = False
    """Whether the message should stay on the screen, as when a solver fails."""


@dataclass(frozen=True)
class RunControl:
    """When a run must stop, where it reports its progress, and where it works."""

    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    stop: Event = field(default_factory=Event)
    report: Callable[[Progress], None] = lambda progress: None
    cluster: Cluster | None = None

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return not self.seconds_left

    @property
    def quiet(self) -> RunControl:
        """A copy that reports only notices, for a part of a run whose progress does not matter."""

        def report_notices(progress: Progress) -> None:
            if progress.notice:
                self.report(progress)

        return replace(self, report=report_notices)

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Do the work side by side, on the cluster if there is one. Results come in order."""
        from specc.workers.threads import in_threads

        if self.cluster:
            return cast(Iterator[R], self.cluster.map(work, items, lambda: False))
        return in_threads(work, items)

    def map_until_stopped(
        self, work: Callable[[T], R | None], items: Iterable[T]
    ) -> Iterator[R | None]:
        """Like `map`, for work that returns None once the run has expired.

        A cluster's workers do not hear of a stop. Their results are then not waited for.
        """
        if self.cluster:
            return self.cluster.map(work, items, lambda: self.expired)
        return self.map(work, items)

    def __reduce__(self) -> tuple[object, ...]:
        """Another machine is sent only the time that is left."""
        return _lasting, (self.seconds_left,)


def _lasting(seconds: float) -> RunControl:
    return RunControl(time.monotonic() + seconds)


@dataclass(frozen=True, eq=False)
class SolverAnswer:
    """The best that a solver found, before any check."""

    point: Point | None = None
    duals: Duals | None = None
    iterations: int = 0
    detail: str = ""
    """Why the solver ended, if it did not reach the goal."""


Backend: TypeAlias = Callable[[Program, Goal, RunControl], SolverAnswer]
"""Solves a scaled LP."""
