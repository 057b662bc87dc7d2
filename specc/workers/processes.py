"""A pool of worker processes, for many tasks of which any one may crash.

Each worker lasts for many tasks, and so imports its libraries once. Tasks and answers are JSON
files in a private folder. A worker that ends takes only its present task with it.
"""

from __future__ import annotations

import json
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from specc.errors import Diagnostic, SolverError
from specc.workers.tether import last_error, private_folder, tethered

_JOB, _TASK, _ANSWER = "job.json", "task.json", "answer.json"
_POLL_SECONDS = 0.005


class Crash(NamedTuple):
    """Stands for the answer of a worker that ended in the middle of its task."""

    last_words: str


class _Worker:
    def __init__(self, module: str, job: object) -> None:
        with ExitStack() as stack:
            self.folder = stack.enter_context(private_folder())
            _send(self.folder / _JOB, job)
            self.process = stack.enter_context(tethered(module, self.folder))
            self.end = stack.pop_all().close

    def answer(self) -> Any:
        """Return the answer to its task, or a `Crash`, or None while it is still at work."""
        has_ended = self.process.poll() is not None
        answer = _receive(self.folder / _ANSWER)
        if answer is not None or not has_ended:
            return answer
        if (self.folder / _JOB).exists():
            message = f"a worker could not be started: {last_error(self.folder)}"
            raise SolverError(Diagnostic(message, suggestion="check that specc is installed whole"))
        return Crash(last_error(self.folder))


def in_processes(
    module: str, job: object, tasks: Sequence[object], count: int, stopped: Callable[[], bool]
) -> Generator[tuple[int, Any], None, None]:
    """Yield the number and the answer of each task as it ends, from at most `count` workers.

    Each worker runs `module`, which calls `serve`. Once `stopped`, the workers are killed.
    """
    waiting = deque(range(len(tasks)))
    idle: list[_Worker] = []
    busy: dict[int, _Worker] = {}
    with ExitStack() as stack:
        while (waiting or busy) and not stopped():
            while waiting and len(busy) < count:
                if not idle:
                    idle.append(_Worker(module, job))
                    stack.callback(idle[-1].end)
                number = waiting.popleft()
                busy[number] = idle.pop()
                _send(busy[number].folder / _TASK, tasks[number])
            time.sleep(_POLL_SECONDS)
            for number, worker in list(busy.items()):
                if (answer := worker.answer()) is None:
                    continue
                del busy[number]
                if worker.process.poll() is None:
                    idle.append(worker)
                else:
                    worker.end()
                yield number, answer


def serve(folder: Path, prepare: Callable[[Any], Callable[[Any], object]]) -> None:
    """In a worker: answer tasks until it is killed, with the function that the job gives."""
    work = prepare(_receive(folder / _JOB))
    while True:
        if (task := _receive(folder / _TASK)) is None:
            time.sleep(_POLL_SECONDS)
        else:
            _send(folder / _ANSWER, work(task))


def _send(path: Path, content: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(content), encoding="utf-8")
    draft.replace(path)


def _receive(path: Path) -> Any:
    """Take a message away, or return None if there is none yet."""
    try:
        content = json.loads(path.read_bytes())
        path.unlink()
    except (FileNotFoundError, PermissionError):  # On Windows, the sender may still hold it.
        return None
    return content
