"""specc simulate, and specc size"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import specc
from specc.cli.common import (
    claim_study_folder,
    finish,
    load,
    parse_list,
    parse_pairs,
)
from specc.cli.options import (
    Cases,
    Folder,
    Open,
    Overrides,
    Scheduler,
    SeedOverride,
    Spec,
    Templates,
    Workers,
    option,
)
from specc.cli.terminal import ProgressLine, print_lines, print_remarks, stop_on_interrupt, table

if TYPE_CHECKING:
    from specc.api.results import Study


Draws = Annotated[
    int | None, option("N", "Random years, or lives, behind the reported cost.", shown_default="30")
]


def simulate(
    spec: Spec,
    output: Folder = None,
    strategy: Annotated[
        str, option("NAME", "lfs (load following), ccs (cycle charging) or rhs (rolling horizon).")
    ] = "lfs",
    design: Annotated[Path | None, option("DIR", "A result of `specc size` or `solve`.")] = None,
    size: Annotated[list[str] | None, option("NAME=SIZE", "pv=50kW, battery.energy=200kWh")] = None,
    planner: Annotated[
        str, option("NAME", "The planner of rhs: fast, or milp as a reference.")
    ] = "fast",
    draws: Draws = None,
    seed: SeedOverride = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Operate a mini-grid's design under a strategy, and find its net present cost."""
    folder = output or Path("results", f"{spec.stem}-simulation")
    sizes = parse_pairs("--size", size, "pv=50kW")
    claim_study_folder(folder, "simulate")
    system = load(spec, overrides)
    with stop_on_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.simulate(
                system,
                strategy=strategy,
                design=design,
                sizes=sizes,
                planner=planner,
                draws=draws,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
            )
        found.write(folder)
    _show(found, len(system.remarks), folder, templates, open_it)


def size(
    spec: Spec,
    output: Folder = None,
    method: Annotated[
        str, option("LIST", "lfs, ccs, rhs, rhs-upd, rhs-smp; several with commas, or all.")
    ] = "lfs",
    draws: Draws = None,
    seed: SeedOverride = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    templates: Templates = None,
    open_it: Open = False,
    cases: Cases = None,
) -> None:
    """Find the mini-grid of least net present cost under an operating strategy."""
    if cases:
        from specc.cli.cases import run_table

        run_table(
            "size",
            spec,
            cases,
            output or Path("results", f"{spec.stem}-sizing-cases"),
            overrides or [],
            workers,
            templates,
            open_it,
            method=parse_list(method),
            draws=draws,
            seed=seed,
            scheduler=scheduler,
        )
        return
    folder = output or Path("results", f"{spec.stem}-sizing")
    claim_study_folder(folder, "size")
    system = load(spec, overrides)
    with stop_on_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.size(
                system,
                method=parse_list(method),
                draws=draws,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
            )
        found.write(folder)
    _show(found, len(system.remarks), folder, templates, open_it)


def _show(
    found: "Study", remarks_shown: int, folder: Path, templates: Path | None, open_it: bool
) -> None:
    from specc.report import minigrid_life as life
    from specc.report.minigrid import designs_table, minigrid_verdict, years_table

    summary = found.summary
    print_remarks(summary["remarks"][remarks_shown:])
    lines = [summary["name"], ""]
    if summary["table"]:
        lines += [*table(designs_table(summary)), ""]
    if years := years_table(summary):
        lines += [*table(years), ""]
    if summary["table"]:
        parts = [life.scenarios_table(summary), life.rivals_table(summary)]
        if summary["money"]["tariff"] is not None or summary["money"]["with_grant"]:
            parts.append(life.money_table(summary))
        for part in filter(None, parts):
            lines += [*table(part), ""]
        notes = *life.money_notes(summary), *life.why_it_wins(summary), *life.method_notes(summary)
        lines += [*notes, ""] if notes else []
    print_lines([*lines, minigrid_verdict(summary)])
    finish(summary["status"], folder, templates, open_it)
