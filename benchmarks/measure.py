"""The wall time and peak memory of a whole process, on Linux and macOS.

A child's peak memory is never reported as less than its parent's at the start, so measure from a small
process: one that has not imported numpy, let alone built a model.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_bytes: int
    """The largest resident set of any one process, among the child and the children it waited for."""
    exit_status: int
    """Negative where a signal ended the process."""
    timed_out: bool
    stdout: str
    stderr: str


def measure(command: Sequence[str], time_limit: float, cores: int | None = None) -> Measurement:
    """Run a command to its end, or kill it after `time_limit` seconds. `cores` needs Linux's `taskset`."""
    if cores:
        command = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores])), *command]
    # Files, because a pipe that nobody reads would block a talkative child.
    with (
        tempfile.TemporaryFile("w+", errors="replace") as stdout,
        tempfile.TemporaryFile("w+", errors="replace") as stderr,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        peak_bytes = _wait(process, time_limit)
        seconds = time.perf_counter() - start
        stdout.seek(0)
        stderr.seek(0)
        timed_out = process.returncode == -signal.SIGKILL and seconds >= time_limit
        return Measurement(seconds, peak_bytes, process.returncode, timed_out, stdout.read(), stderr.read())


def _wait(process: subprocess.Popen[bytes], time_limit: float) -> int:
    """Reap the process, set its `returncode`, and return its peak memory."""
    timer = threading.Timer(time_limit, _kill, [process.pid])
    timer.start()
    try:
        _, status, usage = os.wait4(process.pid, 0)
    except KeyboardInterrupt:
        process.kill()
        process.wait()
        raise
    finally:
        timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss * _BYTES_PER_MAXRSS


def _kill(pid: int) -> None:
    # Popen.kill polls first, which could reap the child and lose its resource usage.
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)


def usable_cores() -> int:
    """The cores this process and its children may run on, which `taskset` can narrow."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
