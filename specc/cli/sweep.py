"""specc sweep"""

from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import (
    Folder,
    Gap,
    Linearise,
    Open,
    Overrides,
    Scheduler,
    Solver,
    Spec,
    Templates,
    Workers,
    finish,
    pair,
    parsed,
    with_linearise,
)
from specc.cli.terminal import ProgressLine, gentle_interrupt, print_lines, table
from specc.output import check_folder


def sweep(
    spec: Spec,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B", help='technologies.wind.capex="700 EUR/kW,1000 EUR/kW"')
    ],
    output: Folder = None,
    gap: Gap = "0.1%",
    solver: Solver = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Solve for every combination of some values. Run it again to go on where it stopped."""
    from specc.report.sweep import sweep_table, sweep_verdict
    from specc.results.study import files_of
    from specc.units.quantities import parse_ratio

    folder = output or Path("results", f"{spec.stem}-sweep")
    values = {key: _split(text) for key, text in (pair("--vary", option, "KEY=A,B") for option in vary)}
    if len(values) < len(vary):
        raise specc.InputError("--vary names a key twice: list all its values once, with commas")
    ratio = parsed("--gap", gap, parse_ratio)
    check_folder(folder, "sweep", files_of("sweep"))
    with gentle_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.sweep(
                spec, values, overrides=with_linearise(overrides, linearise), gap=ratio, solver=solver,
                store=folder / "points",
                workers=workers, scheduler=scheduler, progress=progress, stop=stop,
            )  # fmt: skip
        found.write(folder)
    summary = found.summary
    print_lines([summary["name"], "", *table(sweep_table(summary)), "", sweep_verdict(summary)])
    finish(summary["status"], folder, templates, open_it)


def _split(text: str) -> list[str]:
    """At the commas outside brackets, so that a value may be a list or a mapping."""
    values, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]
