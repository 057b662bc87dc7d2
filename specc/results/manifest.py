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
from specc.output import MANIFEST

if TYPE_CHECKING:
    from specc.resolve.loaded import LoadedSystem

FORMAT = 1


def heading(study: str, system: LoadedSystem) -> dict[str, Any]:
    about = {
        "currency": system.currency,
        "overrides": list(system.provenance.overrides),
        "seed": system.provenance.seed,
    }
    return plain_heading(system.name) | {
        "study": study,
        "inputs": [asdict(file) for file in system.provenance.inputs],
        **about,
    }


def plain_heading(name: str, inputs: Sequence[Path] = ()) -> dict[str, Any]:
    """Versions are those of the numerical libraries that the run has loaded."""
    loaded = {
        own: getattr(sys.modules.get(own), "__version__", None)
        for own in ("numpy", "scipy", "llvmlite", "piqp", "cvxpy")
    }
    if highspy := sys.modules.get("highspy"):
        loaded["HiGHS"] = ".".join(
            str(getattr(highspy, f"HIGHS_VERSION_{part}")) for part in ("MAJOR", "MINOR", "PATCH")
        )
    versions = {"Python": sys.version.split()[0]} | {
        own: version for own, version in loaded.items() if version
    }
    files = [
        {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        for path in inputs
    ]
    return {
        "format": FORMAT,
        "study": None,
        "specc": __version__,
        "versions": versions,
        "name": name,
        "inputs": files,
    }


def remark_row(remark: Diagnostic) -> dict[str, Any]:
    where = str(remark.position) if remark.position else None
    return {
        "severity": remark.severity,
        "message": remark.message,
        "where": where,
        "help": remark.suggestion,
    }


def write_manifest(draft: Path, summary: dict[str, Any]) -> None:
    """Call once all other files are in the folder."""
    files = sorted(path.name for path in draft.iterdir())
    text = json.dumps(summary | {"files": files}, indent=1, ensure_ascii=False, allow_nan=False)
    (draft / MANIFEST).write_text(text + "\n", encoding="utf-8")


@contextmanager
def reading(folder: Path, studies: Sequence[str] = ()) -> Iterator[dict[str, Any]]:
    """Yield the summary of one of these studies, or of any. Whatever the block finds missing becomes a message."""
    where, advice = (
        Position(str(folder / MANIFEST)),
        f"name the folder of a `specc {'` or `'.join(studies or ['solve'])}`",
    )
    try:
        summary = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        if summary["format"] != FORMAT:
            message = (
                f"this result has format {summary['format']}; this specc reads format {FORMAT}"
            )
            raise InputError(Diagnostic(message, where, "upgrade specc"))
        if summary["study"] not in (studies or [summary["study"]]):
            raise InputError(
                Diagnostic(f"this is the result of `specc {summary['study']}`", where, advice)
            )
        yield summary
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"not a whole specc result: {f'{error} is missing' if isinstance(error, KeyError) else error}"
        raise InputError(Diagnostic(message, where, advice)) from error
