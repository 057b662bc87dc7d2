"""Energy that is burnt, or made from nothing, in a loop of converters, lines or stores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.errors import Position
from specc.figures import count
from specc.ir.component import Balance, Component, Storage
from specc.results.accounts import opposed
from specc.review.answer import NOTICEABLE, Answer, Finding, energy, names, placed
from specc.review.cycles import Arc, Cycle, cycles, passing_arcs
from specc.review.incentives import Incentive, cap_advice, incentives, without_the_reward
from specc.review.supply import FreeSupply, has_free_content, is_set, may_be_held_up

_ROUNDING = 1e-9


class _Cause(NamedTuple):
    """Why a loop runs, as the end of a sentence, and what to do about it."""

    reason: str
    advice: str
    position: Position | None


class _Burn(NamedTuple):
    cycle: Cycle
    power: Floats
    """The MW that the loop gets rid of, in the steps where that matters. Elsewhere it is 0."""
    passing: Floats
    """Likewise, the MW that go round."""


def burning_loops(answer: Answer) -> Iterator[Finding]:
    """A loop whose losses earn a credit, meet a limit, or take a surplus that has no other way."""
    limits = incentives(answer)
    if not limits and not may_be_held_up(answer):
        return
    arcs = list(passing_arcs(answer))
    loops = [cycle for cycle in (*_store_cycles(answer), *cycles(arcs)) if not _gains(cycle)]
    limits = [limit for limit in limits if limit.depends_on(_help(answer, limit, loops))]

    @cache
    def free_supply(limit: Incentive | None) -> FreeSupply:
        return FreeSupply(answer, arcs, limit)

    groups: dict[tuple[frozenset[str], _Cause], list[_Burn]] = defaultdict(list)
    for cycle in loops:
        for limit in (None, *limits):
            if burn := _needed_burn(answer, cycle, free_supply(limit)):
                cause = _for_limit(answer, limit, cycle) if limit else _other_cause(answer, burn)
                technologies = frozenset(arc.component.technology for arc in cycle.arcs)
                groups[technologies, cause].append(burn)
                break
    for (_, cause), burns in groups.items():
        yield _burn_finding(answer, burns, cause)


def gaining_loops(answer: Answer) -> Iterator[Finding]:
    """A loop whose ratios multiply to more than 1, and that takes nothing else in."""
    ratios = (ratio for c in answer.system.components for ratio in c.yields().values())
    if not any(np.max(ratio) > 1 for ratio in ratios):
        return
    arcs = [arc for arc in passing_arcs(answer) if len(arc.component.required_inputs()) < 2]
    groups: dict[frozenset[str], list[Cycle]] = defaultdict(list)
    for cycle in cycles(arcs):
        if (-cycle.lost > cycle.arcs[0].noise).any():
            groups[frozenset(arc.component.technology for arc in cycle.arcs)].append(cycle)
    for group in groups.values():
        made = sum(answer.yearly(np.maximum(-cycle.lost, 0.0)) for cycle in group)
        members = [arc for cycle in group for arc in cycle.arcs]
        gaining = max(members, key=lambda arc: float(np.max(arc.gain)))
        message = (
            f"{placed(arc.component for arc in members)} make {energy(made)} a year from nothing, "
            "in a loop whose ratios multiply to more than 1"
        )
        advice = (
            f"check the `outputs`; if they are right, let `{gaining.component.technology}` give "
            "a carrier of its own, which the rest of the loop cannot take"
        )
        position = answer.position(gaining.component, "outputs")
        yield Finding(message, advice, position, made, "MWh/year")


def _gains(cycle: Cycle) -> bool:
    return bool(cycle.lost.sum() < -_ROUNDING * cycle.taken[0].sum())


def _store_cycles(answer: Answer) -> Iterator[Cycle]:
    """A store is a loop by itself if it charges and discharges at once, or only ever leaks."""
    for store in answer.system.components:
        if not isinstance(store, Storage):
            continue
        charge, discharge = answer.flow(store, "charge"), answer.flow(store, "discharge")
        if _only_leaks(store, charge, discharge):
            taken, gain = charge, 0.0
        else:
            both = opposed(answer.dispatch, store, store.opposite_variables())
            taken, gain = both.first.ravel(), 1 - both.loss
        balance = Balance(store.carrier, store.location)
        if taken.any() and (taken > answer.noise(balance)).any():
            noise = answer.noise(balance)
            discharging, charging = store.variables()
            # Two arcs, so that each of the two variables pays its own price.
            arcs = [
                Arc(store, charging, balance, balance, taken, gain, noise),
                Arc(store, discharging, balance, balance, taken * gain, 1.0, noise),
            ]
            yield Cycle(arcs, [arc.flow for arc in arcs])
            yield from _charge_input_cycles(answer, store, taken)


def _charge_input_cycles(answer: Answer, store: Storage, circling: Floats) -> Iterator[Cycle]:
    """What a store takes of other carriers, for a charge that goes nowhere, is all lost."""
    _, charging = store.variables()
    for variable, carrier, node, factor in store.flows():
        if variable == charging.name and carrier != store.carrier:
            balance, taken = Balance(carrier, node), -factor * circling
            arc = Arc(store, charging, balance, balance, taken, 0.0, answer.noise(balance))
            yield Cycle([arc], [taken])


def _burns_charge_input(cycle: Cycle) -> bool:
    first = cycle.arcs[0]
    return isinstance(first.component, Storage) and first.start.carrier != first.component.carrier


def _only_leaks(store: Storage, charge: Floats, discharge: Floats) -> bool:
    has_other_use = store.outflow is not None or store.initial is not None or store.is_forced
    gives_nothing = discharge.sum() <= NOTICEABLE * charge.sum()
    return bool(store.standing_loss and gives_nothing and not has_other_use and store.floor <= 0)


def _own_help(limit: Incentive, cycle: Cycle) -> Floats:
    """What the outputs of the loop's own members add to a limit in an hour."""
    total = np.zeros_like(cycle.taken[0])
    for arc, taken in zip(cycle.arcs, cycle.taken, strict=True):
        if arc.variable.name == arc.component.main_variable.name:
            total += limit.reward(arc.component, arc.end.carrier) * taken * arc.gain
    return total


def _help(answer: Answer, limit: Incentive, loops: Sequence[Cycle]) -> Floats:
    """The most that the loops add to a limit in each scenario, with the supply that they burn."""
    best_reward = max(limit.weights.values())
    total = np.zeros(len(answer.system.scenarios))
    for cycle in loops:
        hourly = _own_help(limit, cycle) + best_reward * cycle.lost
        total += answer.per_scenario(np.maximum(hourly, 0.0))
    return total


def _needed_burn(answer: Answer, cycle: Cycle, free: FreeSupply) -> _Burn | None:
    """The part of a loop's loss that could not as well be curtailed, if there is one."""
    first = cycle.arcs[0]
    if free.incentive:
        pays_by_itself = _own_help(free.incentive, cycle) > 0
    else:
        pays_by_itself = cycle.cost(answer) < 0
    beyond_free = cycle.lost - free.at({arc.start for arc in cycle.arcs})
    if has_free_content(store := first.component) and not _burns_charge_input(cycle):
        # What it burns of its own content could as well be spilled, or left in it.
        net_intake = answer.flow(store, "charge") - answer.flow(store, "discharge")
        beyond_free -= np.maximum(cycle.lost - np.maximum(net_intake, 0.0), 0.0)
    matters = np.where(pays_by_itself, cycle.taken[0], beyond_free) > first.noise
    for arc in cycle.arcs:
        if not isinstance(arc.component, Storage):  # A store's set point fixes only its net flow.
            matters &= ~is_set(answer, arc.component)
    passing = np.where(matters, cycle.taken[0], 0.0)
    if not answer.yearly(passing):
        return None
    burnt = np.where(pays_by_itself, cycle.lost, beyond_free)
    return _Burn(cycle, np.where(matters, burnt, 0.0), passing)


def _for_limit(answer: Answer, limit: Incentive, cycle: Cycle) -> _Cause:
    reason = f"to meet the limit `{limit.name}`"
    if limit.is_matching:  # No cap asks for the same thing.
        advice = (
            "curtailed output does not count towards it, but burnt output does; "
            f"give `{cycle.arcs[0].component.technology}` a `variable_cost` that outweighs the gain"
        )
        return _Cause(reason, advice, limit.position)
    return _Cause(reason, without_the_reward(answer, limit), limit.position)


def _other_cause(answer: Answer, burn: _Burn) -> _Cause:
    """A negative cost in the loop, one of its supply, or else a surplus that must be taken."""
    steps = burn.passing > 0
    if (burn.cycle.cost(answer)[steps] < 0).any():
        paid = min(burn.cycle.arcs, key=lambda a: np.min(answer.price(a.component, a.variable)))
        technology, key = paid.component.technology, paid.variable.price_key
        advice = f"remove the negative `{key}` of `{technology}`, or pay it on the source instead"
        position = answer.position(paid.component, key)
        return _Cause(f"as `{technology}` earns on all that passes", advice, position)

    member = burn.cycle.arcs[0].component
    earning = [c for c in _suppliers(answer, burn.cycle) if _earns(answer, c)[steps].any()]
    if earning:
        technologies = [component.technology for component in earning]
        advice = (
            f"{cap_advice(technologies)}; "
            f"or give `{member.technology}` a `variable_cost` that outweighs the credit"
        )
        position = answer.position(earning[0], earning[0].main_variable.price_key)
        return _Cause(f"for the credit on each MWh of {names(technologies)}", advice, position)

    advice = (
        f"give `{burn.cycle.arcs[0].start.carrier}` an outlet there, like a market with "
        "`sell_price: 0` and `existing: unlimited`; or let what supplies it give less"
    )
    return _Cause("as a surplus has nowhere else to go", advice, answer.position(member, "kind"))


def _suppliers(answer: Answer, cycle: Cycle) -> list[Component]:
    """The components whose output can reach the loop."""
    components = answer.system.components
    passages = [passage for component in components for passage in component.passages()]
    upstream = {arc.start for arc in cycle.arcs}
    while further := {start for start, end in passages if end in upstream} - upstream:
        upstream |= further
    return [c for c in components if any((name, c.location) in upstream for name in c.yields())]


def _earns(answer: Answer, component: Component) -> Floats:
    """The MW that a component gives at a negative cost."""
    main = component.main_variable
    return answer.flow(component, main.name) * np.less(answer.price(component, main), 0)


def _burn_finding(answer: Answer, burns: Sequence[_Burn], cause: _Cause) -> Finding:
    members = [arc.component for burn in burns for arc in burn.cycle.arcs]
    amount = sum(answer.yearly(burn.power) for burn in burns)
    passing = sum(answer.yearly(burn.passing) for burn in burns)
    steps = np.count_nonzero(np.any([burn.passing for burn in burns], axis=0))
    first, *others = burns[0].cycle.arcs
    if all(_burns_charge_input(burn.cycle) for burn in burns):
        carriers = names(burn.cycle.arcs[0].start.carrier for burn in burns)
        how = f"of {carriers} in its `charge_inputs`, by a charge that serves nothing"
    elif isinstance(first.component, Storage):
        how = "by charging and discharging at once" if first.gain else "in its standing loss"
    elif all(arc.component is first.component for arc in others):
        how = "by sending both ways at once"
    else:
        how = "in a loop"
    ending = "s" if len({member.technology for member in members}) == 1 else ""
    verb = "burn"
    if amount <= _ROUNDING * passing:  # A loop without losses can only be paid for what it moves.
        verb, amount = "move", passing
    message = (
        f"{placed(members)} {verb}{ending} {energy(amount)} a year {how}, "
        f"in {count(int(steps), 'step')}, {cause.reason}"
    )
    return Finding(message, cause.advice, cause.position, amount, "MWh/year")
