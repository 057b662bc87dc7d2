"""The runs of a project, as files. docs/app.md describes them.

Run 7 has its record in `results/runs/7`, and its result in `results/run-7`. The app holds no state
of a run that is not in those folders, so a restart loses nothing.
"""

from __future__ import annotations

import hashlib
import json
import os
import shlex
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeAlias

import psutil

import specc
from specc.app.outcome import Outcome
from specc.app.project import Project
from specc.app.running import supervisor

FORMAT = 1
RESULTS = "results"
_RECORDS = f"{RESULTS}/runs"
_LONGEST_LOG = 200_000
_BY_EXIT_STATUS = {0: "done", 2: "refused", 3: "infeasible", supervisor.STOPPED: "stopped"}

Commands: TypeAlias = list[list[str]]
"""The arguments of each `specc` command of a run."""


@dataclass(frozen=True)
class Record:
    """What `run.json` holds, beside its `format`."""

    kind: str
    label: str
    spec: str
    commands: Commands
    started: float
    pid: int


class Run:
    """One run. `state` and `outcome` are as of the last `refresh`."""

    def __init__(
        self,
        project: Project,
        number: int,
        record: Record,
        process: subprocess.Popen[bytes] | None = None,
    ) -> None:
        self.number = number
        self.record = record
        self.folder = f"{_RECORDS}/{number}"
        self.result = result_folder(number)
        self.state = "running"
        self.outcome: Outcome | None = None
        self.ended: float | None = None
        self._project = project
        self._process = process

    @property
    def title(self) -> str:
        label = f": {self.record.label}" if self.record.label else ""
        return f"Run {self.number}, {self.record.kind}{label}"

    @property
    def is_active(self) -> bool:
        return self.state in ("running", "stopping")

    @property
    def seconds(self) -> float:
        return (self.ended or time.time()) - self.record.started

    @property
    def command_lines(self) -> str:
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return "\n".join(join(["specc", *arguments]) for arguments in self.record.commands)

    @property
    def spec_copy(self) -> str:
        """The name of the file that holds the spec as it was."""
        return f"{self.folder}/spec{Path(self.record.spec).suffix}"

    def spec_text(self) -> str:
        return _text(self._project, self.spec_copy)

    def read_another_spec(self) -> bool:
        """Whether the spec was changed after its copy was made, and before the run had read it."""
        read = self.outcome.inputs.get(os.path.normpath(self.record.spec)) if self.outcome else None
        try:
            copy = self._project.inside(self.spec_copy).read_bytes()
        except (OSError, specc.InputError):
            return False
        return read not in (None, hashlib.sha256(copy).hexdigest())

    def output(self) -> str:
        return _text(self._project, f"{self.folder}/{supervisor.OUTPUT}", _LONGEST_LOG)

    def log(self) -> str:
        return _text(self._project, f"{self.folder}/{supervisor.LOG}", _LONGEST_LOG)

    def files(self) -> list[str]:
        """The names of the result's files."""
        try:
            paths = list(self._project.inside(self.result).glob("[!.]*"))
        except specc.InputError:
            return []
        return sorted(path.name for path in paths if path.is_file())

    def stop(self) -> None:
        """Ask it to end, and to keep the best that it has."""
        self._project.write(f"{self.folder}/{supervisor.STOP}", b"")

    def kill(self) -> None:
        self._project.write(f"{self.folder}/{supervisor.KILL}", b"")

    def refresh(self) -> None:
        if not self.is_active:
            return
        is_alive = self._is_alive()  # This comes first, as the supervisor writes and then ends.
        ending = _json(self._project, f"{self.folder}/{supervisor.ENDED}")
        was_stopped = (self._project.folder / self.folder / supervisor.STOP).exists()
        if is_alive and not ending:
            self.state = "stopping" if was_stopped else "running"
            return
        with suppress(LookupError, TypeError):
            self.outcome = Outcome.of(_json(self._project, f"{self.result}/result.json"))
        self.ended = ending.get("ended")
        otherwise = "stopped" if was_stopped else "failed" if ending else "interrupted"
        self.state = _BY_EXIT_STATUS.get(ending.get("exit_status", -1), otherwise)
        if self.outcome and self.outcome.status == "unbounded":
            self.state = "unbounded"

    def _is_alive(self) -> bool:
        if self._process:
            return self._process.poll() is None
        try:  # Another process may have its number by now.
            command = psutil.Process(self.record.pid).cmdline()
        except (psutil.Error, ValueError):
            return False
        return supervisor.__name__ in command and self.folder in command


class Runs:
    """All runs of a project, whichever spec they are of."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._known: dict[tuple[int, int], Run] = {}
        """By number, and by the time at which the record was written."""
        self.unreadable = 0
        """How many records are damaged, or are in a later format."""

    def all(self) -> list[Run]:
        """The runs as they are now, the newest first."""
        found = {}
        self.unreadable = 0
        for number in sorted(self._numbers(), reverse=True):
            try:
                key = self._key(number)
                found[key] = self._known.get(key) or self._read(number)
            except (OSError, KeyError, TypeError, ValueError):
                self.unreadable += 1
            else:
                found[key].refresh()
        self._known = found
        return list(found.values())

    def start(self, kind: str, commands_for: Callable[[str], Commands], label: str = "") -> Run:
        """Save the spec, and start the commands that `commands_for` gives for a result folder."""
        project = self._project
        number = max(self._numbers(), default=0) + 1
        while os.path.lexists(project.folder / result_folder(number)):
            number += 1
        commands = commands_for(result_folder(number))
        project.save()
        folder = f"{_RECORDS}/{number}"
        try:
            project.inside(folder).mkdir(parents=True)
            project.inside(result_folder(number)).mkdir()
            project.write(f"{folder}/spec{project.path.suffix}", project.path.read_bytes())
            process = subprocess.Popen(
                [*supervisor.PYTHON, supervisor.__name__, folder, json.dumps(commands)],
                cwd=project.folder,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C in the app's terminal must not reach it.
                creationflags=supervisor.OWN_GROUP,
            )
        except OSError as error:
            raise specc.InputError(f"cannot start a run in {folder}: {error.strerror}") from None
        spec = project.name_of(project.path)
        record = Record(kind, label, spec, commands, time.time(), process.pid)
        content = json.dumps({"format": FORMAT, **asdict(record)}, indent=1)
        project.write(f"{folder}/run.json", content.encode())
        run = self._known[self._key(number)] = Run(project, number, record, process)
        return run

    def _numbers(self) -> list[int]:
        try:
            names = [path.name for path in self._project.inside(_RECORDS).iterdir()]
        except (OSError, specc.InputError):
            return []
        return [int(name) for name in names if name.isdecimal()]

    def _key(self, number: int) -> tuple[int, int]:
        return number, (self._project.folder / f"{_RECORDS}/{number}/run.json").stat().st_mtime_ns

    def _read(self, number: int) -> Run:
        stored = _json(self._project, f"{_RECORDS}/{number}/run.json")
        if stored["format"] != FORMAT:
            raise ValueError("the record is in another format")
        record = Record(
            kind=str(stored["kind"]),
            label=str(stored["label"]),
            spec=str(stored["spec"]),
            commands=[list(map(str, arguments)) for arguments in stored["commands"]],
            started=float(stored["started"]),
            pid=int(stored["pid"]),
        )
        return Run(self._project, number, record)


def result_folder(number: int) -> str:
    return f"{RESULTS}/run-{number}"


def _text(project: Project, name: str, last_bytes: int = 0) -> str:
    """A file's text, or only its end. A file that cannot be read is empty."""
    try:
        content = project.inside(name).read_bytes()
    except (OSError, specc.InputError):
        return ""
    return content[-last_bytes:].decode("utf-8-sig", errors="replace").replace("\r\n", "\n")


def _json(project: Project, name: str) -> dict[str, Any]:
    try:
        data = json.loads(_text(project, name))
    except ValueError:
        return {}
    return data if isinstance(data, dict) else {}
