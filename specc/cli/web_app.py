"""specc app"""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from specc.cli.examples import EXAMPLES
from specc.errors import Diagnostic, InputError
from specc.report.folder import shipped, templates


def app(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="[DIR]",
            help="The project folder, or a spec in it.  [default: the current folder]",
            show_default=False,
        ),
    ] = Path(),
    port: Annotated[
        int,
        typer.Option(
            "--port",
            metavar="N",
            min=0,
            max=65535,
            help="The port on 127.0.0.1.  [default: a free one]",
            show_default=False,
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Edit, run and compare the specs of a folder in the browser."""
    if missing := [name for name in ("nicegui", "tomlkit") if not find_spec(name)]:
        message = f"the app needs {' and '.join(missing)}, from the extra `app`"
        advice = 'run `pip install ".[app]"` in the checkout of specc'
        raise InputError(Diagnostic(message, suggestion=advice))
    from specc.app.server import serve

    serve(
        folder,
        port,
        open_browser=not no_browser,
        theme=(templates() / "theme.css").read_text(encoding="utf-8"),
        examples={name: _title(file) for name, file in EXAMPLES.items()},
    )


def _title(file: str) -> str:
    """The `name` that an example's spec gives itself."""
    text = (shipped("examples") / file).read_text(encoding="utf-8")
    found = re.search(r'^name *[:=] *"?([^"#\n]+)', text, re.MULTILINE)
    return found[1].strip() if found else file
