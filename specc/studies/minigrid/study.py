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
from specc.ir.project import Project
from specc.resolve.loaded import LoadedSystem
from specc.results.manifest import heading, remark_row
from specc.results.study import StudyResult
from specc.results.summary import describe
from specc.results.tables import SeriesTable, step_times
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.designs import stated_design
from specc.studies.minigrid.draws import window
from specc.studies.minigrid.evaluation import Evaluation, Evaluator
from specc.studies.minigrid.figures import generator_figures, yearly_figures
from specc.studies.minigrid.foresight import first_design, lower_bound
from specc.studies.minigrid.plant import Plant, Size, read_plant
from specc.studies.minigrid.simulation import Stopped, Strategy
from specc.studies.minigrid.sizing import METHODS, SearchResult, Sizer, search_area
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
        plant = evaluator.plant
        if (design := stated_design(plant, stored, sizes)) is None:
            design = first_design(plant, evaluator.project, search_area(plant)[1], control)
            message = "no design was given, so this is that of the LP with perfect foresight"
            remarks.append(
                Diagnostic(
                    message, None, "give --design or --size, or find one with `specc size`", "note"
                )
            )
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
    about = {
        "status": "done",
        "strategy": strategy,
        "planner": planner if strategy == "rhs" else None,
    }
    row = {"strategy": strategy} | _row(plant, evaluation)
    return _study(
        _heading("simulate", evaluator, remarks) | about | {"table": [row]}, plant, evaluation
    )


def size(
    system: LoadedSystem, settings: Minigrid, methods: Sequence[str], control: RunControl
) -> StudyResult:
    """Search by each method, and evaluate each winner under every strategy."""
    methods = list(METHODS if list(methods) == ["all"] else dict.fromkeys(methods))
    choices = [*METHODS, "all"] if len(methods) == 1 else list(METHODS)
    for method in methods or [""]:
        _check_choice("method", method, choices)
    with _evaluating(system, settings, control) as (evaluator, remarks):
        plant, sizer = evaluator.plant, Sizer(evaluator)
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
        best = min(
            asked,
            key=lambda method: evaluations[method][METHODS[method]].figures["net_present_cost"],
        )
        bound = lower_bound(
            plant,
            evaluator.project,
            np.max([found.high for found in sizer.found.values()], axis=0),
            control,
        )
    remarks += _edge_remarks(plant, best, sizer.found[best])
    about = {
        "status": "stopped" if stopped else "done",
        "method": best,
        "strategy": METHODS[best],
        "lower_bound": bound,
        "table": [
            _method_row(plant, method, found, evaluations[method][METHODS[method]])
            for method, found in sizer.found.items()
        ],
        "crossed": [
            {"method": method, "strategy": strategy} | evaluation.figures
            for method, by_strategy in evaluations.items()
            for strategy, evaluation in by_strategy.items()
        ],
        "searches": [_search_row(plant, method, found) for method, found in sizer.found.items()],
    }
    return _study(
        _heading("size", evaluator, remarks) | about, plant, evaluations[best][METHODS[best]]
    )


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
    life = round(years)
    remarks += remarks_on_years(system, life)
    plant = read_plant(within_project(system, life))
    project = Project(life, system.discount_rate, len(plant.edges) - 1)
    notice = Progress("Compiling the simulation. This happens once.", notice=True)
    with announcing(lambda: control.report(notice)):
        yield Evaluator(plant, project, settings, control), remarks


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
    plant = evaluator.plant
    roles = {
        role: getattr(plant, role) for role in ("battery", "inverter", "fuel", "tank", "market")
    }
    roles["engine"] = plant.engines[0] if plant.engines else None
    return heading(study, plant.system) | {
        "settings": evaluator.settings.model_dump()
        | {"project_life": evaluator.project.years, "discount_rate": evaluator.project.rate},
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


def _unit(size: Size) -> str:
    return "MW" if size.part == "power" else "MWh"


def _sizes(plant: Plant, design: Floats) -> dict[str, float]:
    return {
        f"{size.name} [{_unit(size)}]": float(value)
        for size, value in zip(plant.sizes, design, strict=True)
    }


def _row(plant: Plant, evaluation: Evaluation) -> _Summary:
    figures = dict(evaluation.figures)
    low, high = figures.pop("confidence_interval") or (None, None)
    return (
        figures
        | {"confidence_low": low, "confidence_high": high}
        | _sizes(plant, evaluation.design)
    )


def _method_row(plant: Plant, method: str, found: SearchResult, evaluation: Evaluation) -> _Summary:
    about = {
        "method": method,
        "seconds": found.seconds,
        "evaluations": found.evaluations,
        "search_cost": found.costs[-1],
    }
    return about | _row(plant, evaluation)


def _search_row(plant: Plant, method: str, found: SearchResult) -> _Summary:
    edges = [size.name for size, edge in zip(plant.sizes, found.on_edge, strict=True) if edge]
    return {
        "method": method,
        "costs": found.costs,
        "low": _sizes(plant, found.low),
        "high": _sizes(plant, found.high),
        "on_edge": edges,
    }


def _edge_remarks(plant: Plant, method: str, found: SearchResult) -> Iterator[Diagnostic]:
    if edges := _search_row(plant, method, found)["on_edge"]:
        advice = (
            "limit it with a `max_capacity`"
            if method == METHODS[method]
            else "--method rhs searches all sizes"
        )
        message = (
            f"{', '.join(edges)} ended on the edge of the search area, "
            "so a better design may lie beyond it"
        )
        yield Diagnostic(message, None, advice, "warning")


def _study(summary: _Summary, plant: Plant, evaluation: Evaluation) -> StudyResult:
    accounts, node = evaluation.accounts, plant.demand.node
    summary |= evaluation.figures | {
        "capacities": [
            {
                "technology": size.component.technology,
                "location": node,
                "part": size.part,
                "value": float(evaluation.design[i]),
                "unit": _unit(size),
                "existing": size.sizing.existing,
                "capex": float(accounts.investments[..., i].mean()),
                "life": float(accounts.lives[..., i].mean())
                if math.isfinite(size.sizing.lifetime)
                else None,
            }
            for i, size in enumerate(plant.sizes)
        ],
        "costs": [
            {"kind": kind, "value": float(values.mean()) + 0.0}
            for kind, values in accounts.present.items()
        ],
        "generators": generator_figures(accounts),
        "years": yearly_figures(accounts),
        "cash_flow": accounts.cash_flow(),
    }
    series: dict[tuple[str, ...], Floats] = {
        (name, node, variable): np.array([values[name, variable] for values in evaluation.series])
        for name, variable in sorted(evaluation.series[0])
    }
    table = SeriesTable(("technology", "location", "variable"), *step_times(summary), series)
    return StudyResult(summary, {"dispatch": table.arrow()})
