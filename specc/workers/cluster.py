"""A Dask cluster: one that the user names, or local processes that last for one run."""

from __future__ import annotations

import json
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import dask
import distributed

from specc._version import __version__
from specc.errors import Diagnostic, InputError, SolverError
from specc.workers.local import start_local
from specc.workers.stopping import Stopped
from specc.workers.threads import using

T = TypeVar("T")
R = TypeVar("R")

PATIENCE = 120.0
"""Seconds to wait while a cluster has no worker."""
_FILE_PATIENCE = 5.0
"""Seconds to wait for the file of a scheduler that may be just starting."""
_POLL_SECONDS = 0.25
"""How often a wait looks for a stop or a lost worker. Each look may ask the scheduler."""
_TASKS_PER_THREAD = 4
"""The tasks that `map` keeps submitted. More keep workers busy, and hold more results in memory."""
_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    "distributed.comm.timeouts.connect": "10s",
}


class WorkerLost(Exception):
    """A task's worker has left the cluster."""


class Cluster:
    """Runs tasks through a Dask client, and turns its failures into specc's errors."""

    def __init__(self, client: Any, stopped: Callable[[], bool], is_local: bool) -> None:
        self.client = client
        self.stopped = stopped
        self.is_local = is_local
        """Whether the workers are this run's own, on this machine. No new ones will then come."""
        self.threads = sum(self.workers().values())

    def workers(self) -> dict[str, int]:
        """Return each worker's number of threads, by its address. Waits for at least one.

        Raises `Stopped` if there is none and the run is stopped.
        """
        deadline = time.monotonic() + PATIENCE
        while not (found := self._connected_workers()):
            if self.stopped():
                raise Stopped
            if self.is_local:
                advice = "they may have run out of memory; use fewer, or leave out --workers"
                raise SolverError(Diagnostic("all workers have ended", suggestion=advice))
            if time.monotonic() > deadline:
                advice = (
                    "start some with `dask worker ADDRESS`, or see their logs for why they ended"
                )
                raise SolverError(
                    Diagnostic(
                        f"the cluster has had no worker for {PATIENCE:g} s", suggestion=advice
                    )
                )
            time.sleep(_POLL_SECONDS)
        return dict(sorted(found.items()))

    def _connected_workers(self) -> dict[str, int]:
        try:
            return dict(self.client.nthreads())
        except (OSError, RuntimeError, AttributeError) as error:
            # The last two are raised once the client has closed itself.
            if self.stopped():  # The same signal may have ended the scheduler.
                raise Stopped from None
            raise SolverError(f"the connection to the scheduler was lost: {error}") from None

    def submit(self, work: Callable[..., Any], *arguments: Any, worker: str | None = None) -> Any:
        """Start `work(*arguments)`, on `worker` if one is given, and return its future."""
        call = _Call(work, arguments)
        return self.client.submit(
            call, key=f"specc-{uuid.uuid4().hex}", workers=[worker] if worker else None
        )

    def result(
        self, future: Any, worker: str | None = None, stopped: Callable[[], bool] = lambda: False
    ) -> Any:
        """Wait for a task and return its result, or None once the run is `stopped`.

        Raises `WorkerLost` if the task was for a `worker` that has left.
        """
        while future.done() or not stopped():
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                try:
                    present = self.workers()
                except Stopped:
                    if stopped():
                        break
                    raise
                if worker not in (None, *present):
                    future.cancel()
                    raise WorkerLost from None
            except distributed.KilledWorker:
                advice = "give each worker more memory, or use fewer workers on a machine"
                raise SolverError(
                    Diagnostic("one task ended several workers", suggestion=advice)
                ) from None
            except distributed.client.FutureCancelledError as error:
                if stopped():
                    break
                if self.stopped():
                    raise Stopped from None
                raise SolverError(f"the scheduler gave up a task: {error.reason}") from None
        future.cancel()
        return None

    def map(
        self, work: Callable[[T], R], items: Iterable[T], stopped: Callable[[], bool]
    ) -> Iterator[R | None]:
        """Apply `work` to the items, and yield the results in order, or None once `stopped`.

        `work` is sent once, and Dask repeats the tasks that a lost worker had.
        """
        shared = self.submit(lambda: work)
        waiting = iter(items)
        running = deque[Any]()
        while True:
            for item in islice(waiting, _TASKS_PER_THREAD * self.threads - len(running)):
                running.append(
                    self.client.submit(_Item(item), shared, key=f"specc-{uuid.uuid4().hex}")
                )
            if not running:
                return
            yield self.result(running.popleft(), stopped=stopped)


class _Call:
    """A task that hides its arguments from Dask, which would search them for tasks of its own."""

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.work = work
        self.arguments = arguments

    def __call__(self) -> Any:
        with using(1):
            return self.work(*self.arguments)


class _Item:
    """A task of `Cluster.map`. It holds one item, and Dask passes it the shared function."""

    def __init__(self, item: Any) -> None:
        self.item = item

    def __call__(self, work: Callable[[Any], Any]) -> Any:
        with using(1):
            return work(self.item)


@contextmanager
def connected(
    scheduler: str | None, processes: int, stopped: Callable[[], bool]
) -> Iterator[Cluster | None]:
    """Connect to a `scheduler`, by its address or file, or else start so many local `processes`.

    Yields None if the run is `stopped` before there is a worker.
    """
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        security = None
        if not scheduler:
            address, security = start_local(processes, stack, stopped)
        elif scheduler.endswith(".json"):
            address = _address_in(Path(scheduler), stopped)
        else:
            address = scheduler
        try:
            client = distributed.Client(address, security=security, set_as_default=False)
        except (OSError, ValueError) as error:
            advice = "give the address that `dask scheduler` prints, like tcp://10.0.0.5:8786"
            raise InputError(
                Diagnostic(f"cannot reach a scheduler at {address}: {error}", suggestion=advice)
            ) from None
        stack.enter_context(client)
        try:
            cluster = Cluster(client, stopped, is_local=not scheduler)
        except Stopped:
            cluster = None
        else:
            _check_versions(client)
        yield cluster


def _address_in(file: Path, stopped: Callable[[], bool]) -> str:
    """Read a scheduler's address from its file. Dask would wait for the file without end."""
    deadline = time.monotonic() + _FILE_PATIENCE
    while True:
        try:
            address = json.loads(file.read_bytes())["address"]
        except OSError as error:
            fault = (error.strerror or "the system refuses").lower()
        except (ValueError, KeyError, TypeError):
            fault = "it holds no address"
        else:
            if address and isinstance(address, str):
                return address
            fault = "it holds no address"
        if stopped() or time.monotonic() >= deadline:
            message = f"cannot read the scheduler file {file}: {fault}"
            advice = "name the file that `dask scheduler --scheduler-file FILE` has written"
            raise InputError(Diagnostic(message, suggestion=advice))
        time.sleep(_POLL_SECONDS)


def _check_versions(client: Any) -> None:
    """Raise an `InputError` unless every worker has this version of specc."""

    def version() -> str | None:
        """This is nested so that it is sent as code, and runs even where specc is missing."""
        try:
            return str(__import__("specc").__version__)
        except ImportError:
            return None

    for worker, found in client.run(version, on_error="ignore").items():
        if found != __version__:
            installed = f"specc {found}" if found else "no specc"
            message = f"worker {worker} has {installed}, and this is specc {__version__}"
            raise InputError(Diagnostic(message, suggestion="install the same on every machine"))
