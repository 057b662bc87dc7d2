"""Solving a spec for many values of its keys."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import DEFAULT_GAP, check_gap, run_control
from specc.api.loading import SpecLike
from specc.backends.interface import Progress
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Study


@checked
def sweep(
    spec: SpecLike,
    vary: Mapping[str, Sequence[object]],
    *,
    overrides: Mapping[str, object] | Sequence[str] = (),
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
    from specc.loading import load_system
    from specc.planning.plan import plan
    from specc.spec.overrides import one_by_one
    from specc.studies import sweep as study

    check_solver(solver)
    check_gap(gap)
    fixed = one_by_one(overrides)
    texts: dict[str, list[str]] = {key: [] for key in vary}
    data: dict[str, tuple[str, object]] = {}  # By the override that stands for it in the table.
    for key, values in vary.items():
        for number, value in enumerate(values, 1):
            if (text := _as_text(value)) is None:
                text = f"data {number}"
                data[f"{key}={text}"] = key, value
            texts[key].append(text)

    def load_point(point: Sequence[str]) -> LoadedSystem:
        return load_system(spec, [*fixed, *(data.get(text, text) for text in point)])

    setup = study.Sweep(
        values=texts,
        load=load_point,
        solve=lambda system, control: plan(system, gap, None, "auto", solver, control, myopic),
        settings=[gap, solver, "myopic"] if myopic else [gap, solver],
        store=None if store is None else Path(store),
    )
    with run_control(progress, stop, workers, scheduler) as control:
        return public_study(study.sweep(setup, control))


def _as_text(value: object) -> str | None:
    """Write a value as `--set` takes it. Returns None for one that holds an array or a table."""
    from specc.spec.tree import Entry, from_plain

    plain = from_plain(value, lambda _: Entry(None)).plain()
    if isinstance(plain, date):
        return plain.isoformat()
    try:
        return plain if isinstance(plain, str) else json.dumps(plain, default=float)
    except TypeError:
        return None
