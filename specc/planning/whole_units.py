"""Whole units, by branch and bound over the numbers of units.

A node of the search gives each number a range. Its relaxation is an ordinary plan, so its bound is
checked like any other, and a large one runs on the band solver. A node that fixes every number
gives a design. The cheapest design so far is the incumbent.

1. Solve the root, in which each number has its whole range.
2. Now and then, round a relaxation's numbers to find a better incumbent.
3. Prune a node if the incumbent is within the gap of its bound. Otherwise split it in two.
4. Solve the open node with the least bound, and go back to step 2.

After the root, a small model goes to HiGHS as a MILP, because its cuts need far fewer nodes.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum
from specc.errors import Diagnostic, InfeasibleError, SolverError
from specc.ir.component import Component, Storage
from specc.ir.excerpt import continuous, resized
from specc.ir.pathway import PathwayDesign, vintages_in_units, with_built_ranges
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE, Design, Part, Sizing
from specc.ir.system import System
from specc.lp.lower import lower
from specc.lp.pathway import built_label
from specc.lp.program import Label, Program, SharedColumn
from specc.planning.outcome import Outcome
from specc.results.audit import first_fault
from specc.results.dispatch import read_design
from specc.results.summary import relative_gap

Solve: TypeAlias = Callable[[System, float, RunControl], Outcome]
"""Plans a system with continuous capacities, to a gap."""

MILP_COLUMNS = 10_000
"""A model with at most this many columns is small enough for HiGHS's MILP solver."""
_NODE_GAP_SHARE = 0.3
"""Each node is solved to this share of the asked gap. The rest is left for whole numbers."""
_COLUMN_BUDGET = 2e7
"""With no time limit, the search ends once its LPs have had this many columns in all."""
_FEWEST_SOLVES, _MOST_SOLVES = 4, 1000
"""Limits on that budget, so that a large model can be rounded and a tiny one ends soon."""
_ROUNDING_PERIOD = 8
"""Rounding costs up to two solves, so it is tried only once in this many."""
_NEARLY_WHOLE = 0.05
"""Numbers this close to whole ones are always rounded, since that changes the cost little."""
_SOLVER_NOISE = 1e-6
"""The error that is forgiven in a solver's number of units, and relatively in its bound."""
_UNIT_COST_FLOOR = 1e-3
"""In branching, each unit counts at least this share of the dearest, so free ones get a turn."""
_TIE_BREAK = 1e-9
"""Keeps each factor of a branching score above 0, so that the other factor can still decide."""


class _Node(NamedTuple):
    """A range for each number of units. Nodes sort by bound, and then the newest first."""

    bound: float
    order: int
    low: Floats
    high: Floats

    @classmethod
    def fixed_at(cls, numbers: Floats, bound: float) -> _Node:
        return cls(bound, order=0, low=numbers, high=numbers)

    @property
    def is_fixed(self) -> bool:
        return bool((self.low == self.high).all())


def unit_sized(system: System) -> dict[tuple[str, str, Part], Sizing]:
    """The capacities that are built in whole units, by technology, location and part."""
    return {
        (component.technology, component.location, part): sizing
        for component in system.components
        for part, sizing in component.capacities().items()
        if sizing.unit
    }


def with_units_of(design: Design, system: System, program: Program) -> Program:
    """The system's LP, with what is built in whole units fixed as it is in `design`."""
    built: dict[Label, float] = {}
    if isinstance(design, PathwayDesign):
        for key, sizes in design.built.items():
            for period, size in zip(system.timeline.periods, sizes.tolist(), strict=True):
                built[built_label(key, period.first_year)] = size
    else:
        for (technology, location, part), sizing in unit_sized(system).items():
            size = design[technology, location, part] - sizing.existing
            built[Label(f"new_{part}", (technology, location))] = size

    def fixed(column: SharedColumn) -> SharedColumn:
        size = column.unit * round(built[column.label] / column.unit)
        return replace(column, lower=size, upper=size)

    return replace(program, shared=tuple(fixed(c) if c.unit else c for c in program.shared))


def in_whole_units(
    system: System, gap: float, control: RunControl, solve: Solve, most_solves: int | None = None
) -> Outcome:
    """The cheapest design in whole units that was found, with a lower bound on all of them.

    With `most_solves`, the search ends after so many if it has a design by then.
    Raises `NoOptimum` if there is no optimum even in fractions of units, and `InfeasibleError` if
    only whole units make the system infeasible.
    """
    return _BranchAndBound(system, gap, control, solve).run(most_solves)


class _BranchAndBound:
    """One search. Its vectors have an entry for each capacity in `sizings`."""

    def __init__(self, system: System, gap: float, control: RunControl, solve: Solve) -> None:
        self.system = system
        self.gap = gap
        self.node_gap = _NODE_GAP_SHARE * gap
        self.control = control
        self.solve = solve
        self.began = time.monotonic()

        self.sizings: dict[Any, Sizing] = vintages_in_units(system) or unit_sized(system)
        """In a pathway, each vintage is a capacity of its own."""
        sizings = self.sizings.values()
        self.existing = np.array([sizing.existing for sizing in sizings])
        self.unit_size = np.array([sizing.unit for sizing in sizings])
        yearly_costs = np.array([sizing.annuity + sizing.fixed_om for sizing in sizings])
        self.unit_cost = self.unit_size * yearly_costs

        self.incumbent = Outcome()
        self.solves = 0
        self.tried_designs: set[bytes] = set()
        self.open_nodes: list[_Node] = []
        """A heap, with the least bound first."""
        self.pruned_bound = math.inf
        """The least bound of the nodes that are not explored further."""
        self.bound_reported_by: str | None = None

    def run(self, most_solves: int | None) -> Outcome:
        root = self.root_node()
        relaxation = self.solve_root(root)
        if relaxation.dispatch is None or relaxation.proof is None:
            return replace(relaxation, dispatch=None)
        incumbent = self.incumbent
        incumbent.attempts = relaxation.attempts
        # The root's costs are those of fractional units, so only its bounds are reported.
        incumbent.rounds = [row | {"cost": None, "gap": None} for row in relaxation.rounds]

        full = lower(self.system)
        self.branch(root, relaxation, try_rounding=True)
        if most_solves is not None:
            self.explore(most_solves)
        if most_solves is None or incumbent.dispatch is None:
            if self.open_nodes and full.size <= MILP_COLUMNS:
                self.solve_as_milp(full)
            self.explore(self.solve_budget(full))

        if math.isinf(self.lower_bound):
            raise self.infeasible_error()
        if incumbent.dispatch and (fault := first_fault(self.system, incumbent.dispatch)):
            raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        proof = incumbent.proof or relaxation.proof
        incumbent.proof = replace(proof, bound=self.lower_bound, reported_by=self.bound_reported_by)
        incumbent.status = "optimal" if incumbent.within(self.gap) else "stopped"
        incumbent.record(full.intervals, full.size, time.monotonic() - self.began)
        if incumbent.status == "stopped" and not self.control.expired and most_solves is None:
            message = (
                "The search for whole units ended before the gap; with --time-limit it goes on."
            )
            self.control.report(Progress(message, notice=True))
        return incumbent

    def root_node(self) -> _Node:
        fewest = self.in_units([sizing.minimum for sizing in self.sizings.values()])
        most = self.in_units([sizing.maximum for sizing in self.sizings.values()])
        low = np.ceil(fewest - WHOLE_UNIT_TOLERANCE)
        high = np.floor(most + WHOLE_UNIT_TOLERANCE)
        return _Node(bound=-math.inf, order=0, low=low, high=high)

    def solve_root(self, root: _Node) -> Outcome:
        """Step 1."""
        try:
            return self.solve(self.relaxed_system(root), self.node_gap, self.control)
        except NoOptimum as verdict:
            if verdict.kind == "unbounded":
                raise
            # This raises `NoOptimum` too, unless the whole units are to blame.
            self.solve(continuous(self.system), self.gap, self.control.quiet)
            raise self.infeasible_error() from None

    def solve_budget(self, full: Program) -> float:
        """How many solves the search may take. A time limit replaces this budget."""
        if not math.isinf(self.control.deadline):
            return math.inf
        return float(np.clip(_COLUMN_BUDGET / full.size, _FEWEST_SOLVES, _MOST_SOLVES))

    def explore(self, most_solves: float) -> None:
        """Step 4, until the gap is reached or the solves or the time run out."""
        while self.open_nodes and not self.can_prune(self.open_nodes[0].bound):
            if self.solves >= most_solves or self.control.expired:
                return
            node = heapq.heappop(self.open_nodes)
            if relaxation := self.solve_node(node):
                self.branch(node, relaxation, try_rounding=self.solves % _ROUNDING_PERIOD == 0)

    def solve_as_milp(self, full: Program) -> None:
        """Let HiGHS do the search, and check its design.

        specc cannot check HiGHS's bound. It replaces the open nodes, unless the design fails or
        the incumbent costs less than the bound.
        """
        from specc.backends.highs import solve_in_units

        shared, bound = solve_in_units(full, self.node_gap, self.control)
        if shared is not None:
            design = read_design(self.system, full, shared)
            numbers = self.in_units(self.sizes_in(design)).round()
            if not self.solve_node(_Node.fixed_at(numbers, bound), in_tree=False):
                return
        cost = self.incumbent.cost
        if -math.inf < bound <= cost + _SOLVER_NOISE * abs(cost):
            if min(bound, cost) > self.lower_bound:
                self.bound_reported_by = "HiGHS"
            self.pruned_bound = max(bound, self.lower_bound)
            self.open_nodes = []

    @property
    def lower_bound(self) -> float:
        """No design in whole units costs less."""
        open_bound = self.open_nodes[0].bound if self.open_nodes else math.inf
        return min(self.pruned_bound, self.incumbent.cost, open_bound)

    def can_prune(self, bound: float) -> bool:
        """Whether the incumbent is within the asked gap of `bound`."""
        if self.incumbent.dispatch is None:
            return False
        return (relative_gap(self.incumbent.cost, bound) or 0.0) <= self.gap

    def sizes_in(self, design: Design) -> list[float]:
        """The capacities of a design that are built in whole units."""
        if isinstance(design, PathwayDesign):
            return [float(design.built[key[:3]][key[3]]) for key in self.sizings]
        return [design[key] for key in self.sizings]

    def in_units(self, capacities: list[float]) -> Floats:
        """The numbers of new units that give these total capacities."""
        numbers: Floats = (np.array(capacities) - self.existing) / self.unit_size
        return numbers

    def relaxed_system(self, node: _Node) -> System:
        """The system whose capacities are continuous within the node's ranges."""
        ends = self.existing + self.unit_size * np.array([node.low, node.high])
        ranges = dict(zip(self.sizings, ends.T.tolist(), strict=True))
        if self.system.pathway:
            return with_built_ranges(self.system, ranges)

        def resize(component: Component, part: Part, sizing: Sizing) -> Sizing:
            factor = 1.0
            if isinstance(component, Storage) and part == "energy" and component.duration:
                # A store with a fixed duration has an energy capacity that follows its power.
                part = "power"
                factor = component.duration
            key = (component.technology, component.location, part)
            if key not in ranges:
                return sizing
            least, most = ranges[key]
            return replace(sizing, minimum=least * factor, maximum=most * factor, unit=0.0)

        return resized(self.system, resize)

    def solve_node(self, node: _Node, *, in_tree: bool = True) -> Outcome | None:
        """Solve a node's relaxation, and update the incumbent.

        Returns None if the node is infeasible, or could not be solved. An unsolved node may still
        hide the optimum, so its bound is kept. A trial design is not `in_tree`, and hides nothing.
        """
        incumbent = self.incumbent
        self.solves += 1
        cost = incumbent.cost if incumbent.dispatch else None
        bound = min(self.lower_bound, node.bound) if in_tree else None
        self.control.report(Progress(f"whole units: solve {self.solves}", cost, bound))

        silent = replace(self.control, report=lambda _: None)
        try:
            found = self.solve(self.relaxed_system(node), self.node_gap, silent)
        except NoOptimum:
            return None
        except SolverError:
            found = Outcome()

        incumbent.attempts += found.attempts
        if node.is_fixed and found.cost < incumbent.cost:
            incumbent.dispatch = found.dispatch
            incumbent.cost = found.cost
            incumbent.proof = found.proof
        if found.dispatch and found.proof:
            return found
        if in_tree:
            self.pruned_bound = min(self.pruned_bound, node.bound)
        return None

    def branch(self, node: _Node, relaxation: Outcome, *, try_rounding: bool) -> None:
        """Steps 2 and 3, for a node whose relaxation is solved."""
        assert relaxation.dispatch and relaxation.proof
        bound = max(node.bound, relaxation.proof.bound)
        capacities = self.sizes_in(relaxation.dispatch.design)
        numbers = np.clip(self.in_units(capacities), node.low, node.high)
        fractionality = np.abs(numbers - numbers.round())

        if try_rounding:
            self.try_design(np.ceil(numbers - _SOLVER_NOISE), bound)
        if try_rounding or fractionality.max() < _NEARLY_WHOLE:
            self.try_design(numbers.round(), bound)
        if self.can_prune(bound) or node.is_fixed:
            self.pruned_bound = min(self.pruned_bound, bound)
            return

        index = self.branching_index(node, fractionality)
        split = min(math.floor(numbers[index]), node.high[index] - 1)
        down = _Node(bound, order=-2 * self.solves, low=node.low, high=node.high.copy())
        down.high[index] = split
        up = _Node(bound, order=down.order - 1, low=node.low.copy(), high=node.high)
        up.low[index] = split + 1
        heapq.heappush(self.open_nodes, up)
        heapq.heappush(self.open_nodes, down)

    def try_design(self, numbers: Floats, bound: float) -> None:
        """Try whole numbers as the incumbent, unless they are known or it is good enough."""
        if numbers.tobytes() not in self.tried_designs and not self.can_prune(bound):
            self.tried_designs.add(numbers.tobytes())
            self.solve_node(_Node.fixed_at(numbers, bound), in_tree=False)

    def branching_index(self, node: _Node, fractionality: Floats) -> int:
        """Of the numbers that are not yet fixed, the one whose fraction is worth the most money."""
        weights = self.unit_cost + _UNIT_COST_FLOOR * self.unit_cost.max() + _TIE_BREAK
        scores = (fractionality + _TIE_BREAK) * weights
        return int(np.where(node.low < node.high, scores, -1).argmax())

    def infeasible_error(self) -> InfeasibleError:
        technologies = sorted({technology for technology, *_ in self.sizings})
        names = ", ".join(f"`{name}`" for name in technologies)
        message = (
            f"the spec is infeasible in whole units of {names}, though not in fractions of them"
        )
        advice = "lower a `unit_size`, or relax a `max_capacity` or a limit"
        return InfeasibleError(Diagnostic(message, suggestion=advice))
