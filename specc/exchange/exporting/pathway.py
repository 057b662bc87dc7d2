"""Exports a pathway. Each period is translated as a system of its own, and then they are joined."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.exchange.builder import Units
from specc.exchange.exporting.assets import Asset, PathwayBuilder
from specc.exchange.exporting.components import add_component
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.demands import add_demand
from specc.exchange.exporting.limits import add_sum_limit, variable_terms
from specc.exchange.exporting.parts import PeriodRecorder
from specc.exchange.exporting.vintages import Joiner
from specc.exchange.extras import Addend
from specc.exchange.names import NOMINAL
from specc.ir.component import Component
from specc.ir.excerpt import resized
from specc.ir.limits import SumLimit
from specc.ir.pathway import building_terms, period_systems, vintages_of
from specc.ir.sizing import Part, Sizing
from specc.ir.system import System


def pathway_to_network(pypsa: Any, system: System, units: Units) -> Any:
    """The spec's `net_present_cost` is the network's objective, plus a constant."""
    _check_pathway(system)
    builder, vintages = PathwayBuilder(system, units), vintages_of(system)

    def unpaid(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if (component.technology, component.location, part) not in vintages:
            return sizing
        return replace(sizing, annuity=0.0, fixed_om=0.0, unit=0.0)

    recorders = [PeriodRecorder(resized(own, unpaid), builder) for own in period_systems(system)]
    contexts = [_translate(recorder) for recorder in recorders]
    # A fault is mostly the same in each period.
    if refusals := [refusal for context in contexts for refusal in context.refusals]:
        raise InputError(dict.fromkeys(refusals))

    joiner = Joiner(builder, recorders, contexts, vintages)
    for owner in dict.fromkeys(owner for recorder in recorders for owner in recorder.parts):
        joiner.add(owner)
    for p in range(len(recorders)):
        _add_limits_of_period(joiner, system, p)
    for alike in zip(*(model.budgets for model in system.pathway), strict=True):
        _add_budget(joiner, alike)
    if joiner.refusals:
        raise InputError(joiner.refusals)
    return builder.build(pypsa)


def _check_pathway(system: System) -> None:
    if system.risk and len(system.pathway[0].system.scenarios) > 1:
        message = "PyPSA cannot hold `risk` with `periods`: its risk is of all periods together"
        raise InputError(Diagnostic(message, suggestion="remove `risk`"))


def _translate(recorder: PeriodRecorder) -> Context:
    system = recorder.system
    context = Context(system, recorder.units, recorder)
    for demand in system.demands:
        recorder.owner = "demand", demand.node, demand.carrier
        add_demand(context, demand)
    for component in system.components:
        recorder.owner = "component", component.technology, component.location
        add_component(context, component)
    for limit in system.sums:
        add_sum_limit(context, limit)
    return context


def _add_limits_of_period(joiner: Joiner, system: System, p: int) -> None:
    builder, period, model = joiner.builder, system.timeline.periods[p], system.pathway[p]
    year = period.first_year
    for cap in model.system.limits:
        # PyPSA counts a period's emissions once for each of its years.
        most = period.years * cap.maximum
        _add_emission_cap(builder, f"{cap.pollutant} {year}", cap.pollutant, most, year)
    for own in joiner.recorders[p].constraints:
        terms = list(_spread(joiner, own.terms, p))
        joiner.limit(f"{own.name} {year}", terms, own.sense, own.constant)
    for limit in model.building_limits:
        terms = [
            (asset, NOMINAL[asset.sized.kind], weight / asset.sized.ratio, p)
            for key, weight in building_terms(system, limit)
            if (asset := joiner.built.get((key, p)))
        ]
        most = period.years * limit.amount / builder.units.power
        joiner.limit(f"{limit.name} {year}", terms, "<=", most)


def _add_emission_cap(
    builder: PathwayBuilder, name: str, pollutant: str, most: float, year: float
) -> None:
    builder.add(
        "GlobalConstraint",
        name,
        constant=most / builder.units.power,
        type="primary_energy",
        carrier_attribute=f"{pollutant}_emissions",
        sense="<=",
        investment_period=year,
    )


def _add_budget(joiner: Joiner, by_period: tuple[SumLimit, ...]) -> None:
    builder, budget = joiner.builder, by_period[0]
    if pollutant := _whole_pollutant(joiner, by_period):
        _add_emission_cap(builder, budget.name, pollutant, budget.amount, float("nan"))
        return
    terms: list[tuple[Asset, str, float, int]] = []
    most = budget.amount
    for p, (period, limit) in enumerate(zip(builder.periods, by_period, strict=True)):
        yearly, constant = variable_terms(joiner.contexts[p], replace(limit, amount=0.0))
        weighted = [term._replace(weight=period.years * term.weight) for term in yearly]
        terms += _spread(joiner, weighted, p)
        most += period.years * constant
    joiner.limit(budget.name, terms, "<=", most / builder.units.power, is_budget=True)


def _whole_pollutant(joiner: Joiner, by_period: tuple[SumLimit, ...]) -> str | None:
    """Return the pollutant, if the budget is of all its emissions and of one scenario."""
    systems = [context.system for context in joiner.contexts]
    if by_period[0].kind != "emissions" or len(systems[0].scenarios) > 1:
        return None

    def counts_all(pollutant: str, system: System, limit: SumLimit) -> bool:
        emitted = [
            (own.technology, own.location, "emitted", pollutant, 1.0)
            for own in system.components
            if pollutant in own.emissions
        ]
        return sorted(emitted) == sorted(limit.summands)

    for pollutant in sorted({name for own in systems[0].components for name in own.emissions}):
        if all(counts_all(pollutant, *pair) for pair in zip(systems, by_period, strict=True)):
            return pollutant
    return None


def _spread(joiner: Joiner, terms: list[Addend], p: int) -> Iterator[tuple[Asset, str, float, int]]:
    """Yield the terms of a period's own components, for each asset that stands for them."""
    for term in terms:
        for asset in joiner.assets[term.component, term.name, p]:
            yield asset, term.attribute, term.weight, p
