"""specc sweep"""

from pathlib import Path
from typing import Annotated

import specc
from specc.cli.common import (
    claim_study_folder,
    finish,
    parse_option,
    parse_pairs,
    with_linearise,
)
from specc.cli.options import (
    DEFAULT_GAP,
    Folder,
    Gap,
    Linearise,
    Myopic,
    Open,
    Overrides,
    Scheduler,
    Solver,
    Spec,
    Templates,
    Workers,
    option,
)
from specc.cli.terminal import ProgressLine, print_lines, print_remarks, stop_on_interrupt, table


def sweep(
    spec: Spec,
    vary: Annotated[
        list[str], option("KEY=A,B", 'technologies.wind.capex="700 EUR/kW,1000 EUR/kW"')
    ],
    output: Folder = None,
    gap: Gap = DEFAULT_GAP,
    solver: Solver = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
    myopic: Myopic = False,
) -> None:
    """Solve for every combination of some values. Run it again to resume."""
    from specc.report.sweep import period_table, sweep_reasons, sweep_table, sweep_verdict
    from specc.units.quantities import parse_ratio

    folder = output or Path("results", f"{spec.stem}-sweep")
    values = {key: _split(text) for key, text in parse_pairs("--vary", vary, "KEY=A,B").items()}
    if len(values) < len(vary):
        raise specc.InputError("--vary names a key twice: list all its values once, with commas")
    ratio = parse_option("--gap", gap, parse_ratio)
    claim_study_folder(folder, "sweep")

    with stop_on_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.sweep(
                spec,
                values,
                overrides=with_linearise(overrides, linearise),
                gap=ratio,
                solver=solver,
                store=folder / "points",
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
                myopic=myopic,
            )
        found.write(folder)

    summary = found.summary
    print_remarks([remark for remark in summary["remarks"] if remark["severity"] == "warning"])
    lines = [summary["name"], "", *table(sweep_table(summary)), ""]
    if by_period := period_table(summary):
        lines += [*table(by_period), ""]
    lines += [f"{point}: {reason}" for point, reason in sweep_reasons(summary)]
    print_lines([*lines, sweep_verdict(summary)])
    finish(summary["status"], folder, templates, open_it)


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets, so that a value may be a list or a mapping."""
    values = [""]
    depth = 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1

        if character == "," and depth == 0:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]
