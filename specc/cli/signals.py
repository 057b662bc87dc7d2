"""Ctrl-C, and the signals that mean the same: a job's end (SIGTERM) or a closed terminal (SIGHUP).

This is imported before anything else, so it imports only what loads at once.
"""

import os
import signal
import sys
import time
from collections.abc import Callable

STOPPED = 4
"""The exit status of a run that ended early."""
_SAME_KEYSTROKE = 0.1
"""In seconds. A program that starts specc may pass on a Ctrl-C that specc has had already."""
_STOPPING = b"\nStopping, and keeping the best so far. Ctrl-C again quits without it.\n"


def _ending_signals() -> list[int]:
    """Return the signals to handle. One that is ignored stays so, as `nohup` relies on that."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    heard = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    return [signal.SIGINT, *heard]


class EndOnSignal:
    """Around the whole program: a signal ends it with status 4, and with no traceback."""

    def __enter__(self) -> None:
        self.was_signalled = False
        sys.unraisablehook = self._end_if_swallowed
        for number in _ending_signals():
            signal.signal(number, self._interrupt)

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        for number in _ending_signals():  # The work is done, and its status stands.
            signal.signal(number, signal.SIG_IGN)
        # A library that is interrupted as it loads may raise any error in place of ours.
        was_interrupted = self.was_signalled or isinstance(error, KeyboardInterrupt)
        if was_interrupted and not isinstance(error, SystemExit):
            sys.exit(STOPPED)

    def _interrupt(self, *_: object) -> None:
        self.was_signalled = True
        raise KeyboardInterrupt

    @staticmethod
    def _end_if_swallowed(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python prints an exception in a finaliser and goes on, which would lose the signal."""
        if unraisable.exc_type is KeyboardInterrupt:
            os._exit(STOPPED)
        sys.__unraisablehook__(unraisable)


class StopOnSignal:
    """Around a run: a signal calls `stop`, so that the run can end and write what it has.

    A second Ctrl-C ends the run at once. The other signals often come twice, and so do not.
    """

    def __init__(self, stop: Callable[[], None]) -> None:
        self.stop = stop
        self.first_heard: float | None = None

    def __enter__(self) -> None:
        self.handlers = {number: signal.signal(number, self._hear) for number in _ending_signals()}

    def __exit__(self, *_: object) -> None:
        for number, handler in self.handlers.items():
            signal.signal(number, handler)

    def _hear(self, number: int, _frame: object) -> None:
        if self.first_heard is None:
            self.first_heard = time.monotonic()
            self.stop()
            try:  # noqa: SIM105
                os.write(2, _STOPPING)
            except OSError:  # After SIGHUP there is no terminal.
                pass
        elif number == signal.SIGINT and time.monotonic() - self.first_heard > _SAME_KEYSTROKE:
            raise KeyboardInterrupt
