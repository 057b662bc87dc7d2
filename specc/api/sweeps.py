"""Solving a spec for many values of its keys."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import DEFAULT_GAP, check_gap, run_control
from specc.api.loading import load
from specc.backends.interface import Progress
from specc.errors import InputError
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Study


@checked
def sweep(
    spec: str | os.PathLike[str],
    vary: Mapping[str, Sequence[object]],
    *,
    overrides: Sequence[str] = (),
    gap: float = DEFAULT_GAP,
    solver: str = "auto",
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    myopic: bool = False,
) -> Study:
    """Solve a spec for every combination of the values in `vary`, by dotted key.

    Each finished point is kept in the folder `store`, and is not solved again while the system
    that is built for it stays the same. `myopic` is as for `solve`.
    """
    from specc.api.results import public_study
    from specc.backends.solve import check_solver
    from specc.planning.plan import plan
    from specc.studies import sweep as study

    check_solver(solver)
    if isinstance(overrides, str | Mapping) or any(isinstance(v, str) for v in vary.values()):
        raise InputError(
            "`overrides` is a list of KEY=VALUE texts, and each entry of `vary` a list of values"
        )
    check_gap(gap)
    setup = study.Sweep(
        values={key: [_as_text(value) for value in values] for key, values in vary.items()},
        load=lambda point: load(spec, [*overrides, *point]),
        solve=lambda system, control: plan(system, gap, None, "auto", solver, control, myopic),
        settings=[gap, solver, "myopic"] if myopic else [gap, solver],
        store=None if store is None else Path(store),
    )
    with run_control(progress, stop, workers, scheduler) as control:
        return public_study(study.sweep(setup, control))


def _as_text(value: object) -> str:
    """Write a value as `--set` takes it."""
    return value if isinstance(value, str) else json.dumps(value, default=float)
