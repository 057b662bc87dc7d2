"""Child processes that end with this process, however that ends, and not before.

A small watcher stands between the two. It reads a pipe that only this process holds open, and kills
the child once the pipe closes. The child could not watch for itself, as a solver may keep the GIL.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PYTHON = (sys.executable, "-P", "-m")
"""With `-P`, Python imports nothing from the current folder, which is the user's."""
_ERRORS = "errors.txt"


@contextmanager
def private_folder() -> Iterator[Path]:
    """Yield a temporary folder for `tethered`, which only this user can read."""
    with tempfile.TemporaryDirectory(prefix="specc-", ignore_cleanup_errors=True) as name:
        yield Path(name)


@contextmanager
def tethered(module: str, folder: Path, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Run a module until it ends or the block does. Its first argument is the private `folder`.

    The process that is yielded ends with the module, and fails if that does. If this process is
    killed, the folder is removed.
    """
    with (folder / _ERRORS).open("ab") as errors:
        watcher = subprocess.Popen(
            [*_PYTHON, __name__, module, str(folder), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            # These keep the terminal's Ctrl-C away: the first on POSIX, the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        yield watcher
    finally:
        watcher.communicate(b"end")


def last_error(folder: Path) -> str:
    """Return the last line that a process in this folder has printed to standard error."""
    lines = (folder / _ERRORS).read_text(errors="replace").strip().splitlines()
    return lines[-1] if lines else "it gave no reason"


def _watch(module: str, folder: str, *arguments: str) -> None:
    # A job's end signals every process. The child inherits this, and waits for specc to end it.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    child = subprocess.Popen([*_PYTHON, module, folder, *arguments], stdin=subprocess.DEVNULL)
    is_orphan = threading.Event()

    def kill_once_told() -> None:
        if not os.read(0, 1):
            is_orphan.set()
        child.kill()

    threading.Thread(target=kill_once_told, daemon=True).start()
    status = child.wait()
    if is_orphan.is_set():
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1 if status else 0)


if __name__ == "__main__":
    _watch(*sys.argv[1:])
