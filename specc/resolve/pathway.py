"""Resolves a spec with `periods`: each period as a system, and what ties them together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from specc.ir.excerpt import with_periods
from specc.ir.limits import SumLimit
from specc.ir.system import PeriodModel
from specc.ir.timeline import Period
from specc.resolve.absent_lines import without_absent_lines
from specc.resolve.built_upkeep import with_built_upkeep
from specc.resolve.context import Context
from specc.resolve.loaded import LoadedSystem
from specc.resolve.sums import build_limits
from specc.spec.faults import Faults
from specc.spec.load import Document, in_period
from specc.spec.pathway import PER_YEAR, without_per_year
from specc.spec.sums import Limit
from specc.spec.tree import Entry
from specc.wording import Invalid, shown

_BUDGET, _RATE, _PERIODS = "budget", "max_build_rate", "periods"
_PATHWAY_KEYS = (_BUDGET, _RATE, _PERIODS)
_CAPACITY_SUMS = ("capacity", "energy_capacity", "volume")
_NOT_WITH_PERIODS = {
    "finance": "a pathway has its own `net_present_cost`; remove `finance` or `periods`",
}


def refuse_pathway_limits(document: Document, faults: Faults) -> Document:
    """Report the keys of limits that mean nothing in a spec with no periods, and leave them out."""
    if document.root["period_weights"].usable:
        message = "`period_weights` are for a pathway, and the spec has no `periods`"
        faults.error(document.root["period_weights"], message, "add `periods`, or remove them")
    for entry in document.root["limits"].children.values():
        for key in (key for key in _PATHWAY_KEYS if entry[key].usable):
            message = f"`{key}` is for a pathway, and the spec has no `periods`"
            faults.error(entry[key], message, "add `periods`, or use `max`")
    return _with_yearly_limits(document)


def build_pathway(
    document: Document, build: Callable[[Document], LoadedSystem], faults: Faults
) -> LoadedSystem:
    """`build` resolves a spec that has one period."""
    for key, advice in _NOT_WITH_PERIODS.items():
        if document.root[key].stated:
            faults.error(document.root[key], f"`{key}` does not work with `periods`", advice)
    periods = _with_own_weights(document, _periods(document, faults), faults)
    _check_periods_of_limits(document, faults)
    if not periods:
        faults.raise_errors()
    models: list[PeriodModel] = []
    systems: list[LoadedSystem] = []
    for period in periods:
        own = in_period(document, period.first_year, faults)
        system = _in_period(build(_with_yearly_limits(own)), period)
        if systems and not system.timeline.has_steps_of(systems[0].timeline):
            message = f"the period {period.first_year} has other steps than the first"
            faults.error(document.root["time"], message, "give `time.length`")
        budgets, rates = (_limits(own, system, key, faults) for key in (_BUDGET, _RATE))
        faults.raise_errors()
        systems.append(system)
        models.append(PeriodModel(system, budgets, rates))
    models = with_built_upkeep(document, models, faults)
    inputs = dict.fromkeys(file for system in systems for file in system.provenance.inputs)
    provenance = replace(systems[0].provenance, inputs=tuple(inputs), remarks=faults.diagnostics())
    return replace(with_periods(systems[0], without_absent_lines(models)), provenance=provenance)


def _periods(document: Document, faults: Faults) -> list[Period]:
    """A period's weight is the sum of its years' discount factors."""
    spec, entry = document.spec, document.root["periods"]
    if not entry.children and entry.usable:
        faults.error(entry, "`periods` is empty", "write it like `{2030: 10 years}`, or remove it")
    if not document.root["discount_rate"].stated:
        message = "`periods` are discounted, but the spec has no `discount_rate`"
        faults.error(entry, message, "add one at the top level, like `discount_rate: 5%`")
    lengths = sorted((int(year), length) for year, length in spec.periods.items())
    for (year, length), (following, _) in pairwise(lengths):
        if year + length > following:
            message = f"the period {year} lasts beyond the start of the next, in {following}"
            faults.error(entry[str(year)], message, f"make it `{following - year} years`")
        elif year + length < following:
            message = f"the years {year + length} to {following - 1} belong to no period"
            advice = f"they cost nothing; to count them, make this `{following - year} years`"
            faults.remark("warning", entry[str(year)], message, advice)
    growth = 1 + (spec.discount_rate or 0.0)
    return [
        Period(year, math.fsum(growth ** (lengths[0][0] - year - i) for i in range(length)), length)
        for year, length in lengths
    ]


def _with_own_weights(document: Document, periods: list[Period], faults: Faults) -> list[Period]:
    """`period_weights` take the place of the discount factors, in all periods or in none."""
    entry, weights = document.root["period_weights"], document.spec.period_weights
    if not (entry.stated and entry.sound and periods):
        return periods
    years = [str(period.first_year) for period in periods]
    if set(weights) != set(years):
        message = "`period_weights` must have the first year of each period, and no other"
        faults.error(entry, message, f"give a weight for each of {', '.join(years)}")
        return periods
    return [replace(period, weight=weights[str(period.first_year)]) for period in periods]


def _check_periods_of_limits(document: Document, faults: Faults) -> None:
    years = sorted(document.spec.periods)
    for name, limit in document.spec.limits.items():
        entry = document.root["limits"][name]
        if not (entry[_PERIODS].usable and document.root["periods"].sound):
            continue
        if entry[_BUDGET].stated or entry[_RATE].stated:
            message = f"`periods` is for `min` and `max`, and not for a `{_BUDGET}` or `{_RATE}`"
            faults.error(entry[_PERIODS], message, "put those in a limit of their own")
        for year in sorted(set(limit.periods or ()).difference(years)):
            advice = f"the periods start in {', '.join(years)}"
            faults.error(entry[_PERIODS], f"no period starts in {year}", advice)


def _in_period(system: LoadedSystem, period: Period) -> LoadedSystem:
    """The system with its period, whose year then begins the names of its scenarios."""
    year = period.first_year
    scenarios = tuple(
        replace(own, name=str(year) if own.name == "base" else f"{year}/{own.name}")
        for own in system.scenarios
    )
    timeline = replace(system.timeline, scenarios=scenarios, periods=(period,))
    return replace(system, timeline=timeline)


def _with_yearly_limits(document: Document) -> Document:
    """The document without the limits, or the keys of limits, that go beyond its one period."""
    limits, entries = dict(document.spec.limits), dict(document.root["limits"].children)
    for name, limit in document.spec.limits.items():
        entry = entries[name]
        if not any(entry[key].usable for key in _PATHWAY_KEYS):
            continue
        del limits[name], entries[name]
        if entry[_PERIODS].usable and set(limit.periods or ()).isdisjoint(document.spec.periods):
            continue
        is_only_overall = not (entry["min"].stated or entry["max"].stated or entry[_PERIODS].stated)
        if not is_only_overall:
            limits[name] = _without(limit, *_PATHWAY_KEYS)
            entries[name] = entry.without(_BUDGET).without(_RATE).without(_PERIODS)
    if entries == document.root["limits"].children:
        return document
    spec = document.spec.model_copy(update={"limits": limits})
    root = document.root.with_child("limits", document.root["limits"].holding(entries))
    return replace(document, spec=spec, root=root)


def _without(limit: Limit, *keys: str) -> Limit:
    kept = limit.model_fields_set.difference(keys)
    return Limit.model_construct(**{key: getattr(limit, key) for key in kept})


def _limits(
    document: Document, system: LoadedSystem, key: str, faults: Faults
) -> tuple[SumLimit, ...]:
    """The limits that have a `budget`, or a `max_build_rate`. That is read as their `max`."""
    found: list[SumLimit] = []
    for name, limit in sorted(document.spec.limits.items()):
        entry = document.root["limits"][name]
        if not (entry[key].stated and entry.sound):
            continue
        try:
            update = {"max": _as_maximum(limit, key, entry)}
        except Invalid as error:
            faults.error(entry[key], error.message, error.suggestion)
            continue
        if limit.sum == "emissions":
            update["pollutant"] = limit.pollutant or name
        alone = {name: _without(limit, "min", _BUDGET, _RATE).model_copy(update=update)}
        as_max = entry.without("min").without(_BUDGET).without(_RATE).with_child("max", entry[key])
        root = document.root.with_child("limits", entry.holding({name: as_max}))
        context = Context(document.spec.model_copy(update={"limits": alone}), root, faults)
        sums: Sequence[SumLimit] = build_limits(context, system.components, system.demands)[1]
        found += [replace(own, name=f"{name} ({key.replace('_', ' ')})") for own in sums]
    return tuple(found)


def _as_maximum(limit: Limit, key: str, entry: Entry) -> object:
    """The amount in the unit that `max` has for this sum. Raises `Invalid`."""
    if entry["of"].stated or entry["per"].stated:
        message = f"`{key}` is an amount, so it cannot go with `of` or `per`"
        raise Invalid(message, "put it in a limit of its own")
    if key == _RATE:
        if limit.sum not in _CAPACITY_SUMS:
            raise Invalid(f"`{key}` limits a sum of capacities", "add `sum: capacity`")
        return without_per_year(limit.max_build_rate)
    if limit.sum in _CAPACITY_SUMS:
        raise Invalid("a `budget` is of what adds up over the years", f"use `max` or `{_RATE}`")
    if PER_YEAR.search(str(limit.budget)):
        message = f"a `budget` is for the whole pathway, and {shown(limit.budget)} is for a year"
        raise Invalid(message, "write it like `3 Gt`, or use `max`")
    return limit.budget and f"{limit.budget}/year"
