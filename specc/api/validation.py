"""Operating a fixed design through scenarios."""

from __future__ import annotations

import os
from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import DEFAULT_GAP, run_control
from specc.api.loading import SpecLike, as_folder, as_system
from specc.backends.interface import Progress
from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Result, Study


@checked
def validate(
    system: LoadedSystem | SpecLike,
    design: Result | str | os.PathLike[str],
    *,
    horizon: float | None = 48.0,
    every: float | None = None,
    reinforce: int = 0,
    planned: LoadedSystem | None = None,
    on_plan: Callable[[int, Result], None] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    period: int | None = None,
    dispatch: str = "all",
) -> Study:
    """Operate a design through each scenario, with perfect foresight and with a rolling horizon.

    The rolling horizon sees `horizon` hours ahead; None leaves it out. It plans again `every` so
    many hours, by default half the horizon.

    `reinforce` adds up to so many failing scenarios to the system that was `planned`, one at a
    time, and solves it again. `on_plan` is given each round's number and result.

    A pathway is validated in each of its periods, or only in the one that starts in `period`.

    The study holds the `dispatch` of `all` scenarios, of those with `blackouts`, or of `none`.

    After `time_limit` seconds it stops, and keeps the scenarios that are finished.
    """
    from specc.api.results import public_result, public_study
    from specc.results.result import PlanResult, read_result
    from specc.studies.validate import study
    from specc.studies.validate.design import described_design
    from specc.studies.validate.explaining import kept_dispatch
    from specc.studies.validate.records import Records
    from specc.studies.validate.windows import rolling_horizon

    def pass_on(number: int, new_plan: PlanResult) -> None:
        if on_plan:
            on_plan(number, public_result(new_plan))

    tested = as_system(system)
    plan: PlanResult
    if isinstance(design, PlanResult):
        folder, plan = None, design
    else:
        folder = as_folder(design)
        plan = read_result(folder)

    is_pathway = bool(tested.pathway) or "periods" in plan.summary or period is not None
    if reinforce and is_pathway:
        advice = "add the failing years to `scenarios.years`, and solve again"
        raise InputError(Diagnostic("`reinforce` does not work with `periods`", suggestion=advice))
    if reinforce and planned is None:
        raise InputError("to reinforce a design, give the system that it was `planned` for")
    reinforcement = None
    if reinforce and planned:
        gap = plan.summary.get("asked_gap", DEFAULT_GAP)
        reinforcement = study.Reinforcement(planned, reinforce, gap, pass_on)

    rolling = rolling_horizon(tested.timeline, horizon, every)
    settings = study.Settings(rolling, solver, kept_dispatch(dispatch))
    scenarios = len(tested.scenarios) // (1 if period is None else len(tested.timeline.periods))
    with run_control(progress, stop, workers, scheduler, time_limit) as control:
        records = Records(settings.dispatch, scenarios * len(settings.operations), control.report)
        if is_pathway:
            from specc.studies.validate.pathway import validate_pathway

            summary = validate_pathway(tested, plan, period, settings, control, records)
        else:
            summary = study.validate(tested, plan, settings, reinforcement, control, records)
    return public_study(records.study(summary | {"design": described_design(plan, folder)}))
