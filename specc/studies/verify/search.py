"""Tries the properties on random excerpts and partitions, and shrinks a trial that breaks one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from specc.backends.interface import Progress, RunControl
from specc.figures import count
from specc.ir.excerpt import continuous, excerpt
from specc.resolve.loaded import LoadedSystem
from specc.studies.verify.properties import NOT_APPLICABLE, PROPERTIES, Property, Trial

_COLUMNS = 2_500
"""About the size of a trial's LP, unless its length is given."""


@dataclass
class Verdict:
    statement: str
    held: int = 0
    """The number of trials in which the premise was met and the property held."""
    counterexample: str | None = None


def verify(
    system: LoadedSystem, trials: int, steps: int | None, seed: int, control: RunControl
) -> list[Verdict]:
    verdicts = {check: Verdict(str(check.__doc__)) for check in PROPERTIES}
    rng = np.random.default_rng(seed)
    for number in range(trials):
        control.report(Progress(f"trial {number + 1} of {trials}"))
        trial = random_trial(_random_excerpt(system, steps, rng), rng, seed + number)
        for check, verdict in verdicts.items():
            if verdict.counterexample is None and (fault := check(trial)) != NOT_APPLICABLE:
                verdict.held += fault is None
                if fault:
                    verdict.counterexample = _describe(_shrunk(trial, check), check)
    return list(verdicts.values())


def _random_excerpt(
    system: LoadedSystem, steps: int | None, rng: np.random.Generator
) -> LoadedSystem:
    scenarios = sorted(rng.permutation(len(system.scenarios))[:2].tolist())
    if steps is None:
        most = int(
            np.clip(_COLUMNS // (2 * len(scenarios) * max(len(system.components), 1)), 4, 168)
        )
        steps = (
            round(most ** rng.uniform(0.2, 1.0)) + 1
        )  # ρ holds throughout only in short excerpts
    steps = min(steps, system.steps)
    return excerpt(system, scenarios, int(rng.integers(system.steps - steps + 1)), steps)


def random_trial(system: LoadedSystem, rng: np.random.Generator, seed: int) -> Trial:
    chance = rng.random((len(system.scenarios), system.steps))
    few, more = np.sort(rng.random(2)) * [0.5, 1.0]
    return Trial(
        continuous(system),
        system.timeline.with_cuts(chance < few),
        system.timeline.with_cuts(chance < more),
        seed,
    )


def _shrunk(trial: Trial, check: Property) -> Trial:
    while smaller := next((smaller for smaller in _smaller(trial) if check(smaller)), None):
        trial = smaller
    return trial


def _smaller(trial: Trial) -> Iterator[Trial]:
    system, every = trial.system, list(range(len(trial.system.scenarios)))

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
    for field in (
        "sums",
        "limits",
        *["components", "demands"] * (not system.sums),
    ):  # sums refer to those
        items = getattr(system, field)
        for size in sorted({len(items) // 2, min(len(items), 1)} - {0}, reverse=True):
            for i in range(0, len(items), size):
                yield replace(
                    trial, system=replace(system, **{field: items[:i] + items[i + size :]})
                )


def _describe(trial: Trial, check: Property) -> str:
    system = trial.system
    lines = [str(check(trial))]
    for scenario, coarse, finer in zip(
        system.scenarios, trial.coarse.partitions, trial.finer.partitions, strict=True
    ):
        lines.append(
            f"scenario {scenario.name}: {count(system.steps, 'step')} from {scenario.start}"
        )
        lines.append(
            f"  intervals start at {coarse.starts.tolist()}; finer, at {finer.starts.tolist()}"
        )
    lines.append(
        f"components: {', '.join(f'{c.technology} at {c.location}' for c in system.components) or 'none'}"
    )
    lines.append(
        f"demands: {', '.join(f'{d.carrier} at {d.node}' for d in system.demands) or 'none'}"
    )
    return "\n".join(
        lines
        + [f"limit: {limit.pollutant}" for limit in system.limits]
        + [f"limit: {own.name}" for own in system.sums]
    )
