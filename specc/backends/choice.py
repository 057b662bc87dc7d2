"""The order in which `auto` tries the solvers, and how long it waits for each."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from specc.backends.work import Work
from specc.figures import count
from specc.lp.program import Program

_OVERRUN = 10
"""A solver that takes this many times its estimate has stalled."""
_LEAST_WAIT = 10.0
"""In seconds. It allows for a busy machine."""
_LONG_WAIT = 60.0
"""In seconds. A fallback that may take longer than this is announced with its estimate."""


class Turn(NamedTuple):
    """One solver's turn at an LP."""

    solver: str
    estimate: float = 0.0
    """In seconds."""
    allowance: float = math.inf
    """The seconds after which the next solver takes over."""

    @property
    def warning(self) -> str:
        """What to tell the user before this turn is begun as a fallback."""
        if self.estimate < _LONG_WAIT:
            return ""
        return (
            f" That may take {_rough_duration(self.estimate)} or more."
            " Ctrl-C stops it and keeps the best design so far, and so does a time limit."
        )


def turns(program: Program, solver: str) -> list[Turn]:
    """Return the turns to take until one succeeds. A solver that was named has the only one.

    The band solver sees by itself when it stalls. HiGHS and PIQP do not, so they get an allowance.
    """
    if solver != "auto":
        return [Turn(solver.lower())]
    work = Work(program)
    if work.suits_highs:
        names = ["highs", "band", "piqp"]
    else:
        names = ["band", *sorted(["piqp", "highs"], key=work.seconds)]

    found = [Turn(name, work.seconds(name)) for name in names]
    for i, (turn, following) in enumerate(pairwise(found)):
        if turn.solver != "band":
            allowance = max(_OVERRUN * turn.estimate, following.estimate, _LEAST_WAIT)
            found[i] = turn._replace(allowance=allowance)
    return found


def _rough_duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    return count(minutes, "minute") if minutes < 60 else count(round(minutes / 60), "hour")
