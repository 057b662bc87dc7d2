"""The steps that commands share: parsing values, loading a spec, and ending with a report."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

import specc
from specc.cli import signals
from specc.errors import Diagnostic, Position, printable

if TYPE_CHECKING:
    from specc.resolve.loaded import LoadedSystem

T = TypeVar("T")

held_folders = ExitStack()
"""The folders that the running command has claimed. They are released when it ends."""


class Exit(IntEnum):
    """The exit statuses other than 0. Scripts rely on these numbers."""

    FAILED = 1
    BAD_INPUT = 2
    NO_OPTIMUM = 3
    STOPPED = signals.STOPPED


def say(text: str) -> None:
    """Print to standard error, which takes everything that is not a command's answer."""
    print(text, file=sys.stderr, flush=True)


def say_remarks(remarks: Iterable[Diagnostic]) -> None:
    """Print each warning in full, and each note on one line."""
    for remark in remarks:
        say(remark.brief if remark.severity == "note" else str(remark))


def parse_option(option: str, text: str, parse: Callable[[str], T]) -> T:
    """Parse an option's value, and name the option if that fails."""
    try:
        return parse(text)
    except ValueError as error:
        raise specc.InputError(f"{option} {text}: {error}") from None


def parse_pair(option: str, text: str, form: str) -> tuple[str, str]:
    """Split NAME=VALUE. `form` is the example that an error shows."""
    name, equals, value = text.partition("=")
    if not equals:
        raise specc.InputError(f"{option} {text}: write it as {form}")
    return name.strip(), value.strip()


def parse_pairs(option: str, texts: Iterable[str] | None, form: str) -> dict[str, str]:
    """Collect the values of a NAME=VALUE option that may be repeated."""
    return dict(parse_pair(option, text, form) for text in texts or ())


def parse_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def with_linearise(overrides: list[str] | None, linearise: bool) -> list[str]:
    """Return the overrides, with the one that `--linearise` stands for."""
    combined = list(overrides or ())
    if linearise:
        combined.append("linearise=true")
    return combined


def load(spec: Path, overrides: list[str] | None, linearise: bool = False) -> LoadedSystem:
    """Load a spec, and print its warnings and notes."""
    from specc.cli.terminal import ProgressLine

    with ProgressLine("reading the spec and its series"):
        system = specc.load(spec, with_linearise(overrides, linearise))
    say_remarks(system.remarks)
    return system


def claim_folder(folder: Path, study: str, names: Sequence[str]) -> None:
    """Refuse, before the run, a folder that could not take the files with these `names`.

    Other runs are kept out of the folder until the command ends.
    """
    from specc.output.contents import MANIFEST, read_contents
    from specc.output.folder import claiming, kept_results

    held_folders.enter_context(claiming(folder, study, names))
    if (stored := read_contents(folder)) and stored.damage:
        message = f"the earlier result is damaged, and will be moved aside: {stored.damage}"
        say(str(Diagnostic(message, Position(str(folder / MANIFEST)), severity="warning")))
    kept_before = kept_results(folder)

    @held_folders.callback
    def say_what_was_kept() -> None:
        for kept in kept_results(folder) - kept_before:
            say(printable(f"note: the earlier result is kept in {kept}"))


def claim_study_folder(folder: Path, study: str) -> None:
    """Claim the folder for a study's result."""
    from specc.results.study import files_of

    claim_folder(folder, study, files_of(study))


def show_report(page: Path, open_it: bool) -> None:
    """Print where the report is, and open it in a browser if asked."""
    print(printable(f"Report: {page}"))
    if open_it:
        import webbrowser

        if not webbrowser.open(page.resolve().as_uri()):
            say("warning: no browser could be started")


def finish(status: str, folder: Path, templates: Path | None, open_it: bool) -> None:
    """Show the report of a stored result, and exit with `STOPPED` if its run ended early.

    The user's templates are applied only now, so that one that fails loses no result.
    """
    page = specc.write_report(folder, templates=templates) if templates else folder / "report.html"
    show_report(page, open_it)
    if status == "stopped":
        raise typer.Exit(Exit.STOPPED)
