"""A scheduler and worker processes on this machine, which last for one run.

They listen only on the loopback interface. They speak TLS with a key that is made for the run, so
they accept no process that cannot read this user's files.

Workers are programs of their own: `multiprocessing` would run the user's script again in each.
"""

from __future__ import annotations

import asyncio
import logging
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dask
import distributed

from specc.errors import Diagnostic, SolverError
from specc.workers.tether import last_error, private_folder, tethered

_LOOPBACK = "127.0.0.1"
_PATIENCE = 120.0
"""Seconds to wait for all workers. After that, those that came will do."""
_POLL_SECONDS = 0.05


def start_local(processes: int, stack: ExitStack, stopped: Callable[[], bool]) -> tuple[str, Any]:
    """Start a scheduler and workers that end with `stack`.

    Returns the scheduler's address, and the `Security` that a client needs.
    """
    folder = stack.enter_context(private_folder())
    made = distributed.Security.temporary()
    (folder / "key.pem").write_text(made.tls_client_key)
    (folder / "certificate.pem").write_text(made.tls_client_cert)
    security = _security(folder)

    stack.enter_context(dask.config.set(_settings(folder)))
    local = distributed.LocalCluster(
        n_workers=0,
        processes=True,
        host=_LOOPBACK,
        security=security,
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0", "dashboard": False},
    )
    stack.enter_context(local)
    address = str(local.scheduler_address)
    workers = [stack.enter_context(tethered(__name__, folder, address)) for _ in range(processes)]

    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline and not stopped():
        alive = sum(worker.poll() is None for worker in workers)
        if not alive:
            message = f"no worker could be started: {last_error(folder)}"
            raise SolverError(Diagnostic(message, suggestion="leave out --workers"))
        if len(local.scheduler.workers) >= alive:
            break
        time.sleep(_POLL_SECONDS)
    return address, security


def _security(folder: Path) -> Any:
    certificate, key = str(folder / "certificate.pem"), str(folder / "key.pem")
    files = {"tls_ca_file": certificate}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_cert": certificate, f"tls_{role}_key": key}
    return distributed.Security(require_encryption=True, **files)


def _settings(folder: Path) -> dict[str, object]:
    """Dask always starts HTTP servers, which take no key. These settings leave them empty."""
    return {
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "temporary-directory": str(folder),
    }


async def _work(folder: Path, scheduler: str) -> None:
    dask.config.set(_settings(folder))
    worker = distributed.Worker(
        scheduler,
        host=_LOOPBACK,
        protocol="tls",
        security=_security(folder),
        nthreads=1,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{_LOOPBACK}:0",
        death_timeout=60,
    )
    async with worker:
        await worker.finished()


if __name__ == "__main__":
    asyncio.run(_work(Path(sys.argv[1]), sys.argv[2]))
