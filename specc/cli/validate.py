"""specc validate"""

import re
from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import (
    Folder,
    Linearise,
    Open,
    Overrides,
    Scheduler,
    Solver,
    Spec,
    Templates,
    Workers,
    finish,
    load,
    parsed,
    with_linearise,
)
from specc.cli.terminal import ProgressLine, gentle_interrupt, print_lines, table
from specc.output import check_folder


def validate(
    spec: Spec,
    design: Annotated[Path, typer.Option(metavar="DIR", help="The folder that `specc solve` or `pick` wrote.")],
    output: Folder = None,
    years: Annotated[str | None, typer.Option(metavar="LIST", help="Real years, like 1985,2000-2010.")] = None,
    sample: Annotated[int | None, typer.Option(min=1, metavar="N", help="So many generated years.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Of the sample.  [default: 0]")] = None,
    horizon: Annotated[str, typer.Option(metavar="TIME", help="How far the rolling horizon sees, or none.")] = "48h",
    every: Annotated[str | None, typer.Option(metavar="TIME", help="How often it plans.  [default: half that]")] = None,
    reinforce: Annotated[int, typer.Option(min=0, metavar="N", help="Add up to N failing years to the plan.")] = 0,
    solver: Solver = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Operate a fixed design through the spec's scenarios, or through other years."""
    from specc.report.validation import overall_table, reinforcement_table, validation_verdict
    from specc.results import result, study
    from specc.units.quantities import parse_duration

    if years and sample:
        raise specc.InputError("give --years or --sample, not both")
    if seed is not None and not sample:
        raise specc.InputError("--seed has no meaning without --sample")
    overrides = with_linearise(overrides, linearise)
    folder = output or Path("results", f"{spec.stem}-validation")
    ahead = None if horizon == "none" else parsed("--horizon", horizon, parse_duration)
    kept = parsed("--every", every, parse_duration) if every else None
    check_folder(folder, "validate", study.files_of("validate"))
    for number in range(1, min(reinforce, 1000) + 1):
        check_folder(folder / f"round-{number}", "solve", result.FILES)
    plan, changes = specc.read_result(design), list(overrides)
    if years or sample:
        chosen = (
            f"years: {parsed('--years', years, _years)}, sample: null, seed: null, method: null"
            if years
            else f"years: null, sample: {sample}, seed: {seed or 0}"
        )
        changes.append(f"scenarios={{{chosen}}}")
    tested = load(spec, changes)
    with gentle_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.validate(
                tested, plan, horizon=ahead, every=kept, solver=solver,
                workers=workers, scheduler=scheduler, progress=progress, stop=stop,
                reinforce=reinforce, planned=specc.load(spec, overrides) if reinforce else None,
                on_plan=lambda number, new: new.write(folder / f"round-{number}"),
            )  # fmt: skip
        found.write(folder)
    summary = found.summary
    rounds = ["", *table(rows)] if (rows := reinforcement_table(summary)) else []
    print_lines([summary["name"], "", *table(overall_table(summary)), *rounds, "", validation_verdict(summary)])
    finish(summary["status"], folder, templates, open_it)


def _years(text: str) -> list[int]:
    ranges = [re.fullmatch(r"\s*([0-9]{4})(?:\s*-\s*([0-9]{4}))?\s*", part) for part in text.split(",")]
    if not all(found and found[1] <= (found[2] or found[1]) for found in ranges):
        raise ValueError("write years and rising ranges of them, like 1985,2000-2010")
    return sorted(
        {year for found in filter(None, ranges) for year in range(int(found[1]), int(found[2] or found[1]) + 1)}
    )
