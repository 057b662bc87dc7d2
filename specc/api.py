"""The public functions. Each imports its study when it is called."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InputError
from specc.ir.system import System

if TYPE_CHECKING:
    from specc.planning.start import PartitionChoice
    from specc.results.result import PlanResult as Result
    from specc.results.study import StudyResult as Study
    from specc.spec.minigrid import Minigrid
    from specc.studies.convex import Model
    from specc.weather.model import WeatherModel

SMALLEST_GAP = 1e-8


def load(path: str | os.PathLike[str], overrides: Mapping[str, object] | Sequence[str] = ()) -> System:
    """Read and validate a spec with its series.

    `overrides` change keys of the spec, as `{"technologies.wind.capex": "900 EUR/kW"}` or as the strings
    that `--set` takes. Raises `InputError` with every fault that was found.
    """
    from specc.resolve.build import load_system

    return load_system(path, [overrides] if isinstance(overrides, str) else overrides)


def solve(
    system: System | str | os.PathLike[str],
    *,
    gap: float = 1e-3,
    partition: PartitionChoice | None = None,
    refine: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Find the least-cost design of a system, or of the spec at a path, to within `gap` of the optimum.

    `partition` is where solving starts, in place of the spec's: "auto", "full", a duration, the steps at which
    intervals start, or a mapping from each scenario's name to one of these. `refine` is the rule that goes on
    from there; with "none" the result is only a lower bound.

    After `time_limit` seconds, or once `stop` is set, the result holds the best so far and its status is
    `stopped`. Raises `InfeasibleError` or `UnboundedError` where there is no optimum.
    """
    from specc.planning.plan import plan

    system, gap = _system(system), _checked(gap)
    with _run_control(progress, stop, workers, scheduler, time_limit) as control:
        return plan(system, gap, partition, refine, solver, control)


def write_lp(
    system: System | str | os.PathLike[str], path: str | os.PathLike[str], *, partition: PartitionChoice = "full"
) -> None:
    """Write the LP as an `.mps` or `.lp` file. Its optimum is the cost per year; on a partition, a lower bound."""
    from specc.backends.files import SUFFIXES, write_program
    from specc.lp.lower import lower
    from specc.planning.start import timeline_of

    if Path(path).suffix not in SUFFIXES:
        raise InputError(Diagnostic(f"cannot tell the format of {path}", suggestion="end the name in .mps or .lp"))
    system = _system(system)
    write_program(lower(system, timeline_of(system, partition)), Path(path))


def to_cvxpy(system: System | str | os.PathLike[str]) -> Model:
    """The compiled model as a cvxpy problem, to which constraints can be added."""
    from specc.studies.convex import Model

    return Model(_system(system))


def import_pypsa(network: Any, folder: str | os.PathLike[str], *, currency: str | None = None) -> System:
    """Write a PyPSA network, or the one at a path, as `spec.yaml` with its series, and load that.

    Raises `InputError` with all that cannot be carried over, and then writes nothing.
    """
    from specc.exchange.files import quiet_pypsa, read_network

    with quiet_pypsa() as pypsa:
        from specc.exchange.folder import write_imported
        from specc.exchange.importing import from_network

        path = None if isinstance(network, pypsa.Network) else _folder(network)
        own = read_network(pypsa, path) if path else network
        named = own.name if own.name not in ("", "Unnamed Network") else path.stem if path else ""
        imported = from_network(own, named or "PyPSA network", currency)
    system = load(write_imported(imported, Path(folder)))
    return replace(system, remarks=(*(Diagnostic(note, severity="note") for note in imported.notes), *system.remarks))


def export_pypsa(system: System | str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Any:
    """The system as a PyPSA network, also written to `path`. Solve it with `pypsa_constraints`."""
    from specc.exchange.exporting import to_network
    from specc.exchange.files import quiet_pypsa, write_network

    if path is not None and Path(path).suffix != ".nc":
        raise InputError(Diagnostic(f"cannot tell the format of {path}", suggestion="end the name in .nc"))
    with quiet_pypsa() as pypsa:
        network = to_network(pypsa, _system(system))
        if path is not None:
            write_network(network, Path(path))
    return network


def pypsa_constraints(network: Any, snapshots: object = None) -> None:
    """For PyPSA's `extra_functionality`: adds the ties and limits that an exported network has in its `meta`."""
    from specc.exchange.extras import add_constraints

    add_constraints(network)


def validate(
    system: System | str | os.PathLike[str],
    design: Result | str | os.PathLike[str],
    *,
    horizon: float | None = 48.0,
    every: float | None = None,
    reinforce: int = 0,
    planned: System | None = None,
    on_plan: Callable[[int, Result], None] | None = None,
    solver: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Study:
    """Operate a plan's design through each of a system's scenarios: with foresight, and with a rolling horizon.

    That sees `horizon` hours ahead (None leaves it out), and plans again `every` so many hours, by default half
    as many. `reinforce` adds up to so many failing scenarios to the system that was `planned`, one at a time, and
    solves it again; `on_plan` is given each round's number and result.
    """
    from specc.results.result import PlanResult as Result
    from specc.results.result import read_result
    from specc.studies.validate import study

    tested, plan = _system(system), design if isinstance(design, Result) else read_result(_folder(design))
    if reinforce and planned is None:
        raise InputError("to reinforce a design, give the system that it was `planned` for")
    more = None
    if reinforce and planned:
        more = study.Reinforcement(
            planned, reinforce, plan.summary.get("asked_gap", 1e-3), on_plan or (lambda *_: None)
        )
    settings = study.Settings(*study.window_steps(tested, horizon, every), solver)
    with _run_control(progress, stop, workers, scheduler) as control:
        return study.validate(tested, plan, settings, more, control)


def sweep(
    spec: str | os.PathLike[str],
    vary: Mapping[str, Sequence[object]],
    *,
    overrides: Sequence[str] = (),
    gap: float = 1e-3,
    solver: str = "auto",
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Study:
    """Solve a spec for every combination of the values in `vary`, by dotted key.

    Each finished point is kept in the folder `store`, and not solved again while its inputs stay the same.
    """
    from specc.backends.solve import check_solver
    from specc.planning.plan import plan
    from specc.studies import sweep as study

    check_solver(solver)
    if isinstance(overrides, str | Mapping) or any(isinstance(own, str) for own in vary.values()):
        raise InputError("`overrides` is a list of KEY=VALUE texts, and each entry of `vary` a list of values")
    setup = study.Sweep(
        values={
            key: [v if isinstance(v, str) else json.dumps(v, default=float) for v in own] for key, own in vary.items()
        },
        load=lambda point: load(spec, [*overrides, *point]),
        solve=lambda system, control: plan(system, gap, None, "auto", solver, control),
        settings=[list(overrides), _checked(gap), solver],
        store=None if store is None else Path(store),
    )
    with _run_control(progress, stop, workers, scheduler) as control:
        return study.sweep(setup, control)


def explore(
    system: System | str | os.PathLike[str],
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

    `settings` take the place of the keys under `explore` in the spec, and are written like them: `slack=0.1`,
    `over=["wind", "solar"]`. Each solve is kept in the folder `store`, and not repeated.
    """
    from specc.resolve.dimensions import check_explore
    from specc.spec.explore import Explore
    from specc.spec.faults import Faults
    from specc.spec.options import with_options
    from specc.studies.explore import study

    system, faults = _system(system), Faults()
    stated = system.explore or Explore()
    chosen, entry = with_options(stated, settings, system.currency)
    chosen = chosen.model_copy(update={"groups": stated.groups | chosen.groups})
    check_explore(chosen, entry, system.components, [node.name for node in system.nodes], faults)
    faults.raise_errors()
    folder = None if store is None else Path(store)
    with _run_control(progress, stop, workers, scheduler) as control:
        return study.explore(system, chosen, solver, folder, control)


def pick(study: Study | str | os.PathLike[str], row: int) -> Result:
    """The design in a row of the samples of `explore`, for `validate`."""
    from specc.results.study import StudyResult as Study
    from specc.results.study import read_some_study
    from specc.studies.explore.pick import pick

    return pick(study if isinstance(study, Study) else read_some_study(_folder(study), ("explore",)), row)


def simulate(
    system: System | str | os.PathLike[str],
    *,
    strategy: str = "lfs",
    design: Result | Study | str | os.PathLike[str] | None = None,
    sizes: Mapping[str, str] | None = None,
    planner: str = "fast",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **settings: object,
) -> Study:
    """Operate a mini-grid by "lfs", "ccs" or "rhs", and find its net present cost.

    The capacities are those of `design`, changed by `sizes` like `{"pv": "50 kW"}`. `settings` take the place of
    the keys under `minigrid` in the spec.
    """
    from specc.results.manifest import reading
    from specc.studies.minigrid import study

    system = _system(system)
    if planner == "milp" and settings.get("draws") is None:  # a year takes it a minute
        settings["draws"] = 1
    if isinstance(design, str | os.PathLike):
        with reading(Path(design), ("size", "simulate", "solve", "pick")) as summary:
            stored: dict[str, object] | None = {"capacities": summary["capacities"]}
    else:
        stored = None if design is None else {"capacities": design.summary.get("capacities", [])}
    chosen = _minigrid(system, settings)
    with _run_control(progress, stop, workers, scheduler) as control:
        return study.simulate(system, chosen, strategy, planner, stored, sizes or {}, control)


def size(
    system: System | str | os.PathLike[str],
    *,
    method: str | Sequence[str] = "lfs",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **settings: object,
) -> Study:
    """Find the mini-grid of least net present cost.

    `method` is "lfs", "ccs", "rhs", "rhs-upd" or "rhs-smp"; or several, or "all".
    """
    from specc.studies.minigrid import study

    system, methods = _system(system), [method] if isinstance(method, str) else method
    chosen = _minigrid(system, settings)
    with _run_control(progress, stop, workers, scheduler) as control:
        return study.size(system, chosen, methods, control)


def _minigrid(system: System, settings: Mapping[str, object]) -> Minigrid:
    from specc.spec.minigrid import Minigrid
    from specc.spec.options import with_options

    return with_options(system.minigrid or Minigrid(), settings, system.currency)[0]


def compare(folders: Sequence[str | os.PathLike[str]]) -> Study:
    """Set the designs and costs of stored results side by side."""
    from specc.studies.compare import compare

    return compare([_folder(folder) for folder in ([folders] if isinstance(folders, str) else folders)])


def write_report(
    folder: str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    templates: str | os.PathLike[str] | None = None,
) -> Path:
    """Make the report of a stored result again, by default in its place. Files in `templates` replace specc's own."""
    from specc.report.stored import write_report

    own = None if templates is None else Path(templates)
    return write_report(_folder(folder), Path(path or Path(folder, "report.html")), own)


def fit_weather(
    history: str | os.PathLike[str],
    *,
    method: str = "spectral",
    columns: Sequence[str] | None = None,
    kinds: Mapping[str, str] | None = None,
    reading: Mapping[str, object] | None = None,
) -> WeatherModel:
    """Fit a model to the whole calendar years in a file.

    `kinds` says of a column that it is wind, solar or load. `reading` holds keys of a source, like `timezone`.
    """
    from specc.weather.history import read_history
    from specc.weather.model import fit

    found = read_history(Path(history), [columns] if isinstance(columns, str) else columns, reading or {})
    return fit(found.years, method, kinds or {})


def _checked(gap: float) -> float:
    if not SMALLEST_GAP <= gap < 1:
        message = f"the gap must be at least {SMALLEST_GAP * 100:f}% and below 100%, not {gap * 100:g}%"
        raise InputError(Diagnostic(message, suggestion="0.1% is written 0.1% or 0.001"))
    return gap


@contextmanager
def _run_control(
    progress: Callable[[Progress], None] | None, stop: Event | None, workers: int | None, scheduler: str | None,
    time_limit: float | None = None,
) -> Iterator[RunControl]:  # fmt: skip
    from specc.workers.threads import cores, using

    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must not be negative, but is {time_limit} s")
    if workers is not None and (scheduler or not isinstance(workers, int) or workers < 1):
        raise InputError("`workers` is a number of local processes, from 1 up, and does not go with a `scheduler`")
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    control = RunControl(deadline, stop or Event(), progress or (lambda _: None))
    if scheduler or (workers or 1) > 1:
        if find_spec("distributed"):
            from specc.workers.cluster import connected

            with connected(scheduler, workers or 0) as cluster:
                yield replace(control, cluster=cluster)
            return
        advice = 'run `pip install ".[dask]"` in the checkout of specc'
        if scheduler:
            raise InputError(Diagnostic("a scheduler needs Dask, which is not installed", suggestion=advice))
        control.report(Progress(f"Dask is not installed, so the {workers} workers are threads.", notice=True))
    with using(workers or cores()):
        yield control


def _folder(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{given!r} is not the kind of result that this takes, nor a folder")
    return Path(given)


def _system(system: System | str | os.PathLike[str]) -> System:
    return system if isinstance(system, System) else load(system)
