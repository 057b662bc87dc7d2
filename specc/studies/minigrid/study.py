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
from specc.studies.minigrid.economics import Project
from specc.studies.minigrid.foresight import first_design, lower_bound
from specc.studies.minigrid.judge import Judge, Verdict
from specc.studies.minigrid.plant import Plant, Size, read_plant
from specc.studies.minigrid.simulation import Stopped, Strategy
from specc.studies.minigrid.sizing import METHODS, Found, Sizer, search_area
from specc.wording import choose, shown

STRATEGIES: tuple[Strategy, ...] = ("lfs", "ccs", "rhs")
_Summary = dict[str, Any]


def simulate(
    system: LoadedSystem, settings: Minigrid, strategy: str, planner: str, stored: Mapping[str, Any] | None,
    sizes: Mapping[str, object], control: RunControl,
) -> StudyResult:  # fmt: skip
    _check_choice("strategy", strategy, STRATEGIES)
    _check_choice("planner", planner, ("fast", "milp"))
    if planner == "milp" and strategy != "rhs":
        raise InputError(
            Diagnostic("only the rolling horizon has a planner", suggestion="add --strategy rhs")
        )
    with _judging(system, settings, control) as (judge, remarks):
        plant = judge.plant
        if (design := stated_design(plant, stored, sizes)) is None:
            design = first_design(plant, judge.project, search_area(plant)[1], control)
            message = "no design was given, so this is that of the LP with perfect foresight"
            remarks.append(
                Diagnostic(
                    message, None, "give --design or --size, or find one with `specc size`", "note"
                )
            )
        try:
            control.report(Progress(f"simulating {strategy}"))
            verdict = judge.verdict(
                design, cast(Strategy, "milp" if planner == "milp" else strategy)
            )
        except Stopped:
            about: _Summary = {
                "status": "stopped",
                "net_present_cost": None,
                "capacities": [],
                "table": [],
            }
            return StudyResult(_heading("simulate", judge, remarks) | about)
    about = {
        "status": "done",
        "strategy": strategy,
        "planner": planner if strategy == "rhs" else None,
    }
    row = {"strategy": strategy} | _row(plant, verdict)
    return _study(_heading("simulate", judge, remarks) | about | {"table": [row]}, plant, verdict)


def size(
    system: LoadedSystem, settings: Minigrid, methods: Sequence[str], control: RunControl
) -> StudyResult:
    methods = list(METHODS if list(methods) == ["all"] else dict.fromkeys(methods))
    for method in methods or [""]:
        _check_choice("method", method, (*METHODS, *["all"] * (len(methods) == 1)))
    with _judging(system, settings, control) as (judge, remarks):
        plant, sizer = judge.plant, Sizer(judge)
        if any(METHODS[method] == "rhs" for method in methods):
            window(plant, settings)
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
        strategies = [s for s in STRATEGIES if s != "rhs" or _can_plan(plant, settings)]
        verdicts = {
            m: {s: judge.verdict(f.design, s) for s in strategies} for m, f in sizer.found.items()
        }
        best = min(asked, key=lambda m: verdicts[m][METHODS[m]].figures["net_present_cost"])
        bound = lower_bound(
            plant,
            judge.project,
            settings,
            np.max([f.high for f in sizer.found.values()], axis=0),
            control,
        )
    remarks += _edge_remarks(plant, best, sizer.found[best])
    about = {
        "status": "stopped" if stopped else "done",
        "method": best,
        "strategy": METHODS[best],
        "lower_bound": bound,
        "table": [
            _method_row(plant, m, found, verdicts[m][METHODS[m]])
            for m, found in sizer.found.items()
        ],
        "crossed": [
            {"method": m, "strategy": s} | v.figures
            for m, own in verdicts.items()
            for s, v in own.items()
        ],
        "searches": [_search_row(plant, method, found) for method, found in sizer.found.items()],
    }
    return _study(_heading("size", judge, remarks) | about, plant, verdicts[best][METHODS[best]])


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
def _judging(
    system: LoadedSystem, settings: Minigrid, control: RunControl
) -> Iterator[tuple[Judge, list[Diagnostic]]]:
    plant, remarks, years = read_plant(system), list(system.remarks), settings.project_life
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
        years = min(math.ceil(max(lives)), 200)
        message = f"the project lasts {years} years, the longest `lifetime`"
        remarks.append(Diagnostic(message, None, "set `minigrid.project_life` for another", "note"))
    if system.discount_rate is None:
        raise InputError(
            Diagnostic(
                "a present cost needs a `discount_rate`",
                suggestion="add one, like `discount_rate: 8%`",
            )
        )
    notice = Progress("Compiling the simulation. This happens once.", notice=True)
    with announcing(lambda: control.report(notice)):
        yield Judge(plant, Project(round(years), system.discount_rate), settings, control), remarks


def _heading(study: str, judge: Judge, remarks: Sequence[Diagnostic]) -> _Summary:
    plant = judge.plant
    roles = {
        role: getattr(plant, role) for role in ("battery", "inverter", "engine", "fuel", "tank")
    }
    return heading(study, plant.system) | {
        "settings": judge.settings.model_dump()
        | {"project_life": judge.project.years, "discount_rate": judge.project.rate},
        "roles": {
            "load": plant.carrier.name,
            "renewables": [generator.technology for generator in plant.renewables],
        }
        | {role: part and part.technology for role, part in roles.items()},
        "litres_per_mwh": _litres_per_mwh(plant),
        "remarks": [remark_row(remark) for remark in remarks],
        **describe(plant.system),
    }


def _litres_per_mwh(plant: Plant) -> float | None:
    density = next(
        (c.density for c in plant.system.carriers if plant.fuel and c.name == plant.fuel.carrier),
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


def _row(plant: Plant, verdict: Verdict) -> _Summary:
    figures = dict(verdict.figures)
    low, high = figures.pop("confidence_interval") or (None, None)
    return (
        figures | {"confidence_low": low, "confidence_high": high} | _sizes(plant, verdict.design)
    )


def _method_row(plant: Plant, method: str, found: Found, verdict: Verdict) -> _Summary:
    about = {
        "method": method,
        "seconds": found.seconds,
        "evaluations": found.evaluations,
        "search_cost": found.costs[-1],
    }
    return about | _row(plant, verdict)


def _search_row(plant: Plant, method: str, found: Found) -> _Summary:
    edges = [size.name for size, edge in zip(plant.sizes, found.on_edge, strict=True) if edge]
    return {
        "method": method,
        "costs": found.costs,
        "low": _sizes(plant, found.low),
        "high": _sizes(plant, found.high),
        "on_edge": edges,
    }


def _edge_remarks(plant: Plant, method: str, found: Found) -> Iterator[Diagnostic]:
    if edges := _search_row(plant, method, found)["on_edge"]:
        advice = (
            "limit it with a `max_capacity`"
            if method == METHODS[method]
            else "--method rhs searches all sizes"
        )
        message = f"{', '.join(edges)} ended on the edge of the search area, so a better design may lie beyond it"
        yield Diagnostic(message, None, advice, "warning")


def _study(summary: _Summary, plant: Plant, verdict: Verdict) -> StudyResult:
    accounts, node = verdict.accounts, plant.demand.node
    summary |= verdict.figures | {
        "capacities": [
            {
                "technology": size.component.technology,
                "location": node,
                "part": size.part,
                "value": float(verdict.design[i]),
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
            {"kind": kind, "value": float(own.mean()) + 0.0}
            for kind, own in accounts.present.items()
        ],
        "cash_flow": accounts.cash_flow(),
    }
    series: dict[tuple[str, ...], Floats] = {
        (name, node, variable): np.array([own[name, variable] for own in verdict.series])
        for name, variable in sorted(verdict.series[0])
    }
    table = SeriesTable(("technology", "location", "variable"), *step_times(summary), series)
    return StudyResult(summary, {"dispatch": table.arrow()})
