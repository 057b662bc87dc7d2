"""Checks a dispatch against the system itself, step by step.

It uses none of the LP's rows, so the audit and the lowering each check the other. For the same
reason each kind's own rules stand here, in `_RULES_BY_KIND`, and not in the kind's module.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.components.link import Link
from specc.components.market import Market
from specc.components.store import Store
from specc.ir.component import Component
from specc.ir.system import System
from specc.lp.check import PRIMAL_TOLERANCE
from specc.results.accounts import emitted, limit_violation
from specc.results.audit_commitment import commitment_rules, missing, provider_rules, reserve_rule
from specc.results.audit_shifts import shift_rules
from specc.results.bills import saleable
from specc.results.dispatch import Dispatch, available, in_periods, share_of_energy
from specc.results.vintages import pathway_checks

_TOLERANCE = 1.01 * PRIMAL_TOLERANCE
"""A little above the LP's, so that rounding cannot fail a point that passed the LP's check."""
_SMALL_FLOW = 1e-3
"""The share of the system's peak against which a flow outside its plain bounds counts."""

_Rules = Iterable[tuple[str, Values]]
"""Rules of a component, each with the MW or MWh by which it is violated: 0 or less if it holds."""


class _Check(NamedTuple):
    rule: str
    violation: Values
    size: float
    """That against which the violation counts."""


def first_fault(system: System, dispatch: Dispatch, waived: Collection[str] = ()) -> str | None:
    """Describe a rule that the dispatch violates, or return None if it keeps all but `waived`."""
    for rule, violation, size in _checks(system, dispatch):
        if rule in waived:
            continue
        worst = float(np.max(violation))
        if not worst <= _TOLERANCE * size:  # Written so that NaN fails too.
            return f"{rule} is off by {worst:.3g}"
    return None


def _checks(system: System, dispatch: Dispatch) -> Iterator[_Check]:
    if system.pathway:
        for period, part in zip(system.timeline.periods, in_periods(system, dispatch), strict=True):
            for check in _checks(*part):
                yield check._replace(rule=f"{check.rule} in {period.first_year}")
        yield from map(_Check._make, pathway_checks(system, dispatch))
        return
    for name, values in dispatch.series.items():
        if name.family == "level":  # It may be negative, and its store's rules bound it.
            continue
        rule = f"the sign of {name.family} of {' at '.join(name.component)}"
        yield _Check(rule, -values.min(), _SMALL_FLOW * system.peak)
    for component in system.components:
        place, size = f"{component.technology} at {component.location}", system.size_of(component)
        common = _capacity_rules, _operating_rules, commitment_rules, provider_rules
        for rules in (*common, _RULES_BY_KIND[component.kind]):
            for rule, violation in rules(system, dispatch, component):
                yield _Check(f"{rule} of {place}", violation, size)
    yield from _balances(system, dispatch)
    for reserve in system.reserves:
        missed = missing(system, dispatch, reserve)
        yield _Check(reserve_rule(reserve), missed, system.reserve_size(reserve))
    for cap in system.limits:
        excess = emitted(system, dispatch, cap.pollutant) - cap.maximum
        yield _Check(f"the limit on {cap.pollutant}", excess, system.emission_size(cap))
    for limit in system.sums:
        violation = limit_violation(system, dispatch, limit)
        yield _Check(f"the limit {limit.name}", violation, system.sum_size(limit))
    yield from _voltage_laws(system, dispatch)


def _capacity_rules(system: System, dispatch: Dispatch, component: Component) -> _Rules:
    for part, sizing in component.capacities().items():
        if sizing.unlimited:
            continue
        built = dispatch.capacity(component, part)
        yield f"the range of the {part}", max(sizing.minimum - built, built - sizing.maximum)
        if sizing.unit:
            new = built - sizing.existing
            yield "the number of units", abs(new - sizing.unit * round(new / sizing.unit))
    for variable in component.variables():
        most = available(component, dispatch.capacity(component, variable.part))
        yield "the capacity", variable.rating * dispatch.of(component, variable.name) - most


def _operating_rules(system: System, dispatch: Dispatch, component: Component) -> _Rules:
    variable = component.main_variable
    power = dispatch.capacity(component)
    flow = variable.rating * dispatch.of(component, variable.name)
    if component.min_output is not None:
        least = np.minimum(component.min_output, component.availability) * power
        yield "the minimum output", least - flow
    if component.set_flow is not None:
        yield "the set flow", _off_set_point(_net_flow(dispatch, component), component.set_flow)
    durations = system.timeline.durations
    for sign, ramp in zip((1, -1), component.ramps, strict=True):
        if np.isfinite(ramp) and not component.commitment:
            between_middles = (durations[1:] + durations[:-1]) / 2
            excess = sign * np.diff(flow, axis=1) - ramp * between_middles * power
            yield "the ramp", excess.max(initial=0.0)


def _net_flow(dispatch: Dispatch, component: Component) -> Values:
    net: Values = 0.0
    for variable in component.variables():
        sign = -1.0 if variable.name in component.counter_flows() else 1.0
        net = net + sign * variable.rating * dispatch.of(component, variable.name)
    return net


def _off_set_point(values: Values, set_point: Floats) -> Floats:
    return np.where(np.isnan(set_point), 0.0, np.abs(values - set_point))


def _no_further_rules(system: System, dispatch: Dispatch, component: Component) -> _Rules:
    """For a kind whose capacities, operating limits and flows say all that there is to say."""
    return ()


def _link_rules(system: System, dispatch: Dispatch, link: Link) -> _Rules:
    if not link.two_way:
        yield "the direction", dispatch.of(link, "backward")


def _market_rules(system: System, dispatch: Dispatch, market: Market) -> _Rules:
    """Its charges need no rule, because the accounts work them out from the purchases."""
    if market.tariff and market.tariff.sell_from:
        yield "the sale of own output", dispatch.of(market, "sell") - saleable(dispatch, market)


def _store_rules(system: System, dispatch: Dispatch, store: Store) -> _Rules:
    level = dispatch.of(store, "level")
    energy = dispatch.capacity(store, "energy")
    yield "the highest level", level - store.max_level * energy
    yield "the lowest level", share_of_energy(store, store.min_level, dispatch.design) - level
    if store.set_level is not None:
        yield "the set level", _off_set_point(level, store.set_level)
    if store.duration is not None:
        yield "the duration", abs(energy - store.duration * dispatch.capacity(store))

    gain = store.charge_efficiency * dispatch.of(store, "charge")
    gain -= dispatch.of(store, "discharge") / store.discharge_efficiency
    if store.inflow is not None:
        yield "the spill", dispatch.of(store, "spill") - store.inflow
        gain += store.inflow - dispatch.of(store, "spill")
    if store.outflow is not None:
        gain -= store.outflow
    hours = compact(system.timeline.durations)
    kept = (1 - store.standing_loss) ** hours * dispatch.previous_level(store)
    yield "the level", np.abs(level - kept - hours * gain)


_RULES_BY_KIND: dict[str, Callable[[System, Dispatch, Any], _Rules]] = {
    "converter": _no_further_rules,
    "generator": _no_further_rules,
    "link": _link_rules,
    "market": _market_rules,
    "shift": shift_rules,
    "store": _store_rules,
}
"""Every kind needs an entry, so that no cost is reported for a kind that nobody has audited."""


def _balances(system: System, dispatch: Dispatch) -> Iterator[_Check]:
    surplus: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(system.timeline.shape))
    for component in system.components:
        for variable, carrier, node, factor in component.flows():
            surplus[carrier, node] += factor * dispatch.of(component, variable)

    may_go_unserved = {c.name for c in system.carriers if c.unserved_cost is not None}
    demands = {(demand.carrier, demand.node): demand.power for demand in system.demands}
    for (carrier, node), power in demands.items():
        surplus[carrier, node] -= power
        if carrier in may_go_unserved:
            unserved = dispatch.unserved(carrier, node)
            surplus[carrier, node] += unserved
            beyond_demand = unserved - np.maximum(power, 0)
            yield _Check(
                f"unserved {carrier} at {node}",
                beyond_demand,
                min(_SMALL_FLOW * system.peak, system.flow_size(power)),
            )

    for (carrier, node), left in surplus.items():
        size = system.balance_size((carrier, node), demands.get((carrier, node)))
        yield _Check(f"the balance of {carrier} at {node}", np.abs(left), size)


def _voltage_laws(system: System, dispatch: Dispatch) -> Iterator[_Check]:
    grids: dict[str, list[Link]] = defaultdict(list)
    for component in system.components:
        if isinstance(component, Link) and component.reactance:
            grids[component.carrier].append(component)
    for carrier, lines in sorted(grids.items()):
        rule = f"the voltage law of {carrier}"
        yield _Check(rule, _circulating(dispatch, lines), system.flow_size())


def _circulating(dispatch: Dispatch, lines: list[Link]) -> Floats:
    """The MW on each line that no voltage angles at the nodes explain.

    The angles are fitted by least squares, so this needs none of the LP's loops.
    """
    nodes = sorted({node for line in lines for node in line.nodes})
    incidence = np.zeros((len(lines), len(nodes)))
    for row, line in zip(incidence, lines, strict=True):
        row[nodes.index(line.source)] = 1.0
        row[nodes.index(line.target)] = -1.0
    net_flows = np.array(
        [(dispatch.of(line, "forward") - dispatch.of(line, "backward")).ravel() for line in lines]
    )
    root = np.sqrt([[line.reactance or 0.0] for line in lines])
    angles = np.linalg.lstsq(incidence / root, root * net_flows)[0]
    unexplained: Floats = np.abs(net_flows - incidence @ angles / root**2)
    return unexplained
