"""Runs the pieces of an LP on a cluster's workers. Pieces stay there, and only the border travels.

A piece's state follows from its layout and the calls so far. So the calls are logged, and if a
worker is lost, its pieces are rebuilt on the others by making the same calls again.
"""

from __future__ import annotations

import copy
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from specc.backends.band.factor.orders import Order
from specc.backends.band.factor.schedule import Schedule, schedule
from specc.backends.band.layout import Layout
from specc.backends.band.piece import Piece
from specc.backends.band.worker_pool import Call, WorkerPool, apply_calls, assign_pieces, piece_size
from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, SolverError
from specc.workers.cluster import WorkerLost
from specc.workers.stopping import Stopped

if TYPE_CHECKING:
    from specc.workers.cluster import Cluster

_Slot: TypeAlias = tuple[str, int]
"""A worker's address, and the number of one of its threads."""

_MAX_LOSSES = 20
"""The slots that a solve may lose beyond one for each of the cluster's threads. The limit ends a
solve whose pieces bring down every worker that they are rebuilt on."""
_held: dict[str, dict[int, tuple[Piece, int]]] = {}
"""On a worker: by solve and number, each piece and how many calls it has had."""


def _build(
    solve_id: str,
    number: int,
    plan: tuple[Layout, Order | None],
    log: Sequence[Call],
) -> None:
    """On a worker: build a piece, and bring it up to date by making the calls in `log`."""
    # The plan is copied because its arrays arrive read-only, and anywhere in memory.
    layout, order = copy.deepcopy(plan)
    piece = Piece(layout, order or schedule(layout))
    with np.errstate(all="ignore"):
        apply_calls(piece, log)
    _held.setdefault(solve_id, {})[number] = piece, len(log)


def _run_calls(
    solve_id: str, numbers: Sequence[int], calls_before: int, calls: Sequence[Call]
) -> dict[int, Any] | None:
    """On a worker: make the calls on these pieces, and return each one's last result.

    Returns None if the worker does not have the pieces in the expected state, as after a restart.
    """
    held = _held.get(solve_id, {})
    if any(number not in held or held[number][1] != calls_before for number in numbers):
        return None
    results = {}
    for number in numbers:
        piece, _ = held.pop(number)  # If a call fails, the half-changed piece is gone.
        with np.errstate(all="ignore"):
            results[number] = apply_calls(piece, calls)
        held[number] = piece, calls_before + len(calls)
    return results


def _forget(solve_id: str) -> None:
    """On a worker: free the pieces of a solve."""
    _held.pop(solve_id, None)


class _RemotePool(WorkerPool):
    def __init__(
        self,
        layouts: Sequence[Layout],
        orders: Sequence[Order],
        cluster: Cluster,
        control: RunControl,
    ) -> None:
        super().__init__(layouts)
        # A schedule's tiles suit one kind of processor, so each worker makes its own.
        portable = [None if isinstance(order, Schedule) else order for order in orders]
        self.plans = list(zip(layouts, portable, strict=True))
        self.cluster = cluster
        self.control = control
        self.solve_id = uuid.uuid4().hex
        self.log: list[Call] = []
        self.shares: dict[_Slot, list[int]] = {}
        """The numbers of the pieces that each slot holds."""
        self.losses = 0

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        calls = copy.deepcopy(calls)  # The log must not change when the caller's arrays do.
        results: dict[int, Any] = {}
        while todo := set(range(len(self.layouts))) - set(results):
            unplaced = todo.difference(*self.shares.values())
            self._place(sorted(unplaced))
            asked = {
                slot: self.cluster.submit(
                    _run_calls, self.solve_id, own, len(self.log), calls, worker=slot[0]
                )
                for slot, share in self.shares.items()
                if (own := [number for number in share if number in todo])
            }
            for slot, future in asked.items():
                found = None
                with suppress(WorkerLost):
                    found = self.cluster.result(future, slot[0])
                if found is None:
                    self._lose(slot)
                else:
                    results |= found
        self.log += calls
        return results

    def _place(self, numbers: list[int]) -> None:
        """Build these pieces on the slots that have the least load."""
        if not numbers:
            return
        slots = [
            (worker, thread)
            for worker, threads in self.cluster.workers().items()
            for thread in range(threads)
        ]
        slots.sort(key=lambda slot: slot[1])  # Use every worker before any second thread.
        loads = [
            sum(piece_size(self.layouts[i]) for i in self.shares.get(slot, ())) for slot in slots
        ]
        building = []
        for slot, share in zip(slots, assign_pieces(self.layouts, numbers, loads), strict=True):
            for number in share:
                self.shares.setdefault(slot, []).append(number)
                arguments = self.solve_id, number, self.plans[number], self.log
                building.append((self.cluster.submit(_build, *arguments, worker=slot[0]), slot[0]))

        def is_given_up() -> bool:
            """Before the first call there is nothing to keep, so a stop need not wait."""
            return not self.log and self.control.expired

        for future, worker in building:
            with suppress(WorkerLost):  # The next call finds out.
                self.cluster.result(future, worker, is_given_up)
        if is_given_up():
            raise Stopped

    def _lose(self, slot: _Slot) -> None:
        """Give up a slot, so that `run` places its pieces again."""
        self.losses += 1
        if self.losses > _MAX_LOSSES + self.cluster.threads:
            raise SolverError(
                Diagnostic(
                    "workers keep leaving the cluster", suggestion="see whether they lack memory"
                )
            )
        self.control.report(
            Progress(f"Lost worker {slot[0]}; rebuilding its part on the others.", notice=True)
        )
        del self.shares[slot]


@contextmanager
def remote_pool(
    layouts: Sequence[Layout],
    orders: Sequence[Order],
    cluster: Cluster,
    control: RunControl,
) -> Iterator[WorkerPool]:
    """Keep the pieces on the cluster's workers within the block, and free them after it."""
    pool = _RemotePool(layouts, orders, cluster, control)
    try:
        yield pool
    finally:
        with suppress(Exception):  # A cluster that is gone holds nothing.
            futures = {
                worker: cluster.submit(_forget, pool.solve_id, worker=worker)
                for worker, _ in pool.shares
            }
            for worker, future in futures.items():
                with suppress(WorkerLost):
                    cluster.result(future, worker)
