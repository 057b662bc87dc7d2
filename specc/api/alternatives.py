"""Mapping near-optimal designs, and picking one of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import run_control
from specc.api.loading import SpecLike, as_folder, without_periods
from specc.backends.interface import Progress
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Result, Study
    from specc.spec.explore import Explore


@checked
def explore(
    system: LoadedSystem | SpecLike,
    *,
    solver: str = "auto",
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **settings: object,
) -> Study:
    """Map and sample the designs that cost little more than the optimum.

    `settings` override the keys under `explore` in the spec, and are written like them:
    `slack=0.1`, `over=["wind", "solar"]`. Each solve is kept in the folder `store`, and is not
    repeated.
    """
    from specc.api.results import public_study
    from specc.studies.explore import study

    system = without_periods(system, "`explore`", "use `sweep` to vary a pathway")
    chosen = _checked_settings(system, settings)
    folder = None if store is None else Path(store)
    with run_control(progress, stop, workers, scheduler) as control:
        return public_study(study.explore(system, chosen, solver, folder, control))


def _checked_settings(system: LoadedSystem, overrides: Mapping[str, object]) -> Explore:
    """Apply overrides to the spec's settings. New groups are added to those of the spec."""
    from specc.resolve.dimensions import check_explore
    from specc.spec.faults import Faults
    from specc.spec.options import with_options

    stated = system.settings.explore
    chosen, entry = with_options(stated, overrides, system.currency)
    chosen = chosen.model_copy(update={"groups": stated.groups | chosen.groups})

    faults = Faults()
    check_explore(chosen, entry, system.components, [node.name for node in system.nodes], faults)
    faults.raise_errors()
    return chosen


@checked
def pick(study: Study | str | os.PathLike[str], row: int) -> Result:
    """Return the design in a row of the samples of `explore`, for `validate`."""
    from specc.api.results import public_result
    from specc.results.manifest import reading
    from specc.results.study import StudyResult, read_study
    from specc.studies.explore.pick import pick

    if isinstance(study, StudyResult):
        return public_result(pick(study, row))
    folder = as_folder(study)
    with reading(folder, ("explore",)):  # This turns a key that the summary lacks into a message.
        return public_result(pick(read_study(folder), row))
