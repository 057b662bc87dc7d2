"""The result of a study that is a table: a validation or a sweep."""

from __future__ import annotations

import copy
import csv
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc.output import as_text, publishing
from specc.results.manifest import reading, write_manifest

if TYPE_CHECKING:
    import pandas as pd

FILES = ("table.csv", "report.html")


class Study:
    """`specc.validate`, `specc.sweep` and `specc.read_study` make one."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self._summary = summary

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what `result.json` holds."""
        return copy.deepcopy(self._summary)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each scenario of a validation, or each point of a sweep."""
        import pandas as pd

        return pd.DataFrame(self._summary["table"])

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, `table.csv` and `report.html`, replacing an earlier result as a whole."""
        from specc.report.studies import render_study

        rows = self._summary["table"]
        names = list(dict.fromkeys(name for row in rows for name in row))
        with publishing(Path(folder), self._summary["study"], FILES) as draft:
            with (draft / "table.csv").open("w", newline="", encoding="utf-8") as file:
                cells = [names, *([row.get(name) for name in names] for row in rows)]
                csv.writer(file).writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in cells)
            (draft / "report.html").write_text(render_study(self._summary), encoding="utf-8")
            write_manifest(draft, self._summary)

    def __repr__(self) -> str:
        return f"<Study {self._summary['study']}: {len(self._summary['table'])} rows>"


def read_study(folder: str | os.PathLike[str]) -> Study:
    """Open a folder that `specc validate`, `specc sweep` or `Study.write` wrote."""
    with reading(Path(folder), ("validate", "sweep")) as summary:
        del summary["files"]
        return Study(summary | {"table": list(summary["table"])})
