"""specc explore, and specc pick"""

from pathlib import Path
from typing import Annotated, Any

import typer

import specc
from specc.cli.common import (
    claim_folder,
    claim_study_folder,
    finish,
    load,
    parse_list,
    parse_pair,
    parse_pairs,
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
from specc.cli.terminal import (
    ProgressLine,
    print_lines,
    print_plan,
    print_remarks,
    stop_on_interrupt,
    table,
)


def explore(
    spec: Spec,
    output: Folder = None,
    slack: Annotated[
        str | None,
        option("LIST", "How much more a design may cost: 10%, or 5%,10%.", shown_default="10%"),
    ] = None,
    over: Annotated[
        str | None,
        option("LIST", "Technologies, STORE.energy, groups, pollutants.", shown_default="all"),
    ] = None,
    group: Annotated[
        list[str] | None,
        option("NAME=LIST[@LIST]", "A sum of technologies: north=wind,solar@DK,NO"),
    ] = None,
    cap: Annotated[str | None, option("NAME=LIST", 'Caps to map: co2="50 Mt/year,none"')] = None,
    reference: Annotated[
        str | None,
        option("COST", "optimum, uncapped, aggregated, or a cost.", shown_default="optimum"),
    ] = None,
    samples: Annotated[
        int | None, option("N", "Samples from each region.", shown_default="100000")
    ] = None,
    seed: Annotated[int | None, option("N", "The seed of the samples.", shown_default="0")] = None,
    method: Annotated[
        str | None, option("NAME", "gap, facets, min-max or hop-skip-jump.", shown_default="gap")
    ] = None,
    tolerance: Annotated[
        str | None,
        option(
            "RATIO", "The distance at which a region is complete.", shown_default="1% a dimension"
        ),
    ] = None,
    max_solves: Annotated[
        int | None, option("N", "The most solves for each region.", shown_default="500")
    ] = None,
    partition: Annotated[
        str | None,
        option("STEPS", "A duration like 6h gives an outer estimate.", shown_default="full"),
    ] = None,
    solver: Solver = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Map all designs that cost little more than the optimum. Run it again to resume."""
    from specc.report.explore import explore_lines

    folder = output or Path("results", f"{spec.stem}-alternatives")
    group_texts = parse_pairs("--group", group, "NAME=wind,solar@DK,NO")
    groups = {name: _parse_group(text) for name, text in group_texts.items()}
    caps = None
    if cap:
        pollutant, text = parse_pair("--cap", cap, 'co2="50 Mt/year,none"')
        caps = {pollutant: parse_list(text)}
    claim_study_folder(folder, "explore")

    system = load(spec, overrides, linearise)
    with stop_on_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.explore(
                system,
                slack=_optional_list(slack),
                over=_optional_list(over),
                groups=groups or None,
                caps=caps,
                reference=reference,
                samples=samples,
                seed=seed,
                method=method,
                tolerance=tolerance,
                max_solves=max_solves,
                partition=partition,
                solver=solver,
                store=folder / "solves",
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
            )
        found.write(folder)

    summary = found.summary
    print_remarks(summary["remarks"][len(system.remarks) :])
    print_lines([summary["name"], *explore_lines(summary, table)])
    finish(summary["status"], folder, templates, open_it)


def _optional_list(text: str | None) -> list[str] | None:
    return None if text is None else parse_list(text)


def _parse_group(text: str) -> dict[str, object]:
    """Turn `wind,solar@DK,NO` or `battery.energy` into a group as a spec writes it."""
    technologies, at, nodes = text.partition("@")
    names = parse_list(technologies)
    part = None
    if all(name.endswith(".energy") for name in names):
        part = "energy"
        names = [name.removesuffix(".energy") for name in names]
    return {"technologies": names, "nodes": parse_list(nodes) if at else None, "part": part}


def _print_options(summary: dict[str, Any]) -> None:
    from specc.report.compare import comparison_table, comparison_verdict, option_lines

    print_remarks([row for row in summary["remarks"] if row["severity"] == "warning"])
    lines = [summary["name"], "", *table(comparison_table(summary)), ""]
    lines += [f"{label}: {line}" for label, line in option_lines(summary)]
    print_lines([*lines, "", comparison_verdict(summary)])


def pick(
    study: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that `specc explore` wrote.")
    ],
    row: Annotated[
        int | None,
        typer.Argument(metavar="ROW", help="A row of samples.parquet, counted from 0."),
    ] = None,
    output: Folder = None,
    templates: Templates = None,
    open_it: Open = False,
    distinct: Annotated[
        int | None, option("N", "Compare N designs that differ most from each other.", minimum=1)
    ] = None,
    least: Annotated[
        list[str] | None,
        typer.Option("--min", metavar="NAME", help="Add the design with the least of a metric."),
    ] = None,
    most: Annotated[
        list[str] | None,
        typer.Option("--max", metavar="NAME", help="Add the design with the most of a metric."),
    ] = None,
) -> None:
    """Write one sample as a design for `specc validate`, or compare a few options."""
    from specc.results.result import FILES

    if (row is None) != bool(distinct or least or most):
        raise specc.InputError("give either a ROW, or some of --distinct, --min and --max")
    if row is None:
        folder = output or study / "options"
        found = specc.pick_options(
            study, distinct=distinct or 0, least=least or (), most=most or (), folder=folder
        )
        _print_options(found.summary)
        finish("done", folder, templates, open_it)
        return

    folder = output or study / f"sample-{row}"
    design = specc.pick(study, row)
    claim_folder(folder, "pick", FILES)
    design.write(folder)
    print_remarks([row for row in design.summary["remarks"] if row["severity"] == "warning"])
    print_plan(design.summary, len(design.summary["remarks"]))
    finish(design.status, folder, templates, open_it)
