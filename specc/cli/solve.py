"""specc solve"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated

import specc
from specc.cli.common import (
    claim_folder,
    finish,
    load,
    parse_option,
    with_linearise,
)
from specc.cli.options import (
    DEFAULT_GAP,
    Cases,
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
from specc.cli.terminal import ProgressLine, print_plan, stop_on_interrupt
from specc.workers.meanwhile import spare_time_for
from specc.workers.stopping import stoppable

_NEEDED_TO_SOLVE = (
    "specc.series.read",
    "specc.series.text_sheet",
    "specc.compiled.calls",
    "specc.backends.solve",
    "specc.review.rules",
    "specc.planning.plan",
    "specc.backends.band.solver",
    "specc.api.results",
    "threadpoolctl",
    "numpy.ma",
    "specc.report.plan",
)
"""Modules that are imported while another core unpacks and parses the data."""
_NEEDED_TO_WRITE = ("jinja2.sandbox", "pyarrow.parquet")
"""Libraries that another thread imports during the solve, which must not import them itself."""
_LEAST_READING = 5.0
"""The processor's seconds that a spec gets to load, however short the time limit. Until it has
loaded, there is no result that a stopped run could write."""


def solve(
    spec: Spec,
    output: Folder = None,
    gap: Gap = DEFAULT_GAP,
    partition: Annotated[
        str | None,
        option(
            "STEPS",
            "Where to start: auto, full, or a duration like 24h.",
            shown_default="the spec's",
        ),
    ] = None,
    refine: Annotated[
        str, option("RULE", "auto, prices, validation, rho, random, or none for only a bound.")
    ] = "auto",
    solver: Solver = "auto",
    time_limit: Annotated[
        str | None, option("TIME", "Stop after this long (60s, 10min), keeping the best.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    linearise: Linearise = False,
    templates: Templates = None,
    open_it: Open = False,
    myopic: Myopic = False,
    cases: Cases = None,
) -> None:
    """Find the least-cost design, and write its result and report."""
    began = time.monotonic()
    from specc.results.result import FILES
    from specc.units.quantities import parse_duration, parse_ratio

    folder = output or Path("results", spec.stem)
    ratio = parse_option("--gap", gap, parse_ratio)
    seconds = None
    if time_limit is not None:
        seconds = 3600 * parse_option("--time-limit", time_limit, parse_duration)
    if cases:
        from specc.cli.cases import run_table

        run_table(
            "solve",
            spec,
            cases,
            output or Path("results", f"{spec.stem}-cases"),
            with_linearise(overrides, linearise),
            workers,
            templates,
            open_it,
            gap=ratio,
            partition=partition,
            refine=refine,
            solver=solver,
            time_limit=seconds,
            myopic=myopic,
            scheduler=scheduler,
        )
        return
    deadline = None if seconds is None else began + seconds
    claim_folder(folder, "solve", FILES)

    imports = [partial(import_module, name) for name in (*_NEEDED_TO_SOLVE, *_NEEDED_TO_WRITE)]
    with spare_time_for(imports), stoppable(_reading_limit(deadline)):
        system = load(spec, overrides, linearise)

    seconds_left = None if deadline is None else max(deadline - time.monotonic(), 0.0)
    with stop_on_interrupt() as stop:
        try:
            with ProgressLine() as progress, ThreadPoolExecutor(1) as pool:
                for module in _NEEDED_TO_WRITE:
                    pool.submit(import_module, module)
                result = specc.solve(
                    system,
                    gap=ratio,
                    partition=partition,
                    refine=refine,
                    solver=solver,
                    time_limit=seconds_left,
                    workers=workers,
                    scheduler=scheduler,
                    progress=progress,
                    stop=stop,
                    myopic=myopic,
                )
        except (specc.InfeasibleError, specc.UnboundedError) as error:
            from specc.api.results import public_result
            from specc.results.summary import no_optimum

            public_result(no_optimum(system, error)).write(folder)
            finish("", folder, templates, open_it)
            raise
        result.write(folder)

    print_plan(result.summary, len(system.remarks))
    finish(result.status, folder, templates, open_it)


def _reading_limit(deadline: float | None) -> Callable[[], bool]:
    """Return a test of whether to give up loading the spec."""
    if deadline is None:
        return lambda: False
    least = time.process_time() + _LEAST_READING
    return lambda: time.monotonic() > deadline and time.process_time() > least
