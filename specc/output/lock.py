"""The lock that lets one run at a time write into a folder.

The operating system holds it for the process, so it ends with the process however that ends.
"""

from __future__ import annotations

import errno
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError

LOCK = ".specc-lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)
"""How a file system says that it has no locks. A run goes on there without one."""

_held: set[tuple[int, Path]] = set()
"""Each thread that holds a lock, with its folder."""


@contextmanager
def locked(folder: Path, patience: float = 0.0) -> Iterator[None]:
    """Hold the lock of `folder`, after waiting for at most `patience` seconds.

    A thread may lock a folder again that it holds. A folder that is made for the lock is removed
    again if nothing is written to it.
    """
    holder = threading.get_ident(), folder.resolve()
    if holder in _held:
        yield
        return

    with ExitStack() as stack:
        for place in (*reversed(folder.parents), folder):
            if not place.exists():
                place.mkdir(exist_ok=True)
                stack.callback(_remove_if_empty, place)
        _acquire(folder, patience, stack)
        _held.add(holder)
        stack.callback(_held.remove, holder)
        yield


def _acquire(folder: Path, patience: float, stack: ExitStack) -> None:
    from filelock import FileLock, Timeout

    path = folder.absolute() / LOCK
    try:
        stack.enter_context(FileLock(path, timeout=patience))
    except Timeout:
        message = f"another run of specc is writing to {folder}"
        advice = "wait until it ends, or choose another folder with -o"
        raise InputError(Diagnostic(message, suggestion=advice)) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    stack.callback(_remove_lock_file, path)


def _remove_lock_file(path: Path) -> None:
    """This is done while the lock is held. filelock then makes a waiting run open a new file.

    Windows does not remove an open file. There, filelock removes it on release.
    """
    with suppress(OSError):
        path.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
