"""`--cases`, of specc solve and specc size"""

from pathlib import Path

import typer

from specc.api.case_tables import run_with_remarks
from specc.cli.common import Exit, claim_study_folder, finish, say_remarks
from specc.cli.terminal import ProgressLine, print_lines, stop_on_interrupt, table
from specc.report.cases import cases_table, cases_verdict

_EXITS = {
    "waiting": Exit.STOPPED,
    "failed": Exit.FAILED,
    "invalid": Exit.BAD_INPUT,
    "infeasible": Exit.NO_OPTIMUM,
    "unbounded": Exit.NO_OPTIMUM,
    "stopped": Exit.STOPPED,
}
"""The first of these statuses that some case has decides how the command ends."""


def run_table(
    command: str,
    spec: Path,
    cases: Path,
    folder: Path,
    overrides: list[str],
    workers: int | None,
    templates: Path | None,
    open_it: bool,
    **options: object,
) -> None:
    """Run the command for each case, and show the table."""
    claim_study_folder(folder, "cases")
    with stop_on_interrupt() as stop, ProgressLine() as progress:
        found, remarks = run_with_remarks(
            spec, cases, folder, command, overrides, workers, progress, stop, options
        )

    summary = found.summary
    say_remarks(remarks)
    print_lines([summary["name"], "", *table(cases_table(summary)), "", cases_verdict(summary)])
    finish("", folder, templates, open_it)
    statuses = {row["status"] for row in summary["table"]}
    for status, ending in _EXITS.items():
        if status in statuses:
            raise typer.Exit(ending)
