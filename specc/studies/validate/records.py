"""Gathers what explains a validation as its scenarios finish: blackouts, figures and the dispatch.

The dispatch goes to a temporary file at once, so that memory does not grow with the years.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyarrow as pa

from specc.backends.interface import Progress
from specc.errors import Diagnostic
from specc.results.large_table import LargeTable, LargeTableWriter
from specc.results.manifest import remark_row
from specc.results.periods import name_in_pathway
from specc.results.study import StudyResult
from specc.results.tables import SeriesTable, step_times
from specc.studies.validate.explaining import Explanation, KeptDispatch, Scene, severity
from specc.studies.validate.percentiles import percentile_rows

_Row = dict[str, Any]
_SERIES_KEYS = ("technology", "location", "variable")
_LARGE_BYTES = 1e9
"""The user is told if the dispatch is going to take more."""
_BLACKOUT_COLUMNS = [
    ("scenario", pa.string()),
    ("operation", pa.string()),
    ("start", pa.timestamp("ms", tz="UTC")),
    *((name, pa.string()) for name in ("local_time", "node", "carrier")),
    *((name, pa.float64()) for name in ("hours", "energy", "yearly_energy", "depth")),
    ("depth_share", pa.float64()),
    ("must_be_met", pa.bool_()),
]


class Records:
    """`runs` is the number of scenarios in all periods, times the ways of operating them."""

    def __init__(self, kept: KeptDispatch, runs: int, report: Callable[[Progress], None]) -> None:
        self.period: int | None = None
        """In a pathway, the first year of the period that is being validated."""
        self._kept = kept
        self._runs = runs
        self._report = report
        self._blackouts: list[Any] = []
        self._figures: list[_Row] = []
        self._worst: Scene | None = None
        self._writer: LargeTableWriter | None = None
        self._warnings: list[Diagnostic] = []

    def add(self, outcome: _Row, explanation: Explanation) -> None:
        """Take in one scenario. `outcome` is its row in the validation's table."""
        run = {"scenario": outcome["scenario"], "operation": outcome["operation"]}
        if self.period is not None:
            scenario = name_in_pathway(run["scenario"], self.period)
            run = {"period": self.period} | run | {"scenario": scenario}

        rows = [run | row for row in explanation.blackouts]
        self._blackouts.append(pa.Table.from_pylist(rows, self._blackout_schema))
        weighted = run | {"probability": outcome["probability"]}
        self._figures += [weighted | row for row in explanation.figures]
        scene, worst = explanation.worst, self._worst
        if scene and (worst is None or severity(scene.blackout) > severity(worst.blackout)):
            scenarios = [own | {"name": run["scenario"]} for own in scene.system["scenarios"]]
            system = scene.system | {"scenarios": scenarios}
            self._worst = Scene(run | scene.blackout, system, scene.series)

        if explanation.series is not None and self._kept != "none":
            series = {(run["operation"], *key): own for key, own in explanation.series.items()}
            keys = ("operation", *_SERIES_KEYS)
            try:
                self._store(SeriesTable(keys, (run["scenario"],), explanation.times, series))
            except OSError as error:
                self._give_up_dispatch(error)

    def study(self, summary: _Row) -> StudyResult:
        """The validation with this summary, and with all that was gathered."""
        percentiles = percentile_rows(self._figures)
        frames = {"blackouts": pa.concat_tables(self._blackouts)} if self._blackouts else {}
        if percentiles:
            frames["percentiles"] = pa.Table.from_pylist(percentiles)
            frames["yearly"] = pa.Table.from_pylist(self._figures)
        worst = None
        if scene := self._worst:
            start = f"{scene.blackout['start'].replace(tzinfo=None).isoformat()}Z"
            worst = scene.blackout | {"start": start, "around": scene.system}
            days = SeriesTable(_SERIES_KEYS, *step_times(scene.system), scene.series)
            frames["worst_blackout"] = days.arrow()
        if dispatch := self._finished_dispatch():
            frames["dispatch"] = dispatch
        explaining = {
            "percentiles": percentiles,
            "worst_blackout": worst,
            "stored_dispatch": self._kept,
            "remarks": summary["remarks"] + [remark_row(own) for own in self._warnings],
        }
        return StudyResult(summary | explaining, frames)

    @property
    def _blackout_schema(self) -> Any:
        period = [] if self.period is None else [("period", pa.int64())]
        return pa.schema(period + _BLACKOUT_COLUMNS)

    def _store(self, table: SeriesTable) -> None:
        is_first = self._writer is None
        self._writer = self._writer or LargeTableWriter(table)
        self._writer.add(table)
        expected = self._writer.size * self._runs
        if is_first and self._kept == "all" and expected > _LARGE_BYTES:
            message = (
                f"the dispatch will take about {expected / 1e9:.1f} GB; "
                "to store less, give --dispatch blackouts or --dispatch none"
            )
            self._report(Progress(message, notice=True))

    def _finished_dispatch(self) -> LargeTable | None:
        try:
            return self._writer.finish() if self._writer else None
        except OSError as error:
            self._give_up_dispatch(error)
            return None

    def _give_up_dispatch(self, error: OSError) -> None:
        """A full disk must not cost the rest of the validation."""
        if self._writer:
            with suppress(OSError):
                self._writer.discard()
        self._writer, self._kept = None, "none"
        cause = error.strerror or error
        message = f"the dispatch is not stored, because its temporary file failed: {cause}"
        advice = "set TMPDIR to a folder with more room, or give --dispatch blackouts"
        self._warnings.append(Diagnostic(message, suggestion=advice, severity="warning"))
        self._report(Progress(self._warnings[-1].brief, notice=True))
