"""What must hold for the bound to be one. Each property returns what it found wrong, or None.

HiGHS on the full LP is the judge, so a trial should be small.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, Solution, solve_program
from specc.errors import InfeasibleError, UnboundedError
from specc.ir.component import Storage
from specc.ir.timeline import Timeline
from specc.lp.check import broken_row, clip
from specc.lp.flat import LinearProgram, flatten
from specc.lp.lower import lower
from specc.lp.program import Program, RowRole
from specc.passes.aggregate import aggregate
from specc.passes.spread import spread
from specc.passes.time import coarsen, groupings
from specc.planning.plan import plan
from specc.planning.rules import RULES
from specc.resolve.loaded import LoadedSystem
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch

GAP = 1e-3
NOT_APPLICABLE = ""
"""Returned where a property's premise is not met, so that it says nothing."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A system with two partitions, one finer than the other."""

    system: LoadedSystem
    coarse: Timeline
    finer: Timeline
    seed: int = 0

    @cached_property
    def finest(self) -> Timeline:
        return self.system.timeline

    @cached_property
    def programs(self) -> tuple[Program, Program, Program]:
        return lower(self.system, self.coarse), lower(self.system, self.finer), lower(self.system)

    @cached_property
    def optima(self) -> list[Solution]:
        """Coarse, finer and full. The cost is ∞ for an infeasible LP, and −∞ for an unbounded one."""
        return [_optimum(program) for program in self.programs]

    @cached_property
    def flat(self) -> LinearProgram:
        return flatten(self.programs[2], complete=True).lp

    def above(self, low: float | None, high: float | None) -> bool:
        """Whether `low` exceeds `high` by more than the solvers' tolerances explain."""
        assert low is not None and high is not None
        sizes = [abs(cost) for cost in (low, high, self.programs[2].offset) if np.isfinite(cost)]
        return low > high + 2e-6 * max(sizes) + 1e-4 * self.programs[2].unit


def _optimum(program: Program) -> Solution:
    try:
        return solve_program(program, Goal(1e-7), "highs")
    except NoOptimum as verdict:
        return Solution(cost=np.inf if verdict.kind == "infeasible" else -np.inf)


def _difference(a: LinearProgram, b: LinearProgram) -> str | None:
    for name in ("cost", "lower", "upper", "row_lower", "row_upper"):
        x, y = getattr(a, name), getattr(b, name)
        size = np.abs(x[np.isfinite(x)]).max(initial=0.0)
        if x.shape != y.shape or not np.allclose(x, y, rtol=1e-9, atol=1e-12 * size):
            return f"they differ in `{name}`"
    apart = abs(a.matrix - b.matrix) > 1e-9 * (abs(a.matrix) + abs(b.matrix))
    return "they differ in their matrices" if apart.nnz else None


def feasible_points_map(trial: Trial) -> str | None:
    """Every feasible point maps to a coarse feasible point, at the same cost (no higher, if costs vary)."""
    coarse, _, full = trial.programs
    rng = np.random.default_rng(trial.seed)
    shared = tuple(replace(column, cost=rng.random() * full.intervals) for column in full.shared)
    columns = tuple(
        replace(column, cost=rng.random(full.intervals) ** 4) for column in full.columns
    )
    points = [
        _optimum(replace(full, shared=shared, columns=columns, offset=0.0)).point,
        trial.optima[2].point,
    ]
    if points[0] is None:
        return NOT_APPLICABLE
    prices = (variable.price for c in trial.system.components for variable in c.variables())
    steady = trial.coarse.relative_weights is None and not any(map(np.ptp, prices))
    for point in filter(None, points):
        mapped = coarsen(coarse, trial.coarse, point)
        # An interval's storage row adds up the misses of its steps.
        roomy = replace(
            coarse,
            rows=tuple(replace(r, size=r.size * trial.coarse.lengths.max()) for r in coarse.rows),
        )
        if fault := broken_row(roomy, clip(coarse, mapped)):
            return f"once mapped, {fault}"
        before, after = full.objective(point), coarse.objective(mapped)
        if trial.above(after, before) or (steady and trial.above(before, after)):
            return f"a point that costs {before:.9g} maps to one that costs {after:.9g}"
    return None


def finer_never_lowers_the_bound(trial: Trial) -> str | None:
    """Finer partitions never lower the bound."""
    coarse, finer, full = (solution.cost for solution in trial.optima)
    if trial.above(coarse, finer) or trial.above(finer, full):
        return f"the optima from coarse to full are {coarse:.9g}, {finer:.9g} and {full:.9g}"
    return None


def finest_is_the_original(trial: Trial) -> str | None:
    """The finest partition gives the original LP."""
    same = aggregate(trial.flat, *groupings(trial.programs[2], trial.finest, trial.finest))
    return _difference(same.coarse, trial.flat)


def twice_is_once(trial: Trial) -> str | None:
    """Aggregating twice is aggregating once."""
    full = trial.programs[2]
    first = aggregate(trial.flat, *groupings(full, trial.finest, trial.finer)).coarse
    twice = aggregate(first, *groupings(full, trial.finer, trial.coarse)).coarse
    return _difference(
        twice, aggregate(trial.flat, *groupings(full, trial.finest, trial.coarse)).coarse
    )


def lowering_is_aggregating(trial: Trial) -> str | None:
    """Lowering on a partition equals aggregating the lowered LP, where no loss or coefficient varies with time."""
    full, timeline = trial.programs[2], trial.system.timeline
    if any(row.role is RowRole.RAMP for row in full.rows) or timeline.relative_weights is not None:
        return NOT_APPLICABLE
    # A step row's coefficients must be constant, and a total row's constant per hour.
    hours = timeline.interval_hours
    coefficients = [t.coefficient / hours for row in full.totals for t in row.terms]
    coefficients += [
        t.coefficient for row in full.rows if row.role is not RowRole.STORAGE for t in row.terms
    ]
    if any(np.ptp(values) > 1e-12 * np.abs(values).max() for values in coefficients):
        return NOT_APPLICABLE
    if any(
        isinstance(component, Storage) and component.standing_loss
        for component in trial.system.components
    ):
        return NOT_APPLICABLE
    aggregation = aggregate(trial.flat, *groupings(trial.programs[2], trial.finest, trial.coarse))
    if fault := aggregation.relaxation_fault():
        return str(fault)
    return _difference(aggregation.coarse, flatten(trial.programs[0], complete=True).lp)


def accepted_rho_is_optimal(trial: Trial) -> str | None:
    """A ρ-disaggregation that is accepted is feasible, and so optimal."""
    full, accepted = trial.programs[2], False
    for timeline, program, solution in zip(
        (trial.coarse, trial.finer), trial.programs, trial.optima, strict=False
    ):
        if solution.point is None or timeline.is_full:
            continue
        point, holds = spread(full, timeline, solution.point, program.running_costs(solution.point))
        if holds.all():
            if fault := first_fault(trial.system, read_dispatch(trial.system, full, point)):
                return f"ρ was accepted, but {fault}"
            if trial.above(cost := full.objective(point), trial.optima[2].cost):
                return f"ρ was accepted at a cost of {cost:.9g}, but the optimum is {trial.optima[2].cost:.9g}"
            accepted = True
    return None if accepted else NOT_APPLICABLE


def bounds_enclose_the_optimum(trial: Trial) -> str | None:
    """Lower bound ≤ HiGHS's optimum ≤ cost, within the gap."""
    rule, optimum = ("auto", *RULES)[trial.seed % (len(RULES) + 1)], trial.optima[2].cost
    start = {
        s.name: partition
        for s, partition in zip(trial.system.scenarios, trial.coarse.partitions, strict=True)
    }
    try:
        result = plan(trial.system, GAP, start, rule, "auto", RunControl())
    except (InfeasibleError, UnboundedError) as error:
        claimed = np.inf if isinstance(error, InfeasibleError) else -np.inf
        return (
            None
            if claimed == optimum
            else f"rule {rule} finds no optimum, but HiGHS finds {optimum:.9g}"
        )
    if (
        result.gap is None
        or result.gap > GAP
        or trial.above(result.lower_bound, optimum)
        or trial.above(optimum, result.cost)
    ):
        return f"rule {rule} gives {result.lower_bound} to {result.cost}, and HiGHS {optimum:.9g}"
    return None


Property = Callable[[Trial], str | None]
PROPERTIES: tuple[Property, ...] = (
    feasible_points_map,
    finer_never_lowers_the_bound,
    finest_is_the_original,
    twice_is_once,
    lowering_is_aggregating,
    accepted_rho_is_optimal,
    bounds_enclose_the_optimum,
)
