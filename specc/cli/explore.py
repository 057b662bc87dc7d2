"""specc explore, and specc pick"""

from pathlib import Path
from typing import Annotated, Any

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
    pair,
)
from specc.cli.terminal import ProgressLine, gentle_interrupt, print_lines, print_plan, print_remarks, table
from specc.output import check_folder


def _option(metavar: str, text: str, default: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=f"{text}  [default: {default}]")


def explore(
    spec: Spec,
    output: Folder = None,
    slack: Annotated[str | None, _option("LIST", "How much more a design may cost: 10%, or 5%,10%.", "10%")] = None,
    over: Annotated[str | None, _option("LIST", "Technologies, STORE.energy, groups, pollutants.", "all")] = None,
    group: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LIST[@LIST]", help="A sum of technologies: north=wind,solar@DK,NO")
    ] = None,
    cap: Annotated[str | None, typer.Option(metavar="NAME=LIST", help='Caps to map: co2="50 Mt/year,none"')] = None,
    reference: Annotated[str | None, _option("COST", "optimum, uncapped, aggregated, or a cost.", "optimum")] = None,
    samples: Annotated[int | None, _option("N", "From each region.", "100000")] = None,
    seed: Annotated[int | None, _option("N", "Of the samples.", "0")] = None,
    method: Annotated[str | None, _option("NAME", "gap, facets, min-max or hop-skip-jump.", "gap")] = None,
    tolerance: Annotated[
        str | None, _option("RATIO", "The distance at which a region is complete.", "1% a dimension")
    ] = None,
    max_solves: Annotated[int | None, _option("N", "For each region.", "500")] = None,
    partition: Annotated[str | None, _option("STEPS", "A duration like 6h gives an outer estimate.", "full")] = None,
    solver: Solver = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Map all designs that cost little more than the optimum. Run it again to go on where it stopped."""
    from specc.report.explore import explore_lines
    from specc.results.study import files_of

    folder = output or Path("results", f"{spec.stem}-alternatives")
    groups = {name: _group(text) for name, text in (pair("--group", g, "NAME=wind,solar@DK,NO") for g in group or ())}
    caps = None
    if cap:
        pollutant, text = pair("--cap", cap, 'co2="50 Mt/year,none"')
        caps = {pollutant: _listed(text)}
    check_folder(folder, "explore", files_of("explore"))
    system = load(spec, overrides, linearise)
    with gentle_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.explore(
                system, slack=_listed(slack), over=_listed(over), groups=groups or None, caps=caps,
                reference=reference, samples=samples, seed=seed, method=method, tolerance=tolerance,
                max_solves=max_solves, partition=partition, solver=solver, store=folder / "solves",
                workers=workers, scheduler=scheduler, progress=progress, stop=stop,
            )  # fmt: skip
        found.write(folder)
    summary = found.summary
    print_remarks(summary["remarks"][len(system.remarks) :])
    print_lines([summary["name"], *explore_lines(summary, table)])
    finish(summary["status"], folder, templates, open_it)


def _listed(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",")]


def _group(text: str) -> dict[str, object]:
    technologies, at, nodes = text.partition("@")
    names = _listed(technologies) or []
    part = "energy" if all(name.endswith(".energy") for name in names) else None
    names = [name.removesuffix(".energy") for name in names] if part else names
    return {"technologies": names, "nodes": _listed(nodes) if at else None, "part": part}


def pick(
    study: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `specc explore` wrote.")],
    row: Annotated[int, typer.Argument(metavar="ROW", help="A row of samples.parquet, counted from 0.")],
    output: Folder = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Write one sample as a design, for `specc validate --design`."""
    folder = output or study / f"sample-{row}"
    design = specc.pick(study, row)
    design.write(folder)
    print_plan(design.summary, len(design.summary["remarks"]))
    finish(design.status, folder, templates, open_it)
