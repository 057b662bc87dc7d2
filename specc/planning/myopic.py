"""Plans a pathway period by period, each time knowing only that period.

A period takes over what the earlier ones built, as capacity that exists. It pays the annuity of
what it builds, and so does not see that this may soon be idle. Of what is left of a budget, it may
use the share that its years have in the years that are left.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError
from specc.figures import quantity
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized, with_periods
from specc.ir.pathway import CapacityKey, PathwayDesign, period_systems, vintages_of
from specc.ir.sizing import Part, Sizing
from specc.ir.system import System
from specc.lp.program import Label
from specc.planning.outcome import Outcome
from specc.results.accounts import total_cost
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch, stacked_series
from specc.results.summary import Proof
from specc.results.vintages import usages

_NOISE = 1e-6
"""Earlier periods may have built this share more than a later `max_capacity` allows."""


def refuse_unfit_options(system: System, partition: object, refine: str) -> None:
    """Raise `InputError` unless a myopic plan can be made with these."""
    if not system.pathway:
        advice = "add `periods`, like `{2030: 10 years, 2040: 10 years}`"
        raise InputError(Diagnostic("a myopic plan needs a spec with `periods`", suggestion=advice))
    if refine == "none" or isinstance(partition, Mapping):
        message = "a myopic plan needs a checked design of each period, and one partition for all"
        raise InputError(
            Diagnostic(message, suggestion="leave `refine` and `partition` as they are")
        )


def beside_foresight(
    system: System, control: RunControl, search: Callable[[System], Outcome]
) -> tuple[Outcome, dict[str, Any]]:
    """The myopic plan, and the fields of its summary that compare it with perfect foresight.

    `search` plans a pathway with foresight. The myopic plan claims no bound and no gap.
    """
    found = _period_by_period(system, control, search)
    best = Outcome()
    if found.dispatch and not control.expired:
        control.report(Progress("Planning with foresight, to compare.", notice=True))
        best = search(system)
    bound = min(best.proof.bound, best.cost, found.cost) if best.proof else None
    foresight = {
        "cost": best.cost if best.dispatch else None,
        "lower_bound": bound,
        "extra_cost": found.cost - best.cost if best.dispatch else None,
    }
    return found, {"foresight": foresight, "lower_bound": None, "gap": None}


def _period_by_period(
    system: System, control: RunControl, search: Callable[[System], Outcome]
) -> Outcome:
    """The outcome's proof has prices, but no bound."""
    periods = system.timeline.periods
    built = {key: np.zeros(len(periods)) for key in vintages_of(system)}
    left = [budget.amount for budget in system.pathway[0].budgets]
    whole, parts = Outcome(), []
    for p, period in enumerate(periods):
        control.report(Progress(f"Planning {period.first_year} without foresight.", notice=True))
        alone = _period_alone(system, p, built, left)
        try:
            found = search(alone)
        except InfeasibleError as error:
            message = f"this is the period {period.first_year}, after those before it were planned"
            note = Diagnostic(message, suggestion="try without --myopic", severity="note")
            raise InfeasibleError([*error.diagnostics, note]) from None
        whole.attempts += found.attempts
        if found.dispatch is None:
            return whole
        design = found.dispatch.design
        assert isinstance(design, PathwayDesign)
        for key, sizes in design.built.items():
            built[key][p] = sizes[0]
        used = [usage.used for usage in usages(alone, found.dispatch) if usage.period is None]
        left = [rest - own for rest, own in zip(left, used, strict=True)]
        parts.append((found, design.by_period[0], found.dispatch.series))

    outcomes, designs, series = zip(*parts, strict=True)
    shapes = [own.timeline.shape for own in period_systems(system)]
    whole.dispatch = Dispatch(PathwayDesign(designs, built), stacked_series(series, shapes))
    if fault := first_fault(system, whole.dispatch):
        raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
    whole.cost = total_cost(system, whole.dispatch)
    whole.proof = _joined_prices(system, [outcome.proof for outcome in outcomes])
    whole.status = "myopic" if all(own.status == "optimal" for own in outcomes) else "stopped"
    return whole


def _period_alone(
    system: System, p: int, built: dict[CapacityKey, Floats], left: list[float]
) -> System:
    """The pathway that has only period `p`."""
    vintages, model = vintages_of(system), system.pathway[p]
    periods = system.timeline.periods
    inherited = {key: float(built[key] @ own.alive[p]) for key, own in vintages.items()}

    def with_inherited(component: Component, part: Part, sizing: Sizing) -> Sizing:
        sizings = component.capacities()
        factors: dict[Part, float] = {part: 1.0}
        if isinstance(component, Storage) and component.duration and part != "charge_power":
            hours = component.duration
            factors |= {"power": hours} if part == "energy" else {"energy": 1 / hours}
        place = component.technology, component.location
        least = max(
            factor * (sizings[name].existing + inherited.get((*place, name), 0.0))
            for name, factor in factors.items()
        )
        if least > (1 + _NOISE) * sizing.maximum + _NOISE * system.peak:
            raise _built_too_much(component, part, sizing, least, periods[p].first_year)
        existing = sizing.existing + inherited.get((*place, part), 0.0)
        minimum = max(sizing.minimum, least)
        return replace(
            sizing, existing=existing, minimum=minimum, maximum=max(sizing.maximum, minimum)
        )

    share = periods[p].years / sum(period.years for period in periods[p:])
    budgets = (
        replace(own, amount=share * rest) for own, rest in zip(model.budgets, left, strict=True)
    )
    alone = replace(model, system=resized(model.system, with_inherited), budgets=tuple(budgets))
    return with_periods(system, [alone])


def _built_too_much(
    component: Component, part: Part, sizing: Sizing, size: float, year: int
) -> InfeasibleError:
    unit: Literal["W", "Wh"] = "Wh" if part == "energy" else "W"
    message = (
        f"without foresight, `{component.technology}` at `{component.location}` has "
        f"{quantity(size, unit)} by {year}, when only {quantity(sizing.maximum, unit)} are allowed"
    )
    where = sizing.ceiling_origin.position if sizing.ceiling_origin else None
    advice = "lower `max_capacity` in the earlier periods too, or plan without --myopic"
    return InfeasibleError(Diagnostic(message, where, advice))


def _joined_prices(system: System, proofs: list[Proof | None]) -> Proof | None:
    """The prices that each period saw. The yearly share of a budget has no one price."""
    known = [proof for proof in proofs if proof]
    if len(known) < len(proofs):
        return None
    limits: dict[tuple[Label, int | None], float] = {}
    total_weight = sum(period.weight for period in system.timeline.periods)
    first = 0
    for period, proof in zip(system.timeline.periods, known, strict=True):
        for (name, scenario), price in proof.limits.items():
            if scenario is not None:
                limits[name, first + scenario] = price
            elif name.component[-1] == str(period.first_year):
                limits[name, None] = price * period.weight / total_weight
        first += len(proof.timeline.scenarios)
    shapes = [proof.timeline.shape for proof in known]
    energy = stacked_series([proof.energy for proof in known], shapes)
    return Proof(-np.inf, system.timeline, energy, limits)
