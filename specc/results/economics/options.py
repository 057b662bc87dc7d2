"""How much cheaper an unbuilt option must get, and what one more unit of a bound is worth.

With r the reduced cost of a capacity, every design that builds z of it costs at least

    the lower bound + r × z

So while its cost falls by less than r, building it cannot beat the plan, other than within the gap.
The same duals serve all options, so this also holds if all their costs fall together.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from specc.ir.component import Component, Storage
from specc.ir.sizing import PART_UNITS, Origin, Part, Sizing
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.program import Label
from specc.results.dispatch import Dispatch

Row = dict[str, Any]
ALLOWANCE = 100
"""So many times the gap is taken off each share. The factor is from experience, and is no proof:
interior points at gaps of 0.01% to 0.1% have overstated a share by up to 85 times the gap."""
_EXACT = 1e-5
"""A capacity is at a bound if it is within this share of a flow's size of it."""
_NEAR = 1e-2
"""An interior point may leave it this much further off, if its reduced cost shows that it binds."""
_NOISE = 1e-6
"""A reduced cost below this share of the capacity's cost is rounding."""


class Price(NamedTuple):
    """What a new unit of capacity costs."""

    yearly: float
    """Its annuity and fixed O&M."""
    capex: float
    following_capex: float
    """The part of the yearly cost that is proportional to the capex."""


def price_of(*parts: tuple[Sizing, float]) -> Price:
    """The price of several capacities together, each with its size."""
    return Price(
        sum(size * (s.annuity + s.fixed_om) for s, size in parts),
        sum(size * s.capex for s, size in parts),
        sum(size * (s.annuity + s.fixed_om * s.upkeep_follows_capex) for s, size in parts),
    )


class Margin(NamedTuple):
    """One capacity that the LP sizes. With a duration, a store has only its power."""

    component: Component
    part: Part
    sizing: Sizing
    value: float
    reduced_cost: float
    """Money a year for each unit."""

    @property
    def duration(self) -> float | None:
        """The MWh that come with each MW of it."""
        is_tied = isinstance(self.component, Storage) and self.part == "power"
        return getattr(self.component, "duration", None) if is_tied else None

    @property
    def price(self) -> Price:
        if not self.duration:
            return price_of((self.sizing, 1.0))
        return price_of((self.sizing, 1.0), (self.component.capacities()["energy"], self.duration))


def margins_in(
    system: System, dispatch: Dispatch, reduced: Mapping[Label, float]
) -> Iterator[Margin]:
    for component in system.components:
        for part, sizing in component.capacities().items():
            cost = reduced.get(label(f"new_{part}", component))
            if cost is not None:
                yield Margin(component, part, sizing, dispatch.capacity(component, part), cost)


def is_at_bound(distance: float, size: float, pressure: float, yearly_cost: float) -> bool:
    """`pressure` is the reduced cost that pushes a capacity towards the bound."""
    share = distance / size
    return share <= _EXACT or (share <= _NEAR and pressure > 10 * share * yearly_cost > 0)


def _labels(component: Component, part: Part) -> Row:
    place = {"technology": component.technology, "location": component.location}
    return place | {"part": part, "unit": PART_UNITS[part]}


def unbuilt_row(
    component: Component, part: Part, price: Price, reduced_cost: float, is_in_chain: bool
) -> Row:
    cut = reduced_cost if reduced_cost > _NOISE * price.yearly else 0.0
    caveat = "store" if isinstance(component, Storage) else None
    return _labels(component, part) | {
        "yearly_cost": price.yearly,
        "capex": price.capex,
        "yearly_cut": cut,
        "capex_cut": cut * price.capex / price.following_capex if price.following_capex else None,
        "share": cut / price.yearly if price.yearly else None,
        "caveat": "chain" if is_in_chain else caveat,
    }


def unbuilt(system: System, margin: Margin, idle: set[tuple[str, str]]) -> Iterator[Row]:
    """The capacity's row, if it could have been built or extended and was not."""
    component, part, sizing, value, reduced_cost = margin
    if not sizing.existing == sizing.minimum < sizing.maximum:
        return
    price = margin.price
    if not is_at_bound(value - sizing.existing, system.size_of(component), reduced_cost, price[0]):
        return
    if margin.duration and not sizing.capex:  # The spec prices this store by its energy.
        part, reduced_cost = "energy", reduced_cost / margin.duration
        price = Price(*(own / margin.duration for own in price))
    yield unbuilt_row(component, part, price, reduced_cost, touches(component, idle))


def with_allowance(row: Row, gap: float) -> Row:
    """Lower an unbuilt option's cuts by what the duals at this gap may overstate them."""
    cut = row["yearly_cut"]
    if not cut:
        return row
    kept = max(1 - ALLOWANCE * gap * row["yearly_cost"] / cut, 0.0)
    cuts = ("yearly_cut", "capex_cut", "share")
    return row | {name: kept * row[name] for name in cuts if row[name] is not None}


def bound_row(component: Component, part: Part, origin: Origin, value: float, worth: float) -> Row:
    return _labels(component, part) | {
        "bound": origin.key.rpartition(".")[2],
        "value": value,
        "worth": worth,
        "key": origin.key,
        "where": str(origin.position),
    }


def binding_bound(system: System, margin: Margin) -> Iterator[Row]:
    """The row of the bound that holds the capacity back or forces it in, if there is one."""
    component, part, sizing, value, reduced_cost = margin
    size, yearly = system.size_of(component), margin.price.yearly
    # A capacity that costs nothing is compared with a hundredth of a unit of money for each hour.
    if abs(reduced_cost) <= _NOISE * max(yearly, 1e-2 * system.timeline.yearly_hours):
        return
    if reduced_cost < 0 or sizing.existing == sizing.maximum:
        origin, bound = sizing.ceiling_origin, sizing.maximum
        if reduced_cost > 0 and origin and origin.key.endswith("max_capacity"):
            return  # Nothing more would be built if it were allowed.
    elif sizing.minimum > sizing.existing:
        origin, bound = sizing.floor_origin, sizing.minimum
    else:
        return
    if origin is None or not is_at_bound(abs(value - bound), size, abs(reduced_cost), yearly):
        return
    if margin.duration and origin.key.split(".")[-2:-1] == ["energy"]:
        part, bound, reduced_cost = (
            "energy",
            bound * margin.duration,
            reduced_cost / margin.duration,
        )
    yield bound_row(component, part, origin, bound, -reduced_cost)


def empty_stores(system: System, dispatch: Dispatch) -> list[tuple[str, str]]:
    """The stores that could be built from nothing, and of which no part is."""
    return [
        (store.technology, store.location)
        for store in system.components
        if isinstance(store, Storage)
        and all(
            sizing.unlimited
            or (
                sizing.minimum == 0 < sizing.maximum
                and dispatch.capacity(store, part) <= _NEAR * system.size_of(store)
            )
            for part, sizing in store.capacities().items()
        )
    ]


def idle_balances(system: System, dispatch: Dispatch) -> set[tuple[str, str]]:
    """The carriers and nodes through which nothing flows, so that no trade sets their price."""
    touched, busy = set(), {(d.carrier, d.node) for d in system.demands if d.power.any()}
    for component in system.components:
        least = math.sqrt(_EXACT * _NEAR) * system.size_of(component)
        for variable, carrier, node, _ in component.flows():
            touched.add((carrier, node))
            if (carrier, node) not in busy and dispatch.of(component, variable).max() > least:
                busy.add((carrier, node))
    return touched - busy


def touches(component: Component, balances: set[tuple[str, str]]) -> bool:
    return any((flow.carrier, flow.node) in balances for flow in component.flows())
