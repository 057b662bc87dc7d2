"""Tries the properties on random excerpts and partitions, and shrinks a trial that breaks one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from specc.backends.interface import Progress, RunControl
from specc.figures import count
from specc.ir.excerpt import AnySystem, continuous, excerpt, with_periods
from specc.ir.pathway import scenario_spans
from specc.lp.whole_plants import is_whole, with_relaxed_commitment
from specc.resolve.loaded import LoadedSystem
from specc.studies.verify.properties import NOT_APPLICABLE, PROPERTIES, Property, Trial

_COLUMNS = 2_500
"""About the size of a trial's LP, unless its length is given."""
_MOST_SCENARIOS = 2
"""Two are enough to test that scenarios stay apart."""
_STEPS_RANGE = (4, 168)
"""The limits on a trial's greatest length: a few steps to merge, and at most a week of hours."""
_LEAST_EXPONENT = 0.2
"""Lengths are log-uniform from this power of the greatest, as ρ holds only in short excerpts."""


@dataclass
class Verdict:
    statement: str
    held: int = 0
    """The number of trials in which the premise was met and the property held."""
    counterexample: str | None = None


def verify(
    system: LoadedSystem, trials: int, steps: int | None, seed: int, control: RunControl
) -> list[Verdict]:
    """A verdict on each property. One that has failed is not tried again."""
    verdicts = {check: Verdict(_statement(check)) for check in PROPERTIES}
    if is_whole(system):
        message = "Testing relaxed commitment, which gives the bound for `commitment: whole`."
        control.report(Progress(message, notice=True))
    rng = np.random.default_rng(seed)
    for number in range(trials):
        control.report(Progress(f"trial {number + 1} of {trials}"))
        trial = random_trial(_random_excerpt(system, steps, rng), rng, seed + number)
        for check, verdict in verdicts.items():
            if verdict.counterexample is not None:
                continue
            fault = check(trial)
            if fault is None:
                verdict.held += 1
            elif fault != NOT_APPLICABLE:
                verdict.counterexample = _describe(_shrunk(trial, check), check)
    return list(verdicts.values())


def _statement(check: Property) -> str:
    """The property's docstring, on one line."""
    return " ".join(str(check.__doc__).split())


def _random_excerpt(
    system: LoadedSystem, steps: int | None, rng: np.random.Generator
) -> LoadedSystem:
    scenarios = sorted(rng.permutation(len(system.scenarios))[:_MOST_SCENARIOS].tolist())
    if len(system.pathway) > 1:  # One scenario of each period, so that all vintages are there.
        scenarios = [int(rng.integers(span.start, span.stop)) for span in scenario_spans(system)]
    if steps is None:
        # A component has about two columns in each step.
        columns_per_step = 2 * len(scenarios) * max(len(system.components), 1)
        most = int(np.clip(_COLUMNS // columns_per_step, *_STEPS_RANGE))
        steps = round(most ** rng.uniform(_LEAST_EXPONENT, 1.0)) + 1
    steps = min(steps, system.steps)
    first = int(rng.integers(system.steps - steps + 1))
    return excerpt(system, scenarios, first, steps)


def random_trial(system: LoadedSystem, rng: np.random.Generator, seed: int) -> Trial:
    """Both partitions cut by the same draws, so the finer one has every cut of the coarse one."""
    draws = rng.random((len(system.scenarios), system.steps))
    coarse_share, finer_share = np.sort(rng.random(2)) * [0.5, 1.0]
    coarse = system.timeline.with_cuts(draws < coarse_share)
    finer = system.timeline.with_cuts(draws < finer_share)
    relaxed = with_relaxed_commitment(system) if is_whole(system) else system
    return Trial(continuous(relaxed), coarse, finer, seed)


def _shrunk(trial: Trial, check: Property) -> Trial:
    """Make a failing trial smaller for as long as it still fails."""
    while smaller := next((smaller for smaller in _smaller(trial) if check(smaller)), None):
        trial = smaller
    return trial


def _smaller(trial: Trial) -> Iterator[Trial]:
    """Trials with fewer scenarios, then with fewer steps, and then with fewer parts."""
    system = trial.system
    every = list(range(len(system.scenarios)))

    def part(scenarios: list[int], first: int, steps: int) -> Trial:
        cuts = (
            timeline.cuts()[scenarios, first : first + steps]
            for timeline in (trial.coarse, trial.finer)
        )
        smaller = excerpt(system, scenarios, first, steps)
        coarse, finer = map(smaller.timeline.with_cuts, cuts)
        return Trial(smaller, coarse, finer, trial.seed)

    if len(every) > 1:
        yield from (part([s], 0, system.steps) for s in every)
    for steps in sorted({system.steps // 2, system.steps - 1} - {0}):
        yield from (part(every, first, steps) for first in (0, system.steps - steps))

    yield from (replace(trial, system=smaller) for smaller in _with_fewer_parts(system))


def _with_fewer_parts(system: LoadedSystem) -> Iterator[LoadedSystem]:
    """The system without some of its limits, components or demands."""
    over_periods = any(model.budgets or model.building_limits for model in system.pathway)
    if over_periods:
        models = [replace(model, budgets=(), building_limits=()) for model in system.pathway]
        yield with_periods(system, models)
    systems = [model.system for model in system.pathway] or [system]
    fields = ["sums", "limits", "reserves"]
    # A sum or a reserve needs the components and demands that it refers to.
    if not (over_periods or any(own.sums or own.reserves for own in systems)):
        fields += ["components", "demands"]
    for field in fields:
        items = max((getattr(own, field) for own in systems), key=len)
        # Drop half of the items at once, and then one at a time.
        for size in sorted({len(items) // 2, min(len(items), 1)} - {0}, reverse=True):
            for first in range(0, len(items), size):
                yield _without(system, field, first, size)


def _without(system: AnySystem, field: str, first: int, size: int) -> AnySystem:
    """Drop `size` items of a field. In a pathway, each period loses them."""
    items = getattr(system, field)
    changes: dict[str, Any] = {field: items[:first] + items[first + size :]}
    changes["pathway"] = tuple(
        replace(model, system=_without(model.system, field, first, size))
        for model in system.pathway
    )
    return replace(system, **changes)


def _describe(trial: Trial, check: Property) -> str:
    system = trial.system
    lines = [str(check(trial))]
    for scenario, coarse, finer in zip(
        system.scenarios, trial.coarse.partitions, trial.finer.partitions, strict=True
    ):
        lines += [
            f"scenario {scenario.name}: {count(system.steps, 'step')} from {scenario.start}",
            f"  intervals start at {coarse.starts.tolist()}; finer, at {finer.starts.tolist()}",
        ]
    components = ", ".join(f"{c.technology} at {c.location}" for c in system.components)
    demands = ", ".join(f"{demand.carrier} at {demand.node}" for demand in system.demands)
    lines.append(f"components: {components or 'none'}")
    lines.append(f"demands: {demands or 'none'}")
    lines += [f"limit: {cap.pollutant}" for cap in system.limits]
    lines += [f"limit: {limit.name}" for limit in system.sums]
    for model in system.pathway[:1]:
        lines += [f"limit: {limit.name}" for limit in (*model.budgets, *model.building_limits)]
    return "\n".join(lines)
