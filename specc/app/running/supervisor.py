"""Runs the commands of one run, and writes down how they ended.

    python -m specc.app.running.supervisor RECORD COMMANDS

It outlives the app, so the two talk only through files in the folder RECORD. An app that was
started later can then follow and stop the run too. COMMANDS is a JSON list of lists of arguments.
"""

from __future__ import annotations

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

PYTHON = (sys.executable, "-P", "-m")
"""With -P, no file in the project folder can stand in for one of Python's modules."""
OUTPUT, LOG, ENDED, STOP, KILL = "output.txt", "log.txt", "ended.json", "stop", "kill"
STOPPED = 4
"""specc's exit status for a run that ended early."""
_POLL_SECONDS = 0.1

if sys.platform == "win32":
    OWN_GROUP = subprocess.CREATE_NEW_PROCESS_GROUP
    _INTERRUPT = signal.CTRL_BREAK_EVENT
else:
    OWN_GROUP = 0
    _INTERRUPT = signal.SIGINT


def supervise(record: Path, commands: list[list[str]]) -> None:
    status = 0
    for arguments in commands:
        if status == 0:
            status = STOPPED if (record / STOP).exists() else _run(record, arguments)
    draft = record / f"{ENDED}.partial"
    draft.write_text(json.dumps({"exit_status": status, "ended": time.time()}))
    draft.replace(record / ENDED)


def _run(record: Path, arguments: list[str]) -> int:
    with (record / OUTPUT).open("ab") as output, (record / LOG).open("ab") as log:
        command = [*PYTHON, "specc", *arguments]
        process = subprocess.Popen(command, stdout=output, stderr=log, creationflags=OWN_GROUP)
    was_interrupted = False
    while process.poll() is None:
        if (record / KILL).exists():
            process.kill()
        elif not was_interrupted and (record / STOP).exists():
            process.send_signal(_INTERRUPT)  # As on Ctrl-C, specc writes the best that it has.
            was_interrupted = True
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
    return process.returncode


if __name__ == "__main__":
    supervise(Path(sys.argv[1]), json.loads(sys.argv[2]))
