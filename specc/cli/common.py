"""What the commands share: arguments, exit statuses and loading."""

from __future__ import annotations

import sys
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

import specc
from specc.errors import printable

if TYPE_CHECKING:
    from specc.ir.system import System

T = TypeVar("T")

Spec = Annotated[Path, typer.Argument(help="A YAML or TOML spec.", metavar="SPEC", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a key: technologies.wind.capex="900 EUR/kW".'),
]
Folder = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write.  [default: in results/]")
]
Gap = Annotated[str, typer.Option(metavar="RATIO", help="How close to optimal is close enough.")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="auto, band, highs, piqp, or any that cvxpy has installed.")]
Linearise = Annotated[bool, typer.Option("--linearise", help="Use linear stand-ins for keys that are not linear.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same result.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes, through Dask.  [default: a thread a core]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster, or its scheduler file.")]


def _checked_templates(folder: Path | None) -> Path | None:
    """Before the run, and not at its end."""
    if folder:
        from specc.report.pages import check_templates

        check_templates(folder)
    return folder


Templates = Annotated[
    Path | None, typer.Option(metavar="DIR", callback=_checked_templates, help="Files that replace the report's own.")
]
Open = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]


class Exit(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    NO_OPTIMUM = 3
    STOPPED = 4


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def parsed(option: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise specc.InputError(f"{option} {text}: {error}") from None


def pair(option: str, text: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise specc.InputError(f"{option} {text}: write it as {form}")
    return name.strip(), value.strip()


def show(page: Path, open_it: bool) -> None:
    print(printable(f"Report: {page}"))
    if open_it:
        import webbrowser

        if not webbrowser.open(page.resolve().as_uri()):
            say("warning: no browser could be started")


def finish(status: str, folder: Path, templates: Path | None, open_it: bool) -> None:
    """The result is stored by now, so a template that fails loses nothing."""
    show(specc.write_report(folder, templates=templates) if templates else folder / "report.html", open_it)
    if status == "stopped":
        raise typer.Exit(Exit.STOPPED)


def with_linearise(overrides: list[str] | None, linearise: bool) -> list[str]:
    return [*(overrides or ()), *["linearise=true"] * linearise]


def load(spec: Path, overrides: list[str] | None, linearise: bool = False) -> System:
    system = specc.load(spec, with_linearise(overrides, linearise))
    for remark in system.remarks:
        say(remark.brief if remark.severity == "note" else str(remark))
    return system
