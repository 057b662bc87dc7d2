"""The search for the design of least net present cost, by the methods of Fioriti et al.

`lfs`, `ccs` and `rhs` search all sizes under the strategy of that name. The rolling horizon is slow
to simulate, so two methods start from the design of `lfs`: `rhs-upd` searches near it, and
`rhs-smp` changes only its generator and tank.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Progress
from specc.figures import amount
from specc.studies.minigrid.area import search_area
from specc.studies.minigrid.estimates import Estimator
from specc.studies.minigrid.evaluation import Evaluator
from specc.studies.minigrid.foresight import starting_design
from specc.studies.minigrid.limits import caps_of, miss
from specc.studies.minigrid.objective import Objective
from specc.studies.minigrid.simulation import Strategy
from specc.studies.minigrid.swarm import BRIEF, THOROUGH, Effort, minimise

METHODS: dict[str, Strategy] = {
    "lfs": "lfs",
    "ccs": "ccs",
    "rhs": "rhs",
    "rhs-upd": "rhs",
    "rhs-smp": "rhs",
}
"""The strategy under which each method's design is operated."""
NEAR = 0.1
"""`rhs-upd` keeps within this share of the first stage's sizes, but for the generator and tank."""
GENERATOR, TANK = 1.1, 2.0
"""In a second stage, these two range from 0 to this multiple of their first size."""
_EDGE = 0.01
"""A size is on the edge of the search area if it is within this share of the area's width."""
_WIDENINGS = 5
"""How often the area may be doubled. A size that is free would grow for ever."""
_ROOM_ABOVE_START = 1.5
"""The area reaches at least this multiple of the LP's design, so that the start is inside."""
_TIGHTENINGS = 3
"""How often a search may be repeated with lower caps, because its winner failed a trial."""
_SPARE = 0.99
"""A cap is lowered to this share of what the trial asks for, so that once is mostly enough."""
_AROUND = 0.1
"""A repeated search keeps within this share of the area's width around the last winner."""


@dataclass(frozen=True, eq=False)
class SearchResult:
    design: Floats
    costs: list[float]
    """That of the best design on the search's draws, after each iteration."""
    evaluations: int
    seconds: float
    low: Floats
    high: Floats
    on_edge: Bools
    """The sizes that end at a limit of the search area which is not the spec's."""
    shares: Floats
    """The design's `worst_shares` on the search's draws."""


class Sizer:
    """Runs the methods, and keeps their results so that they share a first stage.

    A `guess` takes the place of the LP's design, and makes every search brief.
    """

    def __init__(self, evaluator: Evaluator, guess: Floats | None = None) -> None:
        self.evaluator, self.guess = evaluator, guess
        self.life, self.space = evaluator.life, evaluator.life.space
        self.control = evaluator.control
        self.caps = caps_of(self.life.settings)
        self.found: dict[str, SearchResult] = {}
        self._estimators: dict[Strategy, Estimator] = {}

    @cached_property
    def start(self) -> Floats:
        if self.guess is not None:
            return self.guess
        self.control.report(Progress("solving the LP with perfect foresight"))
        return starting_design(self.life, self.control)

    def estimator(self, method: str) -> Estimator:
        strategy = METHODS[method]
        return self._estimators.setdefault(strategy, Estimator(self.life, strategy, self.control))

    def size(self, method: str) -> SearchResult:
        """A two-stage method's time includes its first stage."""
        if method not in self.found:
            search = self._one_stage if method == METHODS[method] else self._second_stage
            self.found[method] = self._with_margin(method, search(method))
        return self.found[method]

    def _one_stage(self, method: str) -> SearchResult:
        """Where the winner is on the area's edge, the area is doubled there and searched again."""
        space = self.space
        low, high = search_area(self.life)
        high = np.minimum(np.maximum(high, _ROOM_ABOVE_START * self.start), space.ceilings)
        found = self._search(method, low, high, self.start, self.caps)
        for _ in range(_WIDENINGS):
            if not found.on_edge.any() or self.control.expired:
                break
            names = ", ".join(np.array(space.names)[found.on_edge])
            if self.guess is None:
                text = f"{method}: {names} on the edge of the search area; widening it"
                self.control.report(Progress(text, notice=True))
            doubled = np.where(found.on_edge, found.high + (found.high - low), found.high)
            high = np.minimum(doubled, space.ceilings)
            wider = self._search(method, low, high, found.design, self.caps)
            found = _after(found, wider, found.costs)
        return found

    def _second_stage(self, method: str) -> SearchResult:
        """Search under the rolling horizon, around the best design under load following."""
        plant, space = self.life.plant, self.space
        first = self.size("lfs")
        near = NEAR if method == "rhs-upd" else 0.0
        low = (1 - near) * first.design
        high = (1 + near) * first.design
        for i, size in enumerate(space.sizes):
            if plant.engine_of(size.component):
                low[i], high[i] = 0.0, GENERATOR * first.design[i]
            elif size.component is plant.tank:
                low[i], high[i] = 0.0, TANK * first.design[i]
        low = np.maximum(low, space.floors)
        high = np.minimum(high, space.ceilings)
        return _after(first, self._search(method, low, high, first.design, self.caps), [])

    def _with_margin(self, method: str, found: SearchResult) -> SearchResult:
        """Lower the search's caps until its winner keeps the true ones on other draws too.

        A winner lies right at a cap on the years that chose it, and so misses it on half of all
        others. The trial's draws are not the fresh ones, which therefore remain a fair test.
        """
        estimator, caps = self.estimator(method), self.caps
        if np.isinf(caps).all() or estimator.is_exact:
            return found
        for _ in range(_TIGHTENINGS):
            if miss(found.shares, caps) or self.control.expired:
                break
            tried = estimator.trial(found.design, self.evaluator.draws)
            if not miss(tried, self.caps):
                break
            asked = _SPARE * found.shares * np.minimum(self.caps, 1) / np.maximum(tried, 1e-300)
            caps = np.where(tried > self.caps, asked, caps)
            if not miss(found.shares, caps):
                break  # The search's own years show nothing that could be lowered.
            reach = _AROUND * (found.high - found.low)
            low = np.maximum(found.design - reach, found.low)
            high = np.minimum(found.design + reach, found.high)
            again = self._search(method, low, high, found.design, caps)
            on_edge = self._on_edge(again.design, found.low, found.high)
            again = replace(again, low=found.low, high=found.high, on_edge=on_edge)
            found = _after(found, again, found.costs)
        return found

    def _effort(self, method: str) -> Effort:
        """Each design takes several years of the rolling horizon, and `rhs-smp` has few sizes."""
        is_slow = method == "rhs-smp" and self.life.years_differ
        return BRIEF if is_slow or self.guess is not None else THOROUGH

    def _search(
        self, method: str, low: Floats, high: Floats, start: Floats, caps: Floats
    ) -> SearchResult:
        """Run one swarm between `low` and `high`, and then look among its winner's neighbours."""
        began = time.monotonic()
        space, currency = self.space, self.life.plant.system.currency
        objective = Objective(self.estimator(method), caps)
        low, high = space.rounded(low, "down"), space.rounded(high, "up")

        def go_on(iteration: int, score: float) -> bool:
            cost = amount(objective.cost_by_score[score])
            name = method if self.guess is None else "a rival"
            self.control.report(Progress(f"{name}: iteration {iteration}, {cost} {currency}"))
            return not self.control.expired

        if (designs := objective.all_designs(low, high)) is not None:
            scores = objective(designs)
            best, history = designs[scores.argmin()], [float(scores.min())]
        else:
            random = np.random.default_rng([self.life.settings.seed, list(METHODS).index(method)])
            top = np.where(space.is_tied, low, high)
            swarm = minimise(objective, low, top, start, random, go_on, self._effort(method))
            best, history = space.allowed(swarm.best), swarm.costs
            while space.steps and go_on(len(history), history[-1]):
                designs = objective.neighbours(best, low, high)
                if (scores := objective(designs)).min() >= history[-1]:
                    break
                best = space.allowed(designs[scores.argmin()])
                history.append(float(scores.min()))
        design = space.allowed(best)
        return SearchResult(
            design,
            [objective.cost_by_score[score] for score in history],
            len(objective.judged),
            time.monotonic() - began,
            low,
            high,
            self._on_edge(design, low, high),
            objective.shares_of(design),
        )

    def _on_edge(self, design: Floats, low: Floats, high: Floats) -> Bools:
        space, margin = self.space, _EDGE * (high - low)
        above = (design >= high - margin) & (high < space.ceilings)
        below = (design <= low + margin) & (low > space.floors)
        on_edge: Bools = (above | below) & (high > low) & ~space.is_tied
        return on_edge


def _after(first: SearchResult, then: SearchResult, earlier_costs: list[float]) -> SearchResult:
    """The later search's result, with the effort of both."""
    return replace(
        then,
        costs=earlier_costs + then.costs,
        evaluations=first.evaluations + then.evaluations,
        seconds=first.seconds + then.seconds,
    )
