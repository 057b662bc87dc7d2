"""specc solve"""

import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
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
    load,
    parsed,
)
from specc.cli.terminal import ProgressLine, gentle_interrupt, print_plan
from specc.output import check_folder

_NEEDED_NEXT = ("llvmlite.binding", "jinja2", "threadpoolctl")


def solve(
    spec: Spec,
    output: Folder = None,
    gap: Gap = "0.1%",
    partition: Annotated[
        str | None,
        typer.Option(
            metavar="STEPS", help="Where to start: auto, full, or a duration like 24h.  [default: the spec's]"
        ),
    ] = None,
    refine: Annotated[
        str, typer.Option(metavar="RULE", help="auto, prices, validation, rho, random, or none for only a bound.")
    ] = "auto",
    solver: Solver = "auto",
    time_limit: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop after this long (60s, 10min), keeping the best.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
) -> None:
    """Find the least-cost design, and write its result and report."""
    began = time.monotonic()
    from specc.results.result import FILES
    from specc.units.quantities import parse_duration, parse_ratio

    folder = output or Path("results", spec.stem)
    ratio = parsed("--gap", gap, parse_ratio)
    seconds = None if time_limit is None else 3600 * parsed("--time-limit", time_limit, parse_duration)
    check_folder(folder, "solve", FILES)
    with ThreadPoolExecutor(1) as pool:  # unpacking and parsing data leave the GIL free for what is needed next
        for module in _NEEDED_NEXT:
            pool.submit(import_module, module)
        system = load(spec, overrides, linearise)
    left = None if seconds is None else max(seconds - (time.monotonic() - began), 0.0)
    with gentle_interrupt() as stop:
        try:
            with ProgressLine() as progress:
                result = specc.solve(
                    system, gap=ratio, partition=partition, refine=refine, solver=solver, time_limit=left,
                    workers=workers, scheduler=scheduler, progress=progress, stop=stop,
                )  # fmt: skip
        except (specc.InfeasibleError, specc.UnboundedError) as error:
            from specc.api.results import public_result
            from specc.results.summary import no_optimum

            public_result(no_optimum(system, error)).write(folder)
            finish("", folder, templates, open_it)
            raise
        result.write(folder)
    print_plan(result.summary, len(system.remarks))
    finish(result.status, folder, templates, open_it)
