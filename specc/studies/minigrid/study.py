"""`specc simulate` and `specc size`, from a system to a `Study`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Progress, RunControl
from specc.compiled.calls import announcing
from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.results.manifest import heading, remark_row
from specc.results.study import StudyResult
from specc.results.summary import describe
from specc.results.tables import SeriesTable, step_times
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.designs import stated_design
from specc.studies.minigrid.draws import window
from specc.studies.minigrid.evaluation import Evaluation, Evaluator
from specc.studies.minigrid.foresight import lower_bound, starting_design
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.life_checks import check_life, remarks_on_life
from specc.studies.minigrid.plant import Plant, read_plant
from specc.studies.minigrid.rivals import grid_rival, island_rivals
from specc.studies.minigrid.rows import design_fields, size_columns, table_row
from specc.studies.minigrid.simulation import Stopped, Strategy
from specc.studies.minigrid.sizing import METHODS, SearchResult, Sizer
from specc.studies.minigrid.space import Space
from specc.studies.minigrid.verdicts import (
    edge_remarks,
    edges_of,
    interpolation_remarks,
    limit_remarks,
    refuse_hopeless,
)
from specc.studies.minigrid.years import remarks_on_years, within_project
from specc.wording import choose, shown

STRATEGIES: tuple[Strategy, ...] = ("lfs", "ccs", "rhs")
_LONGEST_PROJECT = 200
"""The most years that a project lasts by default. The cash flow has a row for each."""
_Summary = dict[str, Any]


def simulate(
    system: LoadedSystem,
    settings: Minigrid,
    strategy: str,
    planner: str,
    stored: Mapping[str, Any] | None,
    sizes: Mapping[str, object],
    control: RunControl,
) -> StudyResult:
    """Operate one design: the `stored` result's, changed by `sizes`, or else the LP's."""
    _check_choice("strategy", strategy, STRATEGIES)
    _check_choice("planner", planner, ("fast", "milp"))
    if planner == "milp" and strategy != "rhs":
        raise InputError(
            Diagnostic("only the rolling horizon has a planner", suggestion="add --strategy rhs")
        )
    with _evaluating(system, settings, control) as (evaluator, remarks):
        space = evaluator.life.space
        if (design := stated_design(space, stored, sizes)) is None:
            design = starting_design(evaluator.life, control)
            message = "no design was given, so this is that of the LP with perfect foresight"
            remarks.append(
                Diagnostic(
                    message, None, "give --design or --size, or find one with `specc size`", "note"
                )
            )
        if space.additions and not design[space.is_added].any():
            advice = f"give what it adds, like --size {space.names[-1]}=…"
            remarks.append(Diagnostic("the second stage adds nothing", None, advice, "note"))
        try:
            control.report(Progress(f"simulating {strategy}"))
            evaluation = evaluator.evaluate(
                design, cast(Strategy, "milp" if planner == "milp" else strategy)
            )
        except Stopped:
            about: _Summary = {
                "status": "stopped",
                "net_present_cost": None,
                "capacities": [],
                "table": [],
            }
            return StudyResult(_heading("simulate", evaluator, remarks) | about)
        grid, break_even = None, None
        if settings.grid_extension or evaluator.life.arrivals.any():
            grid, break_even = grid_rival(evaluator, evaluation)
    remarks += limit_remarks(evaluation)
    about = {
        "rivals": [grid] if grid else [],
        "grid_break_even": break_even,
        "status": "done",
        "strategy": strategy,
        "planner": planner if strategy == "rhs" else None,
    }
    row = {"strategy": strategy} | table_row(evaluation)
    return _study(_heading("simulate", evaluator, remarks) | about | {"table": [row]}, evaluation)


def size(
    system: LoadedSystem, settings: Minigrid, methods: Sequence[str], control: RunControl
) -> StudyResult:
    """Search by each method, and evaluate each winner under every strategy."""
    methods = list(METHODS if list(methods) == ["all"] else dict.fromkeys(methods))
    choices = [*METHODS, "all"] if len(methods) == 1 else list(METHODS)
    for method in methods or [""]:
        _check_choice("method", method, choices)
    with _evaluating(system, settings, control) as (evaluator, remarks):
        life, sizer = evaluator.life, Sizer(evaluator)
        plant = life.plant
        if any(METHODS[method] == "rhs" for method in methods):
            window(plant, settings)  # This refuses a bad horizon before any search has run.
        asked = []
        for method in methods:
            found = sizer.size(method)
            asked.append(method)
            control.report(
                Progress(
                    f"{method}: {found.evaluations:,} designs tried in {found.seconds:.1f} s",
                    notice=True,
                )
            )
            if control.expired:
                break
        stopped = control.expired
        control.report(Progress("judging the winners on fresh draws"))
        strategies = [
            strategy for strategy in STRATEGIES if strategy != "rhs" or _can_plan(plant, settings)
        ]
        evaluations = {
            method: {
                strategy: evaluator.evaluate(found.design, strategy) for strategy in strategies
            }
            for method, found in sizer.found.items()
        }
        own = {method: evaluations[method][METHODS[method]] for method in evaluations}
        best = min(
            asked,
            key=lambda name: (not own[name].meets_limits, own[name].figures["net_present_cost"]),
        )
        winner, found = own[best], sizer.found[best]
        if not stopped:
            refuse_hopeless(winner, best, [sizer.found[method] for method in asked])
        highest = np.max([search.high for search in sizer.found.values()], axis=0)
        bound, no_bound = lower_bound(life, highest, control)
        interpolation = sizer.estimator(best).interpolation(found.design)
        rivals = list(island_rivals(evaluator, winner, METHODS[best])) if settings.rivals else []
        grid, break_even = grid_rival(evaluator, winner)
    remarks += edge_remarks(life.space, best, found)
    remarks += limit_remarks(winner, was_searched=not stopped)
    remarks += interpolation_remarks(interpolation)
    about = {
        "status": "stopped" if stopped else "done",
        "method": best,
        "strategy": METHODS[best],
        "lower_bound": bound,
        "no_bound_because": no_bound,
        "interpolation": interpolation,
        "rivals": [*rivals, grid] if grid else rivals,
        "grid_break_even": break_even,
        "table": [_method_row(name, search, own[name]) for name, search in sizer.found.items()],
        "crossed": [
            {"method": method, "strategy": strategy} | evaluation.figures
            for method, by_strategy in evaluations.items()
            for strategy, evaluation in by_strategy.items()
        ],
        "searches": [_search_row(life.space, *pair) for pair in sizer.found.items()],
    }
    return _study(_heading("size", evaluator, remarks) | about, winner)


def _can_plan(plant: Plant, settings: Minigrid) -> bool:
    try:
        return bool(window(plant, settings))
    except InputError:
        return False


def _check_choice(what: str, name: str, choices: Sequence[str]) -> None:
    if name not in choices:
        raise InputError(
            Diagnostic(f"unknown {what} {shown(name)}", suggestion=choose(str(name), choices))
        )


@contextmanager
def _evaluating(
    system: LoadedSystem, settings: Minigrid, control: RunControl
) -> Iterator[tuple[Evaluator, list[Diagnostic]]]:
    """Read the plant and the project. Yields their evaluator, and the remarks so far."""
    if system.finance:
        message = "`finance` is for `specc solve`; a simulation has cash flows of its own"
        advice = "leave it out with `--set finance=null`, and give `minigrid.project_life`"
        raise InputError(Diagnostic(message, suggestion=advice))
    plant = read_plant(system)
    remarks = list(system.remarks)
    years = settings.project_life
    if years is None:
        lives = [
            size.sizing.lifetime for size in plant.sizes if math.isfinite(size.sizing.lifetime)
        ]
        if not lives:
            raise InputError(
                Diagnostic(
                    "nothing says how long the project lasts",
                    suggestion="add `minigrid: {project_life: 20 years}`",
                )
            )
        years = min(math.ceil(max(lives)), _LONGEST_PROJECT)
        message = f"the project lasts {years} years, the longest `lifetime`"
        remarks.append(Diagnostic(message, None, "set `minigrid.project_life` for another", "note"))
    if system.discount_rate is None:
        raise InputError(
            Diagnostic(
                "a present cost needs a `discount_rate`",
                suggestion="add one, like `discount_rate: 8%`",
            )
        )
    _refuse_own_rates(system)
    years = round(years)
    remarks += remarks_on_years(system, years)
    life = Life(read_plant(within_project(system, years)), settings, years, system.discount_rate)
    check_life(life)
    remarks += remarks_on_life(life)
    notice = Progress("Compiling the simulation. This happens once.", notice=True)
    with announcing(lambda: control.report(notice)):
        yield Evaluator(life, control), remarks


def _refuse_own_rates(system: LoadedSystem) -> None:
    for component in system.components:
        for sizing in component.capacities().values():
            if sizing.capex and sizing.discount_rate not in (None, system.discount_rate):
                message = (
                    f"`{component.technology}` has a `discount_rate` of its own, "
                    "but a mini-grid's cash flows are all discounted at one rate"
                )
                advice = "remove it, so that the `discount_rate` at the top level applies"
                raise InputError(Diagnostic(message, suggestion=advice))


def _heading(study: str, evaluator: Evaluator, remarks: Sequence[Diagnostic]) -> _Summary:
    life = evaluator.life
    plant = life.plant
    roles = {
        role: getattr(plant, role) for role in ("battery", "inverter", "fuel", "tank", "market")
    }
    roles["engine"] = plant.engines[0] if plant.engines else None
    return heading(study, plant.system) | {
        "settings": _settings_used(evaluator),
        "roles": {
            "load": plant.carrier.name,
            "renewables": [generator.technology for generator in plant.renewables],
            "engines": [engine.technology for engine in plant.engines],
        }
        | {role: part and part.technology for role, part in roles.items()},
        "litres_per_mwh": _litres_per_mwh(plant),
        "remarks": [remark_row(remark) for remark in remarks],
        **describe(plant.system),
    }


def _settings_used(evaluator: Evaluator) -> _Summary:
    """The settings, with the defaults that follow from the project in place of the usual ones."""
    life = evaluator.life
    used = life.settings.model_dump(mode="json")
    used |= {"project_life": life.years, "discount_rate": life.rate}
    if life.years_differ:
        used["draws"] = evaluator.draws
    if life.drifts and "search_draws" not in life.settings.model_fields_set:
        used["search_draws"] = None
    return used


def _litres_per_mwh(plant: Plant) -> float | None:
    density = next(
        (
            carrier.density
            for carrier in plant.system.carriers
            if plant.fuel and carrier.name == plant.fuel.carrier
        ),
        None,
    )
    return 1000 / density[0] if density and density[1] == "volume" else None


def _method_row(method: str, found: SearchResult, evaluation: Evaluation) -> _Summary:
    about = {
        "method": method,
        "seconds": found.seconds,
        "evaluations": found.evaluations,
        "search_cost": found.costs[-1],
    }
    return about | table_row(evaluation)


def _search_row(space: Space, method: str, found: SearchResult) -> _Summary:
    return {
        "method": method,
        "costs": found.costs,
        "low": size_columns(space, found.low),
        "high": size_columns(space, found.high),
        "on_edge": edges_of(space, found),
    }


def _study(summary: _Summary, evaluation: Evaluation) -> StudyResult:
    node = evaluation.accounts.plant.demand.node
    summary |= design_fields(evaluation)
    series: dict[tuple[str, ...], Floats] = {
        (name, node, variable): np.array([values[name, variable] for values in evaluation.series])
        for name, variable in sorted(evaluation.series[0])
    }
    table = SeriesTable(("technology", "location", "variable"), *step_times(summary), series)
    return StudyResult(summary, {"dispatch": table.arrow()})
