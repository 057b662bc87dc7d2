"""specc validate"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import specc
from specc.cli.common import (
    Exit,
    claim_study_folder,
    finish,
    load,
    parse_option,
    with_linearise,
)
from specc.cli.options import (
    Folder,
    Linearise,
    Open,
    Overrides,
    Scheduler,
    Solver,
    Spec,
    Templates,
    Workers,
    option,
)
from specc.cli.terminal import ProgressLine, print_lines, stop_on_interrupt, table
from specc.cli.year_lists import parse_years
from specc.errors import Diagnostic, Position
from specc.output import check_folder

if TYPE_CHECKING:
    from specc.spec.overrides import OptionOverride

_MOST_ROUNDS_CHECKED = 1000
"""The folders of so many rounds of reinforcement are checked before the run."""


def validate(
    spec: Spec,
    design: Annotated[Path, option("DIR", "The folder that `specc solve` or `pick` wrote.")],
    output: Folder = None,
    years: Annotated[str | None, option("LIST", "Real years, like 1985,2000-2010.")] = None,
    sample: Annotated[int | None, option("N", "How many years to generate.", minimum=1)] = None,
    seed: Annotated[
        int | None,
        option("N", "The seed of the sample.", shown_default="not the plan's", minimum=0),
    ] = None,
    horizon: Annotated[str, option("TIME", "How far the rolling horizon sees, or none.")] = "48h",
    every: Annotated[
        str | None, option("TIME", "How often it plans.", shown_default="half the horizon")
    ] = None,
    reinforce: Annotated[int, option("N", "Add up to N failing years to the plan.", minimum=0)] = 0,
    solver: Solver = "auto",
    time_limit: Annotated[
        str | None, option("TIME", "Stop after this long (60s, 10min), keeping what is finished.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
    period: Annotated[
        int | None, option("YEAR", "Only this period of a pathway.", shown_default="all")
    ] = None,
    dispatch: Annotated[
        str, option("WHICH", "Store the dispatch of all years, those with blackouts, or none.")
    ] = "all",
) -> None:
    """Operate a fixed design through the spec's scenarios, or through other years."""
    began = time.monotonic()
    from specc.results.result import FILES
    from specc.studies.validate.years import unused_seed
    from specc.units.quantities import parse_duration

    if years and sample:
        raise specc.InputError("give --years or --sample, not both")
    if seed is not None and not sample:
        raise specc.InputError("--seed has no meaning without --sample")
    overrides = with_linearise(overrides, linearise)
    folder = output or Path("results", f"{spec.stem}-validation")
    horizon_hours = (
        None if horizon == "none" else parse_option("--horizon", horizon, parse_duration)
    )
    every_hours = parse_option("--every", every, parse_duration) if every else None
    deadline = None
    if time_limit is not None:
        deadline = began + 3600 * parse_option("--time-limit", time_limit, parse_duration)

    claim_study_folder(folder, "validate")
    for number in range(1, min(reinforce, _MOST_ROUNDS_CHECKED) + 1):
        check_folder(folder / f"round-{number}", "solve", FILES)

    if sample and seed is None:
        seed = unused_seed(specc.read_result(design))
    tested = _load_tested(spec, overrides, _scenario_overrides(years, sample, seed))
    with stop_on_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.validate(
                tested,
                design,
                horizon=horizon_hours,
                every=every_hours,
                solver=solver,
                time_limit=None if deadline is None else max(deadline - time.monotonic(), 0.0),
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
                period=period,
                dispatch=dispatch,
                reinforce=reinforce,
                planned=specc.load(spec, overrides) if reinforce else None,
                on_plan=lambda number, new: new.write(folder / f"round-{number}"),
            )
        found.write(folder)

    summary = found.summary
    print_lines(_lines(summary))
    finish(summary["status"], folder, templates, open_it)
    if summary["status"] == "incomplete":
        raise typer.Exit(Exit.FAILED)


def _lines(summary: dict[str, Any]) -> list[str]:
    from specc.report import percentiles, validation
    from specc.report.tested_design import design_origin, design_table

    lines = [summary["name"], "", design_origin(summary["design"]), ""]
    for rows in (
        design_table(summary),
        validation.overall_table(summary),
        validation.reinforcement_table(summary),
    ):
        if rows:
            lines += [*table(rows), ""]

    if summary["percentiles"] and percentiles.has_several_years(summary):
        # The page has each way of operating. This is the more realistic one.
        operation = summary["percentiles"][-1]["operation"]
        header, *rows = percentiles.percentile_table(summary, operation)
        title = f"with {validation.operated_with(operation)}"
        lines += [*table([(title, *header[1:]), *rows]), "", percentiles.CONVENTION]
        if warning := percentiles.too_few_years(summary):
            lines.append(f"Warning: {warning}")
        lines.append("")

    lines.append(validation.validation_verdict(summary))
    if worst := validation.worst_blackout(summary):
        lines.append(worst)
    return lines


def _load_tested(
    spec: Path, overrides: list[str], other_years: "list[OptionOverride]"
) -> "specc.System":
    """Load the spec with other years. If only those make it fail, the error names their option."""
    try:
        return load(spec, [*overrides, *other_years])
    except specc.InputError as error:
        cited = {fault.position.file for fault in error.diagnostics if fault.position}
        if not other_years or other_years[0].option in cited:
            raise
        specc.load(spec, overrides)
        cause = Diagnostic(
            "the spec's data cannot give these years", Position(other_years[0].option)
        )
        raise specc.InputError([cause, *error.diagnostics]) from None


def _scenario_overrides(
    years: str | None, sample: int | None, seed: int | None
) -> "list[OptionOverride]":
    """Return the override that replaces the spec's scenarios with other years, if any are given."""
    from specc.spec.overrides import OptionOverride

    if years:
        listed = parse_option("--years", years, parse_years)
        override = f"scenarios={{years: {listed}, sample: null, seed: null, method: null}}"
        return [OptionOverride(override, f"--years {years}")]
    if sample:
        override = f"scenarios={{years: null, sample: {sample}, seed: {seed or 0}}}"
        return [OptionOverride(override, f"--sample {sample}")]
    return []
