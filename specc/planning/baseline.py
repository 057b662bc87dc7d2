"""The further solves of a business case: the baseline, and a first year before any degradation."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum
from specc.errors import InfeasibleError, SolverError
from specc.figures import at_most
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized
from specc.ir.finance import Finance, with_yield
from specc.ir.sizing import Design, Part, Sizing
from specc.ir.system import System
from specc.lp.whole_plants import is_whole
from specc.planning.cheapest import cheapest
from specc.planning.outcome import Outcome
from specc.results.dispatch import Dispatch
from specc.results.finance.case import business_case, first_year_bill
from specc.results.finance.ledger import Ledger, Operated

_GAP = 1e-6
"""The widest gap of these solves. A baseline that is too dear would flatter the design."""
_TIME_SHARE = 0.3
"""The baseline may take this share of a time limit."""
_NO_FIGURES = "so there is no NPV, IRR or payback time"


@dataclass
class Appraisal:
    """Solves the baseline before the plan, so that a plan that is stopped has its business case."""

    system: System
    finance: Finance
    gap: float
    solver: str
    control: RunControl
    baseline: Ledger | None = None
    baseline_gap: float | None = None
    notes: list[str] = field(default_factory=list)

    def solve_baseline(self) -> None:
        """Operate what exists. Rules that it cannot meet are what the design is built for."""
        deadline = time.monotonic() + _TIME_SHARE * self.control.seconds_left
        control = replace(self.control, deadline=deadline)
        system = _nothing_new(self.system)
        found = self._operate(system, "the baseline", control)
        for lifted, easier in _with_rules_lifted(system):
            if found != "infeasible":
                break
            system, found = easier, self._operate(easier, "the baseline", control)
            if isinstance(found, Outcome):
                self.notes.append(
                    f"With nothing new built, the {lifted} cannot all be met. The baseline runs "
                    "without them, so the NPV includes the cost of meeting them."
                )
        if isinstance(found, Outcome) and found.dispatch:
            self.baseline = self._ledger(Operated(system, found.dispatch), "baseline", control)
            self.baseline_gap = found.gap
        elif found == "infeasible":
            self.notes.append(
                f"What exists cannot meet the demand, or cannot run as stated, {_NO_FIGURES}. "
                "To compare with today's supply, add it as a market or with `existing`, or give "
                "an `unserved_cost`."
            )
        else:
            self.notes.append(f"The solve of the baseline {found}, {_NO_FIGURES}.")

    def fields(self, dispatch: Dispatch) -> dict[str, Any]:
        """What the business case of an audited dispatch sets in the summary."""
        design = self._ledger(Operated(self.system, dispatch), "design", self.control)
        case = business_case(design, self.baseline, self.baseline_gap, self.notes)
        return {"finance": case, "bill": first_year_bill(design)}

    def _ledger(self, levelised: Operated, name: str, control: RunControl) -> Ledger:
        """If a generator degrades, the capacities are operated once more, at their first yield."""
        system, dispatch = levelised
        factors = {
            place: degradation.levelised
            for place, degradation in self.finance.degradation.items()
            if degradation.levelised < 1 and dispatch.design[*place, "power"] > 0
        }
        if not factors:
            return Ledger(self.finance, levelised, levelised)
        fixed = _fixed(system, dispatch.design)
        as_new = tuple(
            with_yield(c, 1 / factors[c.technology, c.location])
            if (c.technology, c.location) in factors
            else c
            for c in fixed.components
        )
        first_year = replace(fixed, components=as_new)
        found = self._operate(first_year, "the first year", control)
        if isinstance(found, Outcome) and found.dispatch:
            return Ledger(self.finance, levelised, Operated(first_year, found.dispatch))
        reason = "has no feasible dispatch" if found == "infeasible" else found
        self.notes.append(
            f"The solve of the {name}'s first year {reason}, so its bill and its cash flows have "
            "the levelised yield in every year. The NPV is not affected."
        )
        return Ledger(self.finance, levelised, levelised)

    def _operate(self, system: System, name: str, control: RunControl) -> Outcome | str:
        """An audited dispatch within the gap, or else `infeasible` or what became of the solve."""
        self.control.report(Progress(f"solving {name}"))
        silent = replace(control, report=lambda _: None)
        has_schedule = is_whole(system)
        try:
            found = cheapest(
                system,
                self.gap if has_schedule else min(self.gap, _GAP),
                silent,
                partition="auto",
                refine="auto",
                solver=self.solver,
            )
        except NoOptimum as verdict:
            return "infeasible" if verdict.kind == "infeasible" else "is unbounded"
        except InfeasibleError:
            return "infeasible"
        except SolverError as error:
            return f"failed ({error.diagnostics[0].message})"
        is_solved = found.status == "optimal" or found.within(self.gap)
        if has_schedule and not is_solved and found.gap is not None and not control.expired:
            self.notes.append(
                f"With whole commitment, the solve of {name} ended at a gap of "
                f"{at_most(found.gap)}. Its true cost may be that much lower."
            )
            return found
        return found if is_solved and found.dispatch else "was stopped"


def _with_rules_lifted(system: System) -> Iterator[tuple[str, System]]:
    """The system without its limits, its reserves, or both, each with the name of what it lacks."""
    has_limits = bool(system.limits or system.sums)
    if has_limits:
        yield "`limits`", replace(system, limits=(), sums=())
    if system.reserves:
        yield "`reserves`", replace(system, reserves=())
    if has_limits and system.reserves:
        yield "`limits` and `reserves`", replace(system, limits=(), sums=(), reserves=())


def _fixed(system: System, design: Design) -> System:
    """The system with these capacities. Limits on capacities then have nothing to limit."""

    def fixed(component: Component, part: Part, sizing: Sizing) -> Sizing:
        capacity = design[component.technology, component.location, part]
        return replace(sizing, minimum=capacity, maximum=capacity, unit=0.0)

    return replace(resized(system, fixed), sums=tuple(s for s in system.sums if s.yearly))


def _nothing_new(system: System) -> System:
    """Each capacity is what exists, whatever its `min_capacity`."""
    existing = {
        (c.technology, c.location, part): sizing.existing
        for c in system.components
        for part, sizing in c.capacities().items()
    }
    fixed = _fixed(system, existing)
    return replace(fixed, components=tuple(map(_as_it_stands, fixed.components)))


def _as_it_stands(component: Component) -> Component:
    """Drop the set points of what is not built, and a duration that only building would meet."""
    if not component.power.existing:
        component = replace(component, set_flow=None)
    if not isinstance(component, Storage):
        return component
    power, energy = component.power.existing, component.energy.existing
    if component.duration is not None and energy != component.duration * power:
        component = replace(component, duration=None)
    if not energy:
        empty_start = None if component.initial is None else (0.0, 0.0)
        component = replace(component, set_level=None, initial=empty_start)
    return component
