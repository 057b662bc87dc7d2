"""Runs the pieces of an LP on a cluster's workers, where they stay. Only arrays along the border travel.

A piece's state follows from its layout and the calls so far. So those are logged, and if a worker is lost, its
pieces are rebuilt on the others by making the same calls again.
"""

from __future__ import annotations

import copy
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from specc.arrays import Floats
from specc.backends.band.layout import Layout
from specc.backends.band.piece import Piece
from specc.backends.band.worker_pool import Call, Crew, apply, shared_out, size
from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, SolverError
from specc.workers.cluster import Lost

if TYPE_CHECKING:
    from specc.workers.cluster import Cluster

_MOST_LOSSES = 20
_held: dict[str, dict[int, tuple[Piece, int]]] = {}
"""On a worker: by solve and number, each piece and how many calls it has had."""


def _build(solve: str, number: int, layout: Layout, tolerances: Floats, log: Sequence[Call]) -> None:
    piece = Piece(copy.deepcopy(layout), tolerances)  # arrays arrive read-only, and anywhere in memory
    with np.errstate(all="ignore"):
        apply(piece, log)
    _held.setdefault(solve, {})[number] = piece, len(log)


def _advance(solve: str, numbers: Sequence[int], had: int, calls: Sequence[Call]) -> dict[int, Any] | None:
    """None if this worker does not have those pieces in that state, as after a restart."""
    held, results = _held.get(solve, {}), {}
    if any(number not in held or held[number][1] != had for number in numbers):
        return None
    for number in numbers:
        piece, _ = held.pop(number)
        with np.errstate(all="ignore"):
            results[number] = apply(piece, calls)
        held[number] = piece, had + len(calls)
    return results


def _forget(solve: str) -> None:
    _held.pop(solve, None)


class _Remote(Crew):
    def __init__(self, layouts: Sequence[Layout], tolerances: Floats, cluster: Cluster, control: RunControl) -> None:
        super().__init__(layouts)
        self.tolerances, self.cluster, self.control, self.name = tolerances, cluster, control, uuid.uuid4().hex
        self.log: list[Call] = []
        self.shares: dict[tuple[str, int], list[int]] = {}
        """By worker and thread."""
        self.losses = 0

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        calls, results = copy.deepcopy(calls), dict[int, Any]()
        while todo := set(range(len(self.layouts))) - set(results):
            self._place(sorted(todo.difference(*self.shares.values())))
            asked = {
                slot: self.cluster.submit(_advance, self.name, own, len(self.log), calls, worker=slot[0])
                for slot, share in self.shares.items()
                if (own := [number for number in share if number in todo])
            }
            for slot, future in asked.items():
                found = None
                with suppress(Lost):
                    found = self.cluster.result(future, slot[0])
                results |= found or {}
                if found is None:
                    self._lose(slot)
        self.log += calls
        return results

    def _place(self, numbers: list[int]) -> None:
        if not numbers:
            return
        slots = [(worker, thread) for worker, threads in self.cluster.workers().items() for thread in range(threads)]
        slots.sort(key=lambda slot: slot[1])
        loads = [sum(size(self.layouts[i]) for i in self.shares.get(slot, ())) for slot in slots]
        building = []
        for slot, share in zip(slots, shared_out(self.layouts, numbers, loads), strict=True):
            for number in share:
                self.shares.setdefault(slot, []).append(number)
                arguments = self.name, number, self.layouts[number], self.tolerances, self.log
                building.append((self.cluster.submit(_build, *arguments, worker=slot[0]), slot[0]))
        for future, worker in building:
            with suppress(Lost):  # the next call finds out
                self.cluster.result(future, worker)

    def _lose(self, slot: tuple[str, int]) -> None:
        self.losses += 1
        if self.losses > _MOST_LOSSES + self.cluster.threads:
            raise SolverError(Diagnostic("workers keep leaving the cluster", suggestion="see whether they lack memory"))
        self.control.report(Progress(f"Lost worker {slot[0]}; rebuilding its part on the others.", notice=True))
        del self.shares[slot]


@contextmanager
def hire_remote(layouts: Sequence[Layout], tolerances: Floats, cluster: Cluster, control: RunControl) -> Iterator[Crew]:
    crew = _Remote(layouts, tolerances, cluster, control)
    try:
        yield crew
    finally:
        with suppress(Exception):  # a cluster that is gone holds nothing
            for worker, future in {w: cluster.submit(_forget, crew.name, worker=w) for w, _ in crew.shares}.items():
                with suppress(Lost):
                    cluster.result(future, worker)
