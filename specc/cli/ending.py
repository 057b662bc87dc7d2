"""How a command ends: its errors become messages and an exit status."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, TextIO

from specc.cli.common import Exit, held_folders, say
from specc.errors import InfeasibleError, InputError, SpeccError, UnboundedError
from specc.workers.stopping import Stopped

_TYPER_INTERRUPTED = 130
"""The status with which Typer exits after Ctrl-C."""
_READER_LEFT = (errno.EPIPE, errno.EINVAL)
"""How a write fails after a reader like `head` has closed the pipe. The second is Windows's way."""


class _GuardedStream:
    """A standard stream that notes a failure and then drops its text, so that the run goes on."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if stream and hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A terminal may be unable to show a name.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, text: str) -> int:
        self._attempt(lambda stream: stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(lambda stream: stream.flush())

    def _attempt(self, action: Callable[[TextIO], object]) -> None:
        stream = self._stream
        if stream is None or self.failure:
            return
        try:
            action(stream)
        except OSError as error:
            self.failure = error
            if any(stream is own for own in (sys.__stdout__, sys.__stderr__)):
                # Python flushes these at exit, and would fail again.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def exit_status(command: Callable[[], object]) -> int | str | None:
    """Run a command, print what went wrong if anything did, and return the status to exit with."""
    output = _GuardedStream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(_GuardedStream(sys.stderr)), held_folders:
        status = _outcome(command)
        output.flush()
        failure = output.failure
        if failure and failure.errno not in _READER_LEFT:
            say(f"error: cannot write to standard output: {failure.strerror or failure}")
            return status or Exit.BAD_INPUT
    return status


def _outcome(command: Callable[[], object]) -> int | str | None:
    try:
        command()
    except (InfeasibleError, UnboundedError) as error:
        say(str(error))
        return Exit.NO_OPTIMUM
    except Stopped as error:
        say(str(error))
        return Exit.STOPPED
    except SpeccError as error:
        say(str(error))
        errors = [entry for entry in error.diagnostics if entry.severity == "error"]
        if len(errors) > 1:
            say(f"{len(errors)} errors")
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED
    except MemoryError:
        say("error: out of memory")
        say("  help: use fewer scenarios, a longer time.step or a shorter time.length")
        return Exit.FAILED
    except SystemExit as ending:
        return Exit.STOPPED if ending.code == _TYPER_INTERRUPTED else ending.code
    return 0
