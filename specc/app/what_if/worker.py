"""The process that solves what-if questions. It keeps specc's code and the data loaded.

    python -m specc.app.what_if.worker

Each line of standard input is a question in JSON: its `number`, a `spec` and its `overrides`.
A new question stops the solve of the one before, which then gets no answer. A question with no
spec does only that. Each line of standard output has the `number` of its question, and its
`progress`, its `outcome` or its `faults`. The process ends when its input does.
"""

from __future__ import annotations

import gc
import json
import os
import sys
import time
from dataclasses import asdict
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import Any, TextIO

import specc
from specc.app.outcome import Outcome

_PROGRESS_SECONDS = 0.5


class _StaleError(BaseException):
    """Ends a solve at once. One that is only stopped would first check and sum up its design."""


class _Question:
    def __init__(self, asked: dict[str, Any]) -> None:
        self.asked = asked
        self.is_stale = Event()


class _Worker:
    def __init__(self, replies: TextIO) -> None:
        self._replies = replies
        self._writing = Lock()
        self._questions: SimpleQueue[_Question] = SimpleQueue()

    def listen(self) -> None:
        last = _Question({})
        for line in sys.stdin:
            last.is_stale.set()
            last = _Question(json.loads(line))
            self._questions.put(last)
        os._exit(0)

    def work(self) -> None:
        loader = specc.Loader()
        is_warm = False
        while True:
            question = self._questions.get()
            if question.asked["spec"] and not question.is_stale.is_set():
                try:
                    self._answer(question, loader)
                except _StaleError:
                    continue
                except specc.SpeccError as error:
                    self._reply(question, faults=[asdict(fault) for fault in error.diagnostics])
                if not is_warm:  # Spare later solves from collecting among all the modules.
                    gc.freeze()
                    is_warm = True

    def _answer(self, question: _Question, loader: specc.Loader) -> None:
        last_told = time.monotonic()

        def tell(progress: specc.Progress) -> None:
            nonlocal last_told
            if question.is_stale.is_set():
                raise _StaleError
            if time.monotonic() - last_told > _PROGRESS_SECONDS:
                last_told = time.monotonic()
                self._reply(question, progress=progress.message)

        system = loader.load(question.asked["spec"], question.asked["overrides"])
        if question.is_stale.is_set():
            return
        summary = specc.solve(system, progress=tell, stop=question.is_stale).summary
        warnings = [row["message"] for row in summary["remarks"] if row["severity"] == "warning"]
        self._reply(question, outcome=vars(Outcome.of(summary)), warnings=warnings)

    def _reply(self, question: _Question, **content: object) -> None:
        if not question.is_stale.is_set():
            with self._writing:
                line = json.dumps({"number": question.asked["number"], **content})
                print(line, file=self._replies, flush=True)


if __name__ == "__main__":
    # What a solver prints goes to standard error, where it cannot pass for a reply.
    worker = _Worker(os.fdopen(os.dup(1), "w"))
    os.dup2(2, 1)
    Thread(target=worker.listen, daemon=True).start()
    worker.work()
