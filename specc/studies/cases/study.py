"""Hands the rows of a table to workers, and gathers their outcomes into a `Study`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, Position
from specc.files import display_name
from specc.output import MANIFEST
from specc.results.manifest import plain_heading, remark_row
from specc.results.reported_units import reported_units
from specc.results.study import StudyResult
from specc.spec.cases import CaseTable, read_cases
from specc.spec.columns import Cell
from specc.spec.extends import merged, read_file, read_layers
from specc.spec.faults import Faults
from specc.spec.files import repeated_key
from specc.studies.cases.folders import CASES, folder_names
from specc.studies.cases.job import Job, Outcome, packed_cells, unpacked_outcome, without_result
from specc.wording import listed, shown
from specc.workers.processes import Crash, in_processes

_COSTS = {"solve": "cost", "size": "net_present_cost"}
_WAITING = Outcome({"status": "waiting"})
_MOST_NAMES = 4
"""A remark that many cases share names only so many of them."""


@dataclass
class _Case:
    name: str
    cells: Sequence[Cell]
    position: Position
    """Where its name is written."""
    folder: str
    outcome: Outcome = _WAITING

    @property
    def label(self) -> str:
        return shown(self.name) if self.name else f"row {self.position.line}"


def run_table(
    job: Job, worker: str, count: int, control: RunControl
) -> tuple[StudyResult, list[Diagnostic]]:
    """Run the cases in `count` processes of the module `worker`.

    Returns the study, and its remarks with the lines that they quote.
    """
    faults = Faults()
    name, hashes = _template(Path(job.spec))
    table, hashes[display_name(Path(job.table))] = read_cases(Path(job.table), faults)
    cases = _cases(table)

    waiting = [case for case in cases if case.outcome is _WAITING]
    tasks = [{"cells": packed_cells(case.cells), "folder": case.folder} for case in waiting]
    shared = {
        "job": asdict(job),
        "header": packed_cells(table.header),
        "decimal_comma": table.decimal_comma,
    }
    control.report(Progress(f"running {len(waiting):,} cases"))
    with closing(in_processes(worker, shared, tasks, count, lambda: control.expired)) as answers:
        for ended, (number, answer) in enumerate(answers, len(cases) - len(waiting) + 1):
            case = waiting[number]
            case.outcome = (
                _crashed(answer) if isinstance(answer, Crash) else unpacked_outcome(answer)
            )
            message = f"case {ended} of {len(cases)}: {case.name}: {case.outcome.row['status']}"
            if case.outcome.was_kept:
                message += ", from an earlier run"
            control.report(Progress(message, notice=True))

    remarks = [*faults.diagnostics(), *_remarks(table, cases), *_leftovers(job, cases)]
    return StudyResult(_summary(job, name, hashes, table, cases, remarks)), remarks


def _template(path: Path) -> tuple[str, dict[str, str]]:
    """Return the template's name, and the hashes of its files. Raises if they cannot be parsed.

    It is not validated, as it may lack what every row gives.
    """
    hashes: dict[str, str] = {}
    faults = Faults()
    root = merged(read_layers(read_file(path, None, hashes, faults), path, hashes, faults))
    faults.raise_errors()
    name = root["name"].value
    return name if isinstance(name, str) else path.stem, hashes


def _cases(table: CaseTable) -> list[_Case]:
    """A case for each row. One with no name of its own has its outcome already."""
    names = [table.name_cell(row) for row in table.rows]
    folders = folder_names(cell.text for cell in names if cell.text)
    first_places: dict[str, Position] = {}
    cases = []
    for (name, position), cells in zip(names, table.rows, strict=True):
        case = _Case(name, cells, position, folders.get(name, ""))
        if not name:
            advice = "give it one, or remove the row"
            fault = Diagnostic("this case has no `name`", position, advice)
            case.outcome = without_result("invalid", [fault])
        elif name in first_places:
            fault = repeated_key(name, first_places[name], position)
            case.outcome = without_result("invalid", [replace(fault, suggestion="rename one")])
        first_places.setdefault(name, position)
        cases.append(case)
    return cases


def _crashed(crash: Crash) -> Outcome:
    message = f"its process ended in the middle of the work: {crash.last_words}"
    advice = "it may have run out of memory; run the command again with fewer --workers"
    return without_result("failed", [Diagnostic(message, suggestion=advice)])


def _column_at(table: CaseTable, case: _Case, where: Position | None) -> str:
    """The header of the case's cell that holds this place, if one does."""
    if where and (where.file, where.line) == (case.position.file, case.position.line):
        for head, cell in zip(table.header, case.cells, strict=False):
            if 0 <= where.column - cell.position.column < cell.position.width and cell.text:
                return head.text
    return ""


def _remarks(table: CaseTable, cases: Sequence[_Case]) -> Iterator[Diagnostic]:
    """Each remark once, with the cases that it is about. One with no place gets that of a row."""
    concerned = defaultdict(list)
    for case in cases:
        for diagnostic in dict.fromkeys(case.outcome.diagnostics):
            concerned[diagnostic].append(case)
    for diagnostic, (first, *others) in concerned.items():
        if not others:
            subject = f"case {first.label}" if first.name else first.label
            if column := _column_at(table, first, diagnostic.position):
                subject += f", column {shown(column)}"
        elif len(others) + 1 == len(cases):
            subject = "every case"
        else:
            labels = [case.label for case in (first, *others)]
            subject = f"cases {', '.join(labels[:_MOST_NAMES])}"
            if len(labels) > _MOST_NAMES:
                subject += f" and {len(labels) - _MOST_NAMES} more"
        position = diagnostic.position or (None if others else first.position)
        yield replace(diagnostic, message=f"{subject}: {diagnostic.message}", position=position)


def _leftovers(job: Job, cases: Sequence[_Case]) -> Iterator[Diagnostic]:
    """Warn of results that the table no longer stands for. They are the user's to delete."""
    place = Path(job.folder, CASES)
    present = [case for case in cases if case.outcome.about or case.outcome is _WAITING]
    current = {case.folder.casefold() for case in present}
    stored = sorted(manifest.parent.name for manifest in place.glob(f"*/{MANIFEST}"))
    if stale := [name for name in stored if name.casefold() not in current]:
        message = f"`{CASES}/` also has results of earlier rows, which are not in this table: "
        advice = "delete those folders if you no longer need them"
        yield Diagnostic(message + listed(stale, _MOST_NAMES), None, advice, "warning")


def _row(job: Job, case: _Case) -> dict[str, Any]:
    row = {"name": case.name, "status": None, _COSTS[job.command]: None} | case.outcome.row
    if errors := [own for own in case.outcome.diagnostics if own.severity == "error"]:
        where = errors[0].position
        row["message"] = f"{where}: {errors[0].message}" if where else errors[0].message
    return row


def _summary(
    job: Job,
    name: str,
    hashes: dict[str, str],
    table: CaseTable,
    cases: Sequence[_Case],
    remarks: Sequence[Diagnostic],
) -> dict[str, Any]:
    rows = [_row(job, case) for case in cases]
    # Every row gets every column, in the same order, with the long message last.
    keys = sorted(dict.fromkeys(key for row in rows for key in row), key="message".__eq__)
    statuses = {row["status"] for row in rows}
    status = "done" if statuses <= {"optimal", "done", "relaxed", "myopic"} else "incomplete"
    found = [case.outcome.about for case in cases if case.outcome.about]
    for about in found:
        hashes = hashes | {file["path"]: file["sha256"] for file in about["inputs"]}
    return plain_heading(name) | {
        "study": "cases",
        "command": job.command,
        "status": "stopped" if "waiting" in statuses else status,
        "currency": found[0]["currency"] if found else "",
        "inputs": [{"path": path, "sha256": digest} for path, digest in hashes.items()],
        "overrides": list(job.overrides),
        "settings": {
            key: ", ".join(map(str, value)) if isinstance(value, list) else value
            for key, value in job.options.items()
        },
        "technologies": sorted({own for about in found for own in about["technologies"]}),
        **reported_units(unit for about in found for unit in about["units"]),
        "cases": [
            {
                "name": case.name,
                "line": case.position.line,
                "folder": f"{CASES}/{case.folder}" if case.outcome.about else None,
                "changes": table.changes(case.cells),
            }
            for case in cases
        ],
        "table": [{key: row.get(key) for key in keys} for row in rows],
        "remarks": [remark_row(remark) for remark in remarks],
    }
