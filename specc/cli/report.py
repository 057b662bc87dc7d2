"""specc report, and specc compare"""

from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import (
    claim_study_folder,
    finish,
    show_report,
)
from specc.cli.options import (
    Folder,
    Open,
    Templates,
    output_option,
)
from specc.cli.terminal import print_lines, table
from specc.output.own_files import check_file

_MOST_DIFFERENCES = 20


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of any study.", show_default=False)
    ],
    output: Annotated[
        Path | None,
        output_option("FILE", "An .html page, or an .xlsx workbook.  [default: DIR/report.html]"),
    ] = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Make the report of a stored result again, or write it as a workbook."""
    if output:
        check_file(output)
    show_report(specc.write_report(folder, output, templates=templates), open_it)


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR DIR…", help="Results of solve, pick, size or simulate."),
    ],
    output: Folder = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Set designs and their costs side by side."""
    from specc.report.compare import (
        comparison_table,
        comparison_verdict,
        differences_note,
        differences_table,
    )

    folder = output or Path("results", "comparison")
    claim_study_folder(folder, "compare")
    found = specc.compare(folders)
    found.write(folder)
    summary = found.summary
    lines = [*table(comparison_table(summary)), ""]
    if differing := differences_table(summary):
        lines += [*table(differing[: _MOST_DIFFERENCES + 1]), ""]
        if (more := len(differing) - 1 - _MOST_DIFFERENCES) > 0:
            lines.append(f"The report lists {more:,} more.")
    print_lines([*lines, *filter(None, [differences_note(summary)]), comparison_verdict(summary)])
    finish("done", folder, templates, open_it)
