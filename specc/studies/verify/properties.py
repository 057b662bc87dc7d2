"""The properties on which aggregation's lower bound rests. See docs/refinement.md.

Each property returns what it found wrong, or None. Its docstring is the statement that
`specc verify` prints. The reference is HiGHS on the full LP, so a trial should be small.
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
from specc.lp.program import Point, Program, RowRole
from specc.passes.aggregate import aggregate
from specc.passes.spread import spread
from specc.passes.time import coarsen, groupings
from specc.planning.plan import plan
from specc.planning.rules import RULES
from specc.resolve.loaded import LoadedSystem
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch

GAP = 1e-3
"""The gap to which a trial is planned."""
NOT_APPLICABLE = ""
"""Returned where a property's premise is not met, so that it says nothing."""
_REFERENCE_GAP = 1e-7
"""The gap of the reference optima, which is well within the tolerance on costs."""
_COST_TOLERANCE = 2e-6
"""The share by which two costs may differ, since each point may violate its rows a little."""
_COST_FLOOR = 1e-4
"""For costs near 0, they may also differ by this multiple of the LP's typical flow."""
_RELATIVE_ROUNDING = 1e-9
"""Two LPs are the same if their entries differ by less than this share."""
_ABSOLUTE_ROUNDING = 1e-12
"""A difference below this share of a vector's largest entry counts as none."""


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
        """The coarse, the finer and the full LP."""
        return lower(self.system, self.coarse), lower(self.system, self.finer), lower(self.system)

    @cached_property
    def optima(self) -> list[Solution]:
        """The optima of `programs`. An infeasible LP costs ∞, and an unbounded one −∞."""
        return [_optimum(program) for program in self.programs]

    @property
    def full(self) -> Program:
        return self.programs[2]

    @property
    def full_optimum(self) -> Solution:
        return self.optima[2]

    @cached_property
    def flat(self) -> LinearProgram:
        return flatten(self.full, complete=True).lp

    def above(self, low: float | None, high: float | None) -> bool:
        """Whether `low` exceeds `high` by more than the solvers' tolerances explain."""
        assert low is not None and high is not None
        sizes = [abs(cost) for cost in (low, high, self.full.offset) if np.isfinite(cost)]
        return low > high + _COST_TOLERANCE * max(sizes) + _COST_FLOOR * self.full.unit


def _optimum(program: Program) -> Solution:
    try:
        return solve_program(program, Goal(_REFERENCE_GAP), "highs")
    except NoOptimum as verdict:
        return Solution(cost=np.inf if verdict.kind == "infeasible" else -np.inf)


def _difference(a: LinearProgram, b: LinearProgram) -> str | None:
    for name in ("cost", "lower", "upper", "row_lower", "row_upper"):
        x, y = getattr(a, name), getattr(b, name)
        size = np.abs(x[np.isfinite(x)]).max(initial=0.0)
        noise = _ABSOLUTE_ROUNDING * size
        if x.shape != y.shape or not np.allclose(x, y, rtol=_RELATIVE_ROUNDING, atol=noise):
            return f"they differ in `{name}`"
    apart = abs(a.matrix - b.matrix) > _RELATIVE_ROUNDING * (abs(a.matrix) + abs(b.matrix))
    return "they differ in their matrices" if apart.nnz else None


def _random_vertex(program: Program, seed: int) -> Point | None:
    """A feasible point that is optimal for random costs, or None if the LP is infeasible."""
    rng = np.random.default_rng(seed)
    intervals = program.intervals
    shared = tuple(replace(column, cost=rng.random() * intervals) for column in program.shared)
    # The power makes the costs uneven, so that flows vary widely within an interval.
    columns = tuple(replace(column, cost=rng.random(intervals) ** 4) for column in program.columns)
    return _optimum(replace(program, shared=shared, columns=columns, offset=0.0)).point


def _has_holding_costs(trial: Trial) -> bool:
    """The levels inside an interval then pay only the least that they can."""
    return any("level" in component.further_prices() for component in trial.system.components)


def feasible_points_map(trial: Trial) -> str | None:
    """Every feasible point maps to a coarse feasible point, at the same cost
    (no higher, if costs vary).
    """
    coarse, _, full = trial.programs
    vertex = _random_vertex(full, trial.seed)
    if vertex is None:
        return NOT_APPLICABLE
    components = trial.system.components
    prices = [trial.system.full_price(c, v) for c in components for v in c.variables()]
    prices += [price for c in components for price in c.further_prices().values()]
    steady = trial.coarse.relative_weights is None and not any(map(np.ptp, prices))
    steady = steady and not _has_holding_costs(trial)
    # An interval's storage row adds up the violations of its steps, so it needs more tolerance.
    longest = trial.coarse.lengths.max()
    rows = tuple(replace(row, size=row.size * longest) for row in coarse.rows)
    tolerant = replace(coarse, rows=rows)
    for point in filter(None, [vertex, trial.full_optimum.point]):
        mapped = coarsen(coarse, trial.coarse, point)
        if fault := broken_row(tolerant, clip(coarse, mapped)):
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
    same = aggregate(trial.flat, *groupings(trial.full, trial.finest, trial.finest))
    return _difference(same.coarse, trial.flat)


def twice_is_once(trial: Trial) -> str | None:
    """Aggregating twice is aggregating once."""
    full = trial.full
    first = aggregate(trial.flat, *groupings(full, trial.finest, trial.finer)).coarse
    twice = aggregate(first, *groupings(full, trial.finer, trial.coarse)).coarse
    once = aggregate(trial.flat, *groupings(full, trial.finest, trial.coarse)).coarse
    return _difference(twice, once)


def _has_plain_rows(trial: Trial) -> bool:
    """Whether each coarse row is just a weighted sum of the full LP's rows."""
    full, system = trial.full, trial.system
    has_ramps = any(row.role is RowRole.RAMP for row in full.rows)
    has_losses = any(isinstance(c, Storage) and c.standing_loss for c in system.components)
    if has_ramps or has_losses or system.timeline.relative_weights is not None:
        return False
    only_at_ends = (RowRole.LEVEL_LIMIT, RowRole.DEADLINE, RowRole.COMMITMENT, RowRole.HEADROOM)
    if _has_holding_costs(trial) or any(row.role in only_at_ends for row in full.rows):
        return False
    if any(row.role is RowRole.PEAK for row in full.rows):  # Some intervals have no such row.
        return False
    # A step row's coefficients must be constant, and a total row's constant per hour.
    hours = system.timeline.interval_hours
    coefficients = [term.coefficient / hours for row in full.totals for term in row.terms]
    for row in full.rows:
        if row.role is not RowRole.STORAGE:
            coefficients += [term.coefficient for term in row.terms]
    return not any(
        np.ptp(values) > _ABSOLUTE_ROUNDING * np.abs(values).max() for values in coefficients
    )


def lowering_is_aggregating(trial: Trial) -> str | None:
    """Lowering on a partition equals aggregating the lowered LP,
    where no loss or coefficient varies with time.
    """
    if not _has_plain_rows(trial):
        return NOT_APPLICABLE
    aggregation = aggregate(trial.flat, *groupings(trial.full, trial.finest, trial.coarse))
    if fault := aggregation.relaxation_fault():
        return str(fault)
    return _difference(aggregation.coarse, flatten(trial.programs[0], complete=True).lp)


def accepted_rho_is_optimal(trial: Trial) -> str | None:
    """A ρ-disaggregation that is accepted is feasible, and so optimal."""
    full = trial.full
    accepted = False
    timelines = (trial.coarse, trial.finer)
    for timeline, program, solution in zip(timelines, trial.programs, trial.optima, strict=False):
        if solution.point is None or timeline.is_full:
            continue
        point, holds = spread(full, timeline, solution.point, program.running_costs(solution.point))
        if holds.all():
            if fault := first_fault(trial.system, read_dispatch(trial.system, full, point)):
                return f"ρ was accepted, but {fault}"
            cost, optimum = full.objective(point), trial.full_optimum.cost
            if trial.above(cost, optimum):
                return f"ρ was accepted at a cost of {cost:.9g}, but the optimum is {optimum:.9g}"
            accepted = True
    return None if accepted else NOT_APPLICABLE


def bounds_enclose_the_optimum(trial: Trial) -> str | None:
    """Lower bound ≤ HiGHS's optimum ≤ cost, within the gap."""
    rules = ("auto", *RULES)
    rule = rules[trial.seed % len(rules)]
    optimum = trial.full_optimum.cost
    names = [scenario.name for scenario in trial.system.scenarios]
    start = dict(zip(names, trial.coarse.partitions, strict=True))
    try:
        result = plan(replace(trial.system, finance=None), GAP, start, rule, "auto", RunControl())
    except (InfeasibleError, UnboundedError) as error:
        claimed = np.inf if isinstance(error, InfeasibleError) else -np.inf
        if claimed == optimum:
            return None
        return f"rule {rule} finds no optimum, but HiGHS finds {optimum:.9g}"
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
