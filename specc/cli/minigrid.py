"""specc simulate, and specc size"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import specc
from specc.cli.common import (
    Folder,
    Open,
    Overrides,
    Scheduler,
    Spec,
    Templates,
    Workers,
    finish,
    load,
    pair,
)
from specc.cli.terminal import ProgressLine, gentle_interrupt, print_lines, print_remarks, table
from specc.output import check_folder

if TYPE_CHECKING:
    from specc.api.results import Study

Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same result.  [default: 0]")]
Draws = Annotated[int | None, typer.Option(metavar="N", help="Random years behind the reported cost.  [default: 30]")]


def simulate(
    spec: Spec,
    output: Folder = None,
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="lfs (load following), ccs (cycle charging) or rhs (rolling horizon).")
    ] = "lfs",
    design: Annotated[Path | None, typer.Option(metavar="DIR", help="A result of `specc size` or `solve`.")] = None,
    size: Annotated[list[str] | None, typer.Option(metavar="NAME=SIZE", help="pv=50kW, battery.energy=200kWh")] = None,
    planner: Annotated[str, typer.Option(metavar="NAME", help="Of rhs: fast, or the reference, milp.")] = "fast",
    draws: Draws = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Operate a mini-grid's design under a strategy, and find its net present cost."""
    from specc.results.study import files_of

    folder = output or Path("results", f"{spec.stem}-simulation")
    sizes = dict(pair("--size", text, "pv=50kW") for text in size or ())
    check_folder(folder, "simulate", files_of("simulate"))
    system = load(spec, overrides)
    with gentle_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.simulate(
                system, strategy=strategy, design=design, sizes=sizes, planner=planner, draws=draws, seed=seed,
                workers=workers, scheduler=scheduler, progress=progress, stop=stop,
            )  # fmt: skip
        found.write(folder)
    _show(found, len(system.remarks), folder, templates, open_it)


def size(
    spec: Spec,
    output: Folder = None,
    method: Annotated[
        str, typer.Option(metavar="LIST", help="lfs, ccs, rhs, rhs-upd, rhs-smp; several with commas, or all.")
    ] = "lfs",
    draws: Draws = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Find the mini-grid of least net present cost under an operating strategy."""
    from specc.results.study import files_of

    folder = output or Path("results", f"{spec.stem}-sizing")
    check_folder(folder, "size", files_of("size"))
    system, methods = load(spec, overrides), [name.strip() for name in method.split(",")]
    with gentle_interrupt() as stop:
        with ProgressLine() as progress:
            found = specc.size(
                system,
                method=methods,
                draws=draws,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
            )
        found.write(folder)
    _show(found, len(system.remarks), folder, templates, open_it)


def _show(found: "Study", remarks_shown: int, folder: Path, templates: Path | None, open_it: bool) -> None:
    from specc.report.minigrid import designs_table, minigrid_verdict

    summary = found.summary
    print_remarks(summary["remarks"][remarks_shown:])
    lines = [*table(designs_table(summary)), ""] if summary["table"] else []
    print_lines([summary["name"], "", *lines, minigrid_verdict(summary)])
    finish(summary["status"], folder, templates, open_it)
