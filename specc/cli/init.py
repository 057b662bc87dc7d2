"""specc init"""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from specc.errors import Diagnostic, InputError, printable
from specc.report.folder import templates

_SERIES = "series.csv"


def init(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="[DIR]",
            help="Where to write.  [default: the current folder]",
            show_default=False,
        ),
    ] = Path(),
    toml: Annotated[bool, typer.Option("--toml", help="Write the spec in TOML, not YAML.")] = False,
) -> None:
    """Write a small working project to start from."""
    spec = folder / ("spec.toml" if toml else "spec.yaml")
    series = folder / _SERIES
    files = [series, spec]
    if taken := [str(path) for path in files if os.path.lexists(path)]:
        message = f"specc init would overwrite {' and '.join(taken)}"
        raise InputError(
            Diagnostic(message, suggestion="name a new folder, as in `specc init my-study`")
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _create_all(files)
    except OSError as error:
        message = f"cannot write in {folder}: {error.strerror or error}"
        raise InputError(Diagnostic(message, suggestion="name another folder")) from error
    print(printable(f"Wrote {spec} and {series}, a week of synthetic data. Next:"))
    for command in ("check", "solve"):
        print(printable(f"  specc {command} {_for_shell(spec)}"))


def _create_all(files: Sequence[Path]) -> None:
    """Create all of the files or none.

    Exclusive creation also protects a file that has appeared since the check.
    """
    created = []
    try:
        for path in files:
            with path.open("xb") as file:
                created.append(path)
                file.write((templates() / "starter" / path.name).read_bytes())
    except BaseException:
        for path in created:
            path.unlink()
        raise


def _for_shell(path: Path) -> str:
    if os.name == "nt":
        return f'"{path}"' if " " in str(path) else str(path)
    return shlex.quote(str(path))
