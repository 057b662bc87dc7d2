"""Runs one case of a table as `solve` or `size` would, unless its stored result still holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from specc.api.loading import load
from specc.api.minigrid import size
from specc.api.results import Result, Study, public_result
from specc.api.solving import solve
from specc.errors import (
    Diagnostic,
    InfeasibleError,
    InputError,
    Position,
    SpeccError,
    UnboundedError,
)
from specc.ir.fingerprint import fingerprint
from specc.resolve.loaded import LoadedSystem
from specc.resolve.recent import RecentRecords
from specc.results.manifest import reading, remark_row, stored_file
from specc.results.reported_units import technology_units
from specc.results.summary import no_optimum
from specc.spec.cases import CaseTable, columns_of
from specc.spec.columns import Cell
from specc.studies.cases.folders import CASES
from specc.studies.cases.job import Job, Outcome, packed_outcome, unpacked_cells, without_result
from specc.studies.sweep import plan_row

_Summary = dict[str, Any]
_SIZING_FIGURES = (
    *("net_present_cost", "confidence_low", "confidence_high", "method", "capex"),
    *("operating_cost", "cost_per_kwh", "unserved_share", "diesel_share", "demand", "fuel"),
    *("cost_per_kwh_without_penalty", "worst_unserved_share", "renewable_share"),
)
_PLACE = re.compile(r"(.*?)(?::([0-9]+))?(?::([0-9]+))?", re.DOTALL)
"""A position as a result stores it: the file, and perhaps a line and a column."""


class CaseRunner:
    """Answers a worker's tasks. A data file that cases share is parsed once."""

    def __init__(self, shared: dict[str, Any]) -> None:
        self.job = Job(**shared["job"])
        header = unpacked_cells(shared["header"])
        folder = Path(self.job.table).parent
        self.table = CaseTable(header, columns_of(header), (), shared["decimal_comma"], folder)
        self.records = RecentRecords()

    def __call__(self, task: dict[str, Any]) -> dict[str, Any]:
        folder = Path(self.job.folder, CASES, task["folder"])
        try:
            outcome = self._run(unpacked_cells(task["cells"]), folder)
        except InputError as error:
            outcome = without_result("invalid", error.diagnostics)
        except InfeasibleError as error:  # No mini-grid keeps its limits.
            outcome = without_result("infeasible", error.diagnostics)
        except SpeccError as error:
            outcome = without_result("failed", error.diagnostics)
        except MemoryError:
            fault = Diagnostic("out of memory", suggestion="run it again with fewer --workers")
            outcome = without_result("failed", [fault])
        except Exception as error:  # A defect that one case meets must not end the others.
            advice = "run this case alone, with its row as --set options, to see where"
            fault = Diagnostic(f"specc failed with {error!r}", suggestion=advice)
            outcome = without_result("failed", [fault])
        return packed_outcome(outcome)

    def _run(self, cells: Sequence[Cell], folder: Path) -> Outcome:
        system = self._system(cells)
        name = self.table.name_cell(cells)
        # Paths are left out, so that a run can go on from another working folder.
        key = fingerprint(
            system,
            name.text,
            sorted(self.table.changes(cells).items()),
            sorted(file.sha256 for file in system.provenance.inputs),
            [self.job.command, self.job.overrides, sorted(self.job.options.items())],
        )
        with suppress(InputError), reading(folder, (self.job.command,)) as stored:
            is_whole = all(stored_file(folder, file).is_file() for file in stored["files"])
            if is_whole and stored["case"]["key"] == key:
                return replace(_outcome(stored, system, name.position), was_kept=True)

        result = self._result(system)
        result._summary["case"] = {
            "key": key,
            "line": name.position.line,
            "table": name.position.file,
            "remarks_of_spec": len(system.remarks),
        }
        result.write(folder)
        return _outcome(result.summary, system, name.position)

    def _system(self, cells: Sequence[Cell]) -> LoadedSystem:
        overrides = [*self.job.overrides, *self.table.overrides(cells)]
        with self.records.loading():
            system = load(self.job.spec, overrides)
        provenance = replace(system.provenance, overrides=tuple(map(str, overrides)))
        return replace(system, name=self.table.name_cell(cells).text, provenance=provenance)

    def _result(self, system: LoadedSystem) -> Result | Study:
        # Each case has one core, so that its figures do not depend on the number of workers.
        if self.job.command == "size":
            return size(system, workers=1, **self.job.options)
        try:
            return solve(system, workers=1, **self.job.options)
        except (InfeasibleError, UnboundedError) as error:
            return public_result(no_optimum(system, error))


def _outcome(summary: _Summary, system: LoadedSystem, row_at: Position) -> Outcome:
    if summary["study"] == "size":
        row = _sizing_row(summary)
    elif "diagnosis" in summary:
        row = {"status": summary["status"]}
    else:
        row = plan_row(summary)
    later = [
        *summary.get("diagnosis", ()),
        *summary["remarks"][summary["case"]["remarks_of_spec"] :],
    ]
    own = [remark_row(remark) for remark in system.remarks]
    found = [_diagnostic(remark, summary["case"], row_at) for remark in later if remark not in own]
    about = {
        "currency": summary["currency"],
        "inputs": [{"path": file.path, "sha256": file.sha256} for file in system.provenance.inputs],
        "technologies": sorted({component.technology for component in system.components}),
        "units": [] if "diagnosis" in summary else technology_units(summary),
    }
    plain = {key: value for key, value in row.items() if not isinstance(value, list)}
    return Outcome(plain, [*system.remarks, *found], about)


def _sizing_row(summary: _Summary) -> _Summary:
    best = next(row for row in summary["table"] if row["method"] == summary["method"])
    row = {"status": summary["status"]} | {key: best[key] for key in _SIZING_FIGURES}
    if (money := summary["money"])["tariff"] is not None:
        row |= {f"{key}_at_tariff": money[key] for key in ("npv", "irr", "payback")}
    sizes = {key: value for key, value in best.items() if key.endswith("]")}
    return row | {"lower_bound": summary["lower_bound"]} | sizes


def _diagnostic(remark: _Summary, case: _Summary, row_at: Position) -> Diagnostic:
    """A stored remark. If it cites the case's row, that may have moved in the table since."""
    position = None
    if remark["where"] and (place := _PLACE.fullmatch(remark["where"])):
        position = Position(place[1], int(place[2] or 0), int(place[3] or 0))
        if (position.file, position.line) == (case["table"], case["line"]):
            position = replace(position, file=row_at.file, line=row_at.line)
    return Diagnostic(remark["message"], position, remark["help"], remark["severity"])
