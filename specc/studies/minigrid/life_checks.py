"""Refuses the keys of a mini-grid's life that name nothing, or that could have no effect."""

from __future__ import annotations

import math
from collections.abc import Iterator

from specc.errors import Diagnostic, InputError, Position
from specc.spec.outages import NEVER
from specc.studies.minigrid.life import Life
from specc.wording import choose, shown

_Fault = tuple[str, str, str]
"""A key under `minigrid`, what is wrong with it, and how to mend that."""


def check_life(life: Life) -> None:
    """Raise `InputError` with all faults."""
    faults = [*_of_technologies(life), *_of_second_stage(life), *_of_the_grid(life)]
    if faults:
        raise InputError([_diagnostic(life, *fault) for fault in faults])


def remarks_on_life(life: Life) -> Iterator[Diagnostic]:
    market = life.plant.market
    if market is None or market.from_year is None:
        return
    late = [year for year in market.from_year[:, 0] if life.years < year < NEVER]
    if late:
        message = f"`{market.technology}` comes in year {min(late):g}, after the project has ended"
        advice = "lengthen `minigrid.project_life`, or write `from_year: never`"
        yield Diagnostic(message, market.origin.position if market.origin else None, advice, "note")


def _diagnostic(life: Life, key: str, message: str, advice: str) -> Diagnostic:
    """It points at the section that holds the key, if that is in the spec."""
    key = f"minigrid.{key}"
    places = (own.position for own in life.plant.system.nonlinear if key.startswith(own.key))
    if position := next(places, None):
        return Diagnostic(f"`{key}`: {message}", position, advice)
    return Diagnostic(message, Position(key), advice)


def _of_technologies(life: Life) -> Iterator[_Fault]:
    plant = life.plant
    by_name = {component.technology: component for component in plant.system.components}
    priced = [*(engine.component for engine in plant.engines), plant.fuel, plant.market]
    for name, own in life.settings.technologies.items():
        key = f"technologies.{name}"
        if (component := by_name.get(name)) is None:
            yield key, f"the mini-grid has no technology {shown(name)}", choose(name, by_name)
            continue
        if own.degradation and component not in plant.renewables:
            advice = "a battery fades by its `end_of_life`"
            yield f"{key}.degradation", f"`{name}` is not a renewable", advice
        if own.end_of_life is not None:
            battery = plant.battery
            if battery is None or component is not battery:
                advice = "a renewable loses yield by its `degradation`"
                yield f"{key}.end_of_life", f"`{name}` is not the battery", advice
            elif math.isinf(min(battery.energy.lifetime, battery.cycle_life)):
                advice = "give its `energy` a `lifetime`, or give it a `cycle_life`"
                yield f"{key}.end_of_life", f"the life of `{name}` never ends", advice
        if not own.escalation:
            continue
        engine = plant.engine_of(component)
        if engine and engine.fuel and not engine.component.variable_cost.any():
            advice = f"for the price of its fuel, give the key to `{engine.fuel.technology}`"
            yield f"{key}.escalation", f"`{name}` has no `variable_cost` of its own", advice
        elif component not in priced:
            advice = "it is for a fuel, a generator with a `variable_cost`, or a market"
            yield f"{key}.escalation", f"`{name}` has no price that could rise", advice


def _of_second_stage(life: Life) -> Iterator[_Fault]:
    if (stage := life.settings.second_stage) is None:
        return
    if stage.year > life.years:
        message = f"the project ends with year {life.years}, before year {stage.year}"
        yield "second_stage.year", message, "choose an earlier one, or lengthen `project_life`"
    known = [component.technology for component in life.plant.system.components]
    growing = {life.plant.sizes[i].component.technology for i in life.space.additions}
    advice = "give it a `capex`, and room below its `max_capacity`"
    for name in stage.technologies or ():
        key = "second_stage.technologies"
        if name not in known:
            yield key, f"the mini-grid has no technology {shown(name)}", choose(name, known)
        elif name not in growing:
            yield key, f"nothing can be added to `{name}`", advice
    if not stage.technologies and not growing:
        yield "second_stage", "no technology can be added to", advice.replace(" it ", " one ")


def _of_the_grid(life: Life) -> Iterator[_Fault]:
    settings, market = life.settings, life.plant.market
    extension = settings.grid_extension
    if settings.connection_cost and not (market or extension):
        advice = "add a market, or `minigrid.grid_extension`"
        yield "connection_cost", "there is no grid to connect to", advice
    if settings.outage_reserve and not (market and life.plant.battery):
        message = "it needs a battery, and a market from which that is refilled"
        yield "outage_reserve", message, "remove it, or add what is missing"
    if extension is None:
        return
    if market and market.buy_price is None:
        advice = "give the market a `buy_price`"
        yield "grid_extension", f"nothing can be bought from `{market.technology}`", advice
    elif market and extension.price is not None:
        advice = "remove one of the two"
        yield "grid_extension.price", f"`{market.technology}` already has the grid's price", advice
    elif not market and extension.price is None and extension.distance is None:
        advice = "give its `price` to find the distance, or its `distance` to find the price"
        yield (
            "grid_extension",
            "nothing says what the grid's energy costs, or how far it is",
            advice,
        )
