"""The result of any study but a solve: a summary with one table, and perhaps some large ones."""

from __future__ import annotations

import copy
import csv
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc.errors import Diagnostic, InputError
from specc.output import as_text, publishing
from specc.results.manifest import FORMAT, reading, write_manifest
from specc.wording import choose

if TYPE_CHECKING:
    import pandas as pd

_FRAMES = {
    "validate": (),
    "sweep": (),
    "weather": (),
    "compare": (),
    "explore": ("samples", "mixes", "designs"),
    "simulate": ("dispatch",),
    "size": ("dispatch",),
}


def files_of(study: str) -> tuple[str, ...]:
    return ("table.csv", "report.html", *(f"{name}.parquet" for name in _FRAMES[study]))


class StudyResult:
    """`specc.read_study` and the functions that run a study make one."""

    def __init__(self, summary: dict[str, Any], frames: Mapping[str, Any] | None = None) -> None:
        self._summary, self._frames = summary, dict(frames or {})

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what `result.json` holds."""
        return copy.deepcopy(self._summary)

    @property
    def table(self) -> pd.DataFrame:
        """What `table.csv` holds."""
        import pandas as pd

        return pd.DataFrame(self._summary["table"])

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of its Parquet tables."""
        return tuple(self._frames)

    def frame(self, name: str) -> pd.DataFrame:
        """What the Parquet file of this name holds."""
        if name not in self._frames:
            raise InputError(Diagnostic(f"this study has no `{name}`", None, choose(name, self._frames)))
        frame: pd.DataFrame = self._frames[name].to_pandas()
        return frame

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, the tables and `report.html`, replacing an earlier result as a whole."""
        import pyarrow.parquet as pq

        rows, study = self._summary["table"], self._summary["study"]
        names = list(dict.fromkeys(name for row in rows for name in row))
        with publishing(Path(folder), study, files_of(study)) as draft:
            with (draft / "table.csv").open("w", newline="", encoding="utf-8") as file:
                cells = [names, *([row.get(name) for name in names] for row in rows)]
                csv.writer(file).writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in cells)
            for name, table in self._frames.items():
                few = [field.name for field in table.schema if field.type != "double"]
                versioned = table.replace_schema_metadata({"specc_format": str(FORMAT)})
                pq.write_table(versioned, draft / f"{name}.parquet", use_dictionary=few)
            (draft / "report.html").write_text(self._page(None), encoding="utf-8")
            write_manifest(draft, self._summary)

    def _page(self, templates: Path | None) -> str:
        from specc.report.pages import render

        return render(self._summary, self._frames, templates)

    def __repr__(self) -> str:
        return f"<Study {self._summary['study']}: {len(self._summary['table'])} rows>"


def read_study(folder: str | os.PathLike[str]) -> StudyResult:
    """Open a folder that a study's command or `Study.write` wrote."""
    return read_some_study(Path(folder), tuple(_FRAMES))


def read_some_study(folder: Path, studies: Sequence[str]) -> StudyResult:
    import pyarrow.parquet as pq

    with reading(folder, studies) as summary:
        files = summary.pop("files")
        names = [name for name in _FRAMES[summary["study"]] if f"{name}.parquet" in files]
        frames = {name: pq.read_table(Path(folder, f"{name}.parquet")) for name in names}
        return StudyResult(summary | {"table": list(summary["table"])}, frames)


Study = StudyResult
