"""specc init"""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from specc.cli.examples import NAMES, example_files
from specc.errors import Diagnostic, InputError, printable
from specc.report.folder import templates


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
    example: Annotated[
        str | None,
        typer.Option(
            "--example", metavar="NAME", help=f"Copy an example: {NAMES}.", show_default=False
        ),
    ] = None,
) -> None:
    """Write a small working project to start from."""
    try:
        contents = _starter_files(toml) if example is None else example_files(example)
        files = {folder / path: content for path, content in contents.items()}
        *data, spec = files
        if toml and spec.suffix != ".toml":
            message = f"the example `{example}` is written in YAML"
            raise InputError(Diagnostic(message, suggestion="leave out --toml"))
        if taken := [str(path) for path in files if os.path.lexists(path)]:
            message = f"specc init would overwrite {' and '.join(taken)}"
            advice = "name a new folder, as in `specc init my-study`"
            raise InputError(Diagnostic(message, suggestion=advice))
        _create_all(files)
    except OSError as error:
        message = f"cannot write in {folder}: {error.strerror or error}"
        raise InputError(Diagnostic(message, suggestion="name another folder")) from error

    written = " and ".join(map(str, [spec, *data]))
    about = "a week of synthetic data" if example is None else "an example on synthetic data"
    print(printable(f"Wrote {written}, {about}. Next:"))
    is_minigrid = b"\nminigrid:" in files[spec]
    for command in ("check", "size" if is_minigrid else "solve"):
        print(printable(f"  specc {command} {_for_shell(spec)}"))


def _starter_files(toml: bool) -> dict[Path, bytes]:
    names = ("series.csv", "spec.toml" if toml else "spec.yaml")
    return {Path(name): (templates() / "starter" / name).read_bytes() for name in names}


def _create_all(files: Mapping[Path, bytes]) -> None:
    """Create all of the files or none.

    Exclusive creation also protects a file that has appeared since the check.
    """
    created = []
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                created.append(path)
                file.write(content)
    except BaseException:
        for path in created:
            path.unlink()
        raise


def _for_shell(path: Path) -> str:
    if os.name == "nt":
        return f'"{path}"' if " " in str(path) else str(path)
    return shlex.quote(str(path))
