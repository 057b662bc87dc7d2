"""Tells what result a folder holds, and whether a new one may take its place for good."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from specc.output.own_files import is_page

MANIFEST = "result.json"
"""It lists the other files of a result, and is the last to arrive and the first to go."""

_NEEDED_KEYS = {"format": int, "study": str, "specc": str, "files": list}
_OPENING = b'{"format":1,"study":"'
"""How a manifest begins, without its white space."""
_UNFINISHED = ("stopped", "infeasible", "unbounded")


@dataclass(frozen=True)
class Contents:
    """What a folder's manifest says."""

    summary: dict[str, Any] = field(default_factory=dict)
    damage: str = ""
    """What is wrong with the manifest, if it can no longer be read in full."""

    @property
    def study(self) -> str | None:
        return self.summary.get("study")

    def is_worth_keeping_beside(self, new: Contents) -> bool:
        """Tell whether this result has work that the `new` one does not make up for."""
        before, after = self.summary, new.summary
        return bool(
            self.damage
            or (before.get("cost") is not None and after.get("cost") is None)
            or (before.get("status") not in _UNFINISHED and after.get("status") in _UNFINISHED)
            or (before.get("table") and not after.get("table"))
        )


def command_of(study: object) -> str:
    """The words after `specc` that run a study."""
    return "solve --cases` or `specc size --cases" if study == "cases" else str(study)


def read_contents(folder: Path) -> Contents | None:
    """Return None if the folder has no manifest, or a file of that name that is not specc's."""
    try:
        text = (folder / MANIFEST).read_bytes()
    except OSError:
        return None
    try:
        summary = json.loads(text)
    except (ValueError, RecursionError):
        return _unreadable(folder, text)
    if not isinstance(summary, dict):
        return None

    sound = {key for key, kind in _NEEDED_KEYS.items() if isinstance(summary.get(key), kind)}
    lacking = [key for key in _NEEDED_KEYS if key not in sound]
    if not lacking:
        return Contents(summary)
    if len(lacking) == 1:
        return Contents({key: summary[key] for key in sound}, f"it lacks `{lacking[0]}`")
    return None


def _unreadable(folder: Path, text: bytes) -> Contents | None:
    """Text that is not JSON is specc's if it begins as a manifest does, or lies beside a report."""
    packed = re.sub(rb"[\s\0]", b"", text[:200])
    begins_alike = packed[: len(_OPENING)] == _OPENING[: len(packed)]
    if not (begins_alike or is_page(folder / "report.html")):
        return None
    study = re.search(rb'"study":"([a-z]+)"', packed)
    summary = {"study": study[1].decode()} if study else {}
    return Contents(summary, "it is cut short, or is not JSON")
