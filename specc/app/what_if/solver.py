"""The app's end of the worker process. Only the newest question is ever answered."""

from __future__ import annotations

import asyncio
import json
import os
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any

import specc
from specc.app.outcome import Outcome, Size
from specc.app.running.supervisor import OWN_GROUP, PYTHON

_REUSE_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MALLOC_TOP_PAD_": str(16 << 20),
}
"""Keeps glibc from handing back the arrays of one solve, only to fault them in for the next."""
_ENDED = specc.Diagnostic(
    "the solver's process ended unexpectedly, perhaps for lack of memory",
    suggestion="try again, or start a run, which keeps a log",
)


@dataclass(frozen=True)
class Reply:
    """Word of progress, an outcome with its warnings, or the faults for which there is none."""

    progress: str = ""
    outcome: Outcome | None = None
    faults: tuple[specc.Diagnostic, ...] = ()


class Solver:
    """Use it from the event loop. A question starts the worker, if that is not running."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._process: subprocess.Popen[str] | None = None
        self._number = 0
        self._on_reply: Callable[[Reply], None] | None = None

    def ask(self, spec: str, overrides: Sequence[str], on_reply: Callable[[Reply], None]) -> None:
        if self._process is None:
            self._start()
        self._on_reply = on_reply
        self._send(spec, overrides)

    def cancel(self) -> None:
        self._on_reply = None
        self._send(None, ())

    def close(self) -> None:
        process, self._process, self._on_reply = self._process, None, None
        if process:
            process.kill()

    def _send(self, spec: str | None, overrides: Sequence[str]) -> None:
        self._number += 1
        if self._process and self._process.stdin:
            question = {"number": self._number, "spec": spec, "overrides": overrides}
            with suppress(OSError, ValueError):  # It has ended, and `_read` is about to say so.
                print(json.dumps(question), file=self._process.stdin, flush=True)

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [*PYTHON, "specc.app.what_if.worker"],
            cwd=self._folder,
            env=_REUSE_MEMORY | dict(os.environ),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
            creationflags=OWN_GROUP,
        )
        loop = asyncio.get_running_loop()
        Thread(target=self._read, args=(self._process, loop), daemon=True).start()

    def _read(self, process: subprocess.Popen[str], loop: asyncio.AbstractEventLoop) -> None:
        # The loop may be closed by now, and the worker may have died in the middle of a line.
        with suppress(RuntimeError):
            with suppress(ValueError, OSError), process:
                for line in process.stdout or ():
                    loop.call_soon_threadsafe(self._deliver, json.loads(line))
            loop.call_soon_threadsafe(self._notice_end, process)

    def _deliver(self, message: dict[str, Any]) -> None:
        """An answer may have been on its way while a newer question was asked."""
        on_reply = self._on_reply
        if on_reply and message["number"] == self._number:
            if "progress" not in message:
                self._on_reply = None
            on_reply(_reply(message))

    def _notice_end(self, process: subprocess.Popen[str]) -> None:
        if process is self._process:
            on_reply = self._on_reply
            self.close()
            if on_reply:
                on_reply(Reply(faults=(_ENDED,)))


def _reply(message: dict[str, Any]) -> Reply:
    if outcome := message.get("outcome"):
        design = {name: Size(*size) for name, size in outcome["design"].items()}
        warnings = (specc.Diagnostic(own, severity="warning") for own in message["warnings"])
        return Reply(outcome=Outcome(**outcome | {"design": design}), faults=tuple(warnings))
    faults = []
    for fault in message.get("faults", ()):
        position = fault["position"] and specc.Position(**fault["position"])
        faults.append(specc.Diagnostic(**fault | {"position": position}))
    return Reply(message.get("progress", ""), faults=tuple(faults))
