"""Turns a stored plan into what operating it needs: fixed capacities, and last resorts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.components.market import Market
from specc.errors import Diagnostic, InputError
from specc.figures import amount, significant
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized
from specc.ir.limits import SumLimit
from specc.ir.sizing import PART_UNITS, UNLIMITED, Part, Sizing
from specc.ir.system import System
from specc.ir.tariff import tariffs
from specc.lp.program import Label
from specc.results import accounts
from specc.results.dispatch import Dispatch
from specc.results.result import PlanResult

DUMP = " dump of "
"""Starts the name of a market that takes a surplus. No name in a spec starts with a space."""
SHORTFALL_FACTOR = 1e3
"""Demand that must be met goes unserved only at this many times the dearest alternative."""
_PEAK_PRICE_SHARE = 0.05
"""Demand charges count as so much of a price. A shortfall still costs far more than any peak."""
_SHORTEST_MONTH = 28 * 24.0
NOTICEABLE = 1e-4
"""The share of a balance's peak demand from which a step counts as short."""
_DESIGN_ROUNDING = 1e-5
"""A design keeps a limit or a size of units if it is off by less than this share of it."""
_CAPACITY_ROUNDING = 1e-9
"""The share by which a stored capacity may lie outside the spec's range."""
_SAME_COST = 1e-6
"""Costs that differ by less than this share differ only by rounding."""


def with_design(system: System, plan: PlanResult) -> System:
    """The system with each capacity fixed at the plan's, and only what bears on operating it."""
    summary = plan.summary
    if not summary["capacities"] and plan.cost is None:
        message = "that result holds no design: its run was stopped"
        raise InputError(Diagnostic(message, suggestion="solve again"))
    if summary["currency"] != system.currency:
        raise InputError(
            f"the design was planned in {summary['currency']}, but the spec is in {system.currency}"
        )
    built = {
        (row["technology"], row["location"], row["part"]): row["value"]
        for row in summary["capacities"]
    }
    _check_same_capacities(system, set(built))

    def fixed(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if sizing.unlimited:
            return sizing
        value = float(built[component.technology, component.location, part])
        least = sizing.minimum * (1 - _CAPACITY_ROUNDING)
        most = sizing.maximum * (1 + _CAPACITY_ROUNDING)
        if not least <= value <= most:
            unit = PART_UNITS[part]
            message = (
                f"the design's {part} of `{component.technology}` at `{component.location}`, "
                f"{value:g}, is outside the spec's {sizing.minimum:g} to {sizing.maximum:g} {unit}"
            )
            origin = sizing.floor_origin if value < least else sizing.ceiling_origin
            advice = "give the same --set as for the solve, or solve again"
            raise InputError(Diagnostic(message, origin.position if origin else None, advice))
        return replace(sizing, minimum=value, maximum=value, unit=0.0)

    limits_on_operation = tuple(limit for limit in system.sums if limit.yearly)
    designed = replace(resized(system, fixed), sums=limits_on_operation, risk=None)
    _check_durations(designed)
    return designed


def _check_durations(designed: System) -> None:
    for store in designed.components:
        if isinstance(store, Storage) and store.duration is not None:
            power, energy = store.power.minimum, store.energy.minimum
            if not math.isclose(energy, store.duration * power, rel_tol=_SAME_COST, abs_tol=1e-9):
                message = (
                    f"the design's `{store.technology}` at `{store.location}` has {power:g} MW and "
                    f"{energy:g} MWh, but the spec gives it a `duration` of {store.duration:g} h"
                )
                position = store.origin.position if store.origin else None
                advice = "give the same --set as for the solve, or solve again"
                raise InputError(Diagnostic(message, position, advice))


def design_faults(system: System, plan: PlanResult) -> list[Diagnostic]:
    """The sizes of units and the limits on capacities that the design does not keep."""
    design = {
        (component.technology, component.location, part): sizing.minimum
        for component in with_design(system, plan).components
        for part, sizing in component.capacities().items()
    }
    faults = []
    for component in system.components:
        for part, sizing in component.capacities().items():
            if not sizing.unit:
                continue
            new = design[component.technology, component.location, part] - sizing.existing
            if abs(new / sizing.unit - round(new / sizing.unit)) > _DESIGN_ROUNDING:
                unit = PART_UNITS[part]
                message = (
                    f"the design builds {significant(new, 6)} {unit} of `{component.technology}` "
                    f"at `{component.location}`, which is not a multiple of its `unit_size` of "
                    f"{significant(sizing.unit, 6)} {unit}"
                )
                faults.append((message, component.origin))

    built = Dispatch(design, {})
    for limit in (limit for limit in system.sums if not limit.yearly):
        violation = accounts.limit_violation(system, built, limit)[0]
        if violation > _DESIGN_ROUNDING * system.sum_size(limit):
            value = accounts.summed(system, built, limit.summands)[0]
            whole = accounts.summed(system, built, limit.whole)[0]
            bound = system.constant_of(limit)[0] + limit.share * whole
            side = {"max": "at most", "min": "at least", "equal": "exactly"}[limit.side]
            message = (
                f"the design breaks the limit `{limit.name}`: it has {significant(value, 6)} "
                f"{limit.unit}, and must have {side} {significant(bound, 6)} {limit.unit}"
            )
            faults.append((message, limit.origin))
    advice = "solve this spec to get a design that keeps it"
    return [
        Diagnostic(message, origin.position if origin else None, advice, "warning")
        for message, origin in faults
    ]


def _check_same_capacities(system: System, in_design: set[tuple[str, str, Part]]) -> None:
    in_spec = {
        (component.technology, component.location, part)
        for component in system.components
        for part, sizing in component.capacities().items()
        if not sizing.unlimited
    }
    if in_spec == in_design:
        return
    if unmatched := in_spec - in_design:
        having, lacking = "spec", "design"
    else:
        unmatched = in_design - in_spec
        having, lacking = "design", "spec"
    technology, location, part = min(unmatched)
    capacity = f"the {part} of `{technology}` at `{location}`"
    message = f"the {having} has {capacity}, and the {lacking} has not"
    advice = "give the folder of a finished `specc solve` of this spec"
    raise InputError(Diagnostic(message, suggestion=advice))


def is_budget(system: System, limit: SumLimit) -> bool:
    """Whether running less always keeps the limit. Any other limit on operation may be missed."""
    return (
        limit.side == "max"
        and limit.kind != "unserved"
        and all(term.quantity != "drawdown" for term in limit.terms)
        and all(term.is_capacity or np.min(system.weight_of(term)) >= 0 for term in limit.terms)
    )


def unlike_the_plan(system: System, plan: PlanResult) -> list[Diagnostic]:
    """Warn if the design's capacities cost something else in this system than in the plan."""
    sizings = [
        sizing
        for component in with_design(system, plan).components
        for sizing in component.capacities().values()
        if not sizing.unlimited
    ]
    now = sum(s.annuity * (s.minimum - s.existing) + s.fixed_om * s.minimum for s in sizings)
    costs = plan.summary["costs"]
    planned = sum(row["value"] for row in costs if row["kind"] in ("investment", "fixed_om"))
    if plan.cost is None or math.isclose(now, planned, rel_tol=_SAME_COST):
        return []
    message = (
        f"the design's capacities cost {amount(now)} a year in this spec, "
        f"and {amount(planned)} when it was planned"
    )
    advice = "give the same --set as for the solve, unless you mean to"
    return [Diagnostic(message, suggestion=advice, severity="warning")]


def is_dump(name: Label) -> bool:
    return name.component[0].startswith(DUMP)


def must_serve(system: System) -> set[str]:
    """The carriers whose demand must be met, because they have no `unserved_cost`."""
    return {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}


def sheddable(system: System) -> System:
    """The system in which any demand may go unserved, and forced output may be dumped.

    Neither adds a cost to the accounts.
    """
    carriers = (
        replace(carrier, unserved_cost=carrier.unserved_cost or 0.0) for carrier in system.carriers
    )
    fed_by_force = {
        (flow.node, flow.carrier)
        for component in system.components
        if component.is_forced or component.has_ramps
        for flow in component.flows()
        if np.max(flow.factor) > 0
    }
    fed_by_force |= {(d.node, d.carrier) for d in system.demands if d.power.min() < 0}
    free = np.broadcast_to(0.0, (len(system.scenarios), system.steps))
    dumps = (
        Market(
            technology=DUMP + carrier,
            location=node,
            carrier=carrier,
            power=UNLIMITED,
            buy_price=None,
            sell_price=free,
        )
        for node, carrier in sorted(fed_by_force)
    )
    return replace(system, carriers=tuple(carriers), components=(*system.components, *dumps))


def running_prices(system: System) -> list[float]:
    """The highest price of a MWh of each flow and level that has one."""
    prices = [
        float(np.abs(variable.price + system.emission_charge(component)).max())
        for component in system.components
        for variable in component.variables()
    ]
    period_hours = float(system.timeline.durations.sum())
    for component in system.components:
        for name, price in component.further_prices().items():
            # A level pays by the hour, and a MWh may stay in store for the whole period.
            prices.append(float(np.abs(price).max()) * (period_hours if name == "level" else 1.0))
    return [price for price in prices if price]


def dearest_price(system: System) -> float:
    """The highest price of a MWh in the spec, or 1 if everything is free."""
    prices = [carrier.unserved_cost or 0.0 for carrier in system.carriers]
    prices += [carrier.priority[1] for carrier in system.carriers if carrier.priority]
    prices.append(_PEAK_PRICE_SHARE * _dearest_peak(system))
    for keys in (c.commitment for c in system.components if c.commitment):
        shortest = float(system.timeline.durations.min())
        prices.append(keys.running_cost + (keys.start_cost + keys.stop_cost) / shortest)
    return max(prices + running_prices(system), default=0.0) or 1.0


def _dearest_peak(system: System) -> float:
    """The most that demand charges can add to the price of a MWh, in a step that sets them all."""
    by_charge = (
        max(charge.prices) * (1 + charge.ratchet * system.timeline.hours / _SHORTEST_MONTH)
        for _, tariff in tariffs(system)
        for charge in tariff.demand_charges
    )
    return sum(by_charge) / float(system.timeline.durations.min())


def least_unserved_cost(system: System) -> float:
    """It is infinite if all demand must be met."""
    return min((carrier.unserved_cost or math.inf for carrier in system.carriers), default=math.inf)
