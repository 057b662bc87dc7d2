"""`result.json`: what every study's folder has, and its version."""

from __future__ import annotations

import hashlib
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc._version import __version__
from specc.errors import Diagnostic, InputError, Position
from specc.ir.local_time import zone_name
from specc.output import MANIFEST
from specc.output.contents import command_of, read_contents
from specc.output.folder import finish_swap
from specc.output.swap import Swap

if TYPE_CHECKING:
    from specc.resolve.loaded import LoadedSystem

FORMAT = 1
PLAN_STUDIES = ("solve", "pick")
"""The commands whose folders hold a `PlanResult`."""
_COMPARED_STUDIES = ("solve", "size", "simulate")
"""These keep the keys of their spec, so that a comparison can say which differ."""

# What every stored plan has, and its readers rely on.
_PLAN_KEYS = (
    *("name", "currency", "status", "cost", "lower_bound", "gap", "remarks"),
    *("steps", "step_hours", "yearly_hours", "nodes", "components"),
)
_PLAN_COLUMNS = {
    "capacities": ("technology", "location", "part", "value", "unit", "existing"),
    "costs": ("technology", "location", "kind", "value"),
    "emissions": ("pollutant", "scenario", "value", "limit", "price"),
    "inputs": ("path", "sha256"),
    "limits": ("name", "sum", "side", "scenario", "value", "limit", "unit", "price"),
    "scenarios": ("name", "probability", "start"),
}


def heading(study: str, system: LoadedSystem) -> dict[str, Any]:
    """The first fields of a study's summary, which say what it was run on."""
    keys = system.provenance.spec_keys
    return plain_heading(system.name) | {
        "study": study,
        "inputs": [asdict(file) for file in system.provenance.inputs],
        "currency": system.currency,
        "timezone": zone_name(system.timeline.zone),
        "overrides": list(system.provenance.overrides),
        "seed": system.provenance.seed,
        **({"spec_keys": dict(keys)} if keys and study in _COMPARED_STUDIES else {}),
    }


def plain_heading(name: str, inputs: Sequence[Path] = ()) -> dict[str, Any]:
    """The fields that every summary has, even one that comes from no spec."""
    files = [
        {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        for path in inputs
    ]
    return {
        "format": FORMAT,
        "study": None,
        "specc": __version__,
        "versions": _versions(),
        "name": name,
        "inputs": files,
    }


def _versions() -> dict[str, str]:
    """The versions of Python, and of the numerical libraries that the run has loaded."""
    versions = {"Python": sys.version.split()[0]}
    for library in ("numpy", "scipy", "llvmlite", "piqp", "cvxpy"):
        if version := getattr(sys.modules.get(library), "__version__", None):
            versions[library] = version
    if highspy := sys.modules.get("highspy"):
        parts = [getattr(highspy, f"HIGHS_VERSION_{part}") for part in ("MAJOR", "MINOR", "PATCH")]
        versions["HiGHS"] = ".".join(map(str, parts))
    return versions


def remark_row(remark: Diagnostic) -> dict[str, Any]:
    where = str(remark.position) if remark.position else None
    return {
        "severity": remark.severity,
        "message": remark.message,
        "where": where,
        "help": remark.suggestion,
    }


def write_manifest(draft: Path, summary: dict[str, Any]) -> None:
    """Write `result.json`. It lists the folder's other files, so they must be there already."""
    files = sorted(path.name for path in draft.iterdir())
    text = json.dumps(summary | {"files": files}, indent=1, ensure_ascii=False, allow_nan=False)
    (draft / MANIFEST).write_text(text + "\n", encoding="utf-8")


def stored_file(folder: Path, name: str) -> Path:
    """Return the path of one of a result's files, even if a killed run was just moving it."""
    return Swap(folder).path_of(name)


@contextmanager
def reading(folder: Path, studies: Sequence[str] = ()) -> Iterator[dict[str, Any]]:
    """Yield the summary in `folder`, which must be from one of `studies` if any are named.

    If the `with` block finds a field or a file missing, that becomes an `InputError`.
    """
    where = Position(str(folder / MANIFEST))
    commands = "` or `".join(studies or ["solve"])
    advice = f"name the folder of a `specc {commands}`"
    finish_swap(folder)
    try:
        text = stored_file(folder, MANIFEST).read_bytes()
        summary = json.loads(text)
        if summary["format"] != FORMAT:
            message = (
                f"this result has format {summary['format']}; this specc reads format {FORMAT}"
            )
            raise InputError(Diagnostic(message, where, "upgrade specc"))
        study = summary["study"]
        if studies and study not in studies:
            if study == "cases":
                advice = "name the folder of one case, like cases/NAME in it"
            message = f"this is the result of `specc {command_of(study)}`"
            raise InputError(Diagnostic(message, where, advice))
        if study in PLAN_STUDIES:
            _check_plan(summary)
        yield summary
        if stored_file(folder, MANIFEST).read_bytes() != text:
            message = "another run replaced this result while it was being read"
            raise InputError(Diagnostic(message, where, "try again"))
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        if read_contents(folder):
            advice = (
                "the result is damaged; run its command again, into the same folder if you like"
            )
        message = f"not a whole specc result: {_fault(error)}"
        raise InputError(Diagnostic(message, where, advice)) from error


def _check_plan(summary: dict[str, Any]) -> None:
    """Raise `KeyError` as a plan is opened, and not later where the missing key is used."""
    for key in _PLAN_KEYS:
        if key not in summary:
            raise KeyError(key)
    for table, columns in _PLAN_COLUMNS.items():
        for number, row in enumerate(summary[table]):
            if lacking := [column for column in columns if column not in row]:
                raise KeyError(f"{table}.{number}.{lacking[0]}")


def _fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"the file is cut short, or is not JSON, at line {error.lineno}"
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)
