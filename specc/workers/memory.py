"""How much memory this process can still have, and the refusal of work that needs more."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from specc.errors import Diagnostic, SpeccError
from specc.figures import count, significant

ALWAYS_FITS = 100e6
"""In bytes. For less than this the machine is not asked, which keeps a small solve quick."""
_SHARE_TO_ADVISE = 0.7
"""Advice on what would fit counts on this share of the room, as estimates leave some things out."""
_OWN_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")


class NotEnoughMemory(SpeccError, MemoryError):
    """The work was refused before its memory was taken."""


def room() -> float:
    """Return the most bytes that this process could add to what it has.

    Other programs are not counted, as they may end or be swapped out.
    """
    import psutil

    used = psutil.Process().memory_info()
    memory = min(psutil.virtual_memory().total, *_group_limits(), math.inf)
    left = memory + _swap() - used.rss
    if sys.platform == "linux":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]  # This is `ulimit -v`.
        if address_space != resource.RLIM_INFINITY:
            left = min(left, address_space - used.vms)
    return float(max(left, 0))


def _swap() -> int:
    import warnings

    import psutil

    with warnings.catch_warnings(action="ignore"):  # In a container it may miss some statistics.
        return int(psutil.swap_memory().total)


def _group_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and its parents.

    That is how a container or a cluster's job is given its share of a Linux machine.
    """
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers:  # This is version 2.
            root, file = _ALL_GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, file = _ALL_GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # A group without a limit says "max".
                yield int((root / level / file).read_text())


def size_text(size: float) -> str:
    """Write a number of bytes as MB or GB, to two digits."""
    scale, unit = (1e9, "GB") if size >= 1e9 else (1e6, "MB")
    return f"{significant(float(f'{size / scale:.2g}'), 2)} {unit}"


def what_would_fit(needed: float, available: float, scenarios: int, steps: int) -> str:
    """Say how much smaller a model must be, whose memory grows with its scenarios and steps."""
    share = _SHARE_TO_ADVISE * available / needed
    fewer_scenarios, fewer_steps = int(share * scenarios), int(share * steps)
    if fewer_scenarios:
        fitting = f"about {fewer_scenarios:,} of the {scenarios:,} scenarios would fit"
        return f"{fitting}; or use a longer time.step or a shorter time.length"
    if fewer_steps:
        fitting = f"about {count(fewer_steps, 'step')} would fit, in place of {steps:,}"
        return f"{fitting}: use a longer time.step or a shorter time.length"
    return "use fewer nodes, technologies or scenarios, or a larger machine"


def refusal(needed: float, available: float, advice: str) -> NotEnoughMemory:
    message = (
        f"the model needs at least {size_text(needed)} of memory, "
        f"and this machine has room for {size_text(available)}"
    )
    return NotEnoughMemory(Diagnostic(message, suggestion=advice))
