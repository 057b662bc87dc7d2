"""From each of PyPSA's components to the parts of a spec."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specc.arrays import Values
from specc.exchange.assets import Asset, Refused
from specc.exchange.builder import NOMINAL, SUNK
from specc.exchange.draft import Draft, Keys, Placed
from specc.exchange.places import Places
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE


class Counted(NamedTuple):
    """One of PyPSA's capacities or flows is `weight` times that of `placed`. `part` is a suffix, or a carrier."""

    placed: Placed
    part: str
    weight: float


def nominal(asset: Asset) -> str:
    return NOMINAL.get(asset.kind, "s_nom")


def link_ports(link: Asset) -> dict[str, str]:
    """By number, the buses that it has."""
    numbers = sorted(
        (found[1] for key in link.table.static if (found := re.fullmatch(r"bus(\d+)", key))),
        key=int,
    )
    return {number: bus for number in numbers if (bus := link.text(f"bus{number}"))}


def is_edge(link: Asset, carriers: dict[str, str]) -> bool:
    buses, ratio = list(link_ports(link).values()), link.series("efficiency")
    alike = len(set(buses)) == len(buses) == 2 and carriers.get(buses[0]) == carriers.get(buses[1])
    return alike and not np.ndim(ratio) and bool(0 < ratio <= 1)


class Parts:
    def __init__(
        self, draft: Draft, places: Places, step: float, emissions: dict[str, dict[str, float]]
    ) -> None:
        """`emissions` are by carrier and pollutant."""
        self.draft, self.places, self.step, self.emissions = draft, places, step, emissions
        self.counted: dict[tuple[str, str, str], Counted] = {}
        """By kind, name and attribute, what limits can refer to. Of capacities, those that are extendable."""
        self.offset = 0.0
        """How much more the spec costs than PyPSA's objective."""

    def sizing(self, asset: Asset, factor: float, unit: str = "MW") -> Keys:
        """For a capacity that is `factor` times PyPSA's."""
        amount, name = self.draft.amount, nominal(asset)
        there, least, most, module = (
            asset.number(name + end) for end in ("", "_min", "_max", "_mod")
        )
        rate, sunk = asset.number("periodized_cost"), asset.number(SUNK, 0.0)
        fixed = asset.number(f"{name}_set", -1)
        keys: Keys = {"fixed_om": amount(sunk / factor, f"$/{unit}/year")} if sunk else {}
        self.offset += sunk * there if sunk else 0.0
        if not asset.number(f"{name}_extendable"):
            return {
                "existing": "unlimited" if math.isinf(there) else amount(there * factor, unit)
            } | keys
        if min(rate, least) < 0:
            raise Refused(f"its `capital_cost` or `{name}_min` is negative", "use 0 or more")
        least, most = (fixed, fixed) if fixed >= 0 else (least, most)
        whole = not module or abs(there / module - round(there / module)) <= WHOLE_UNIT_TOLERANCE
        existing = there if there <= least and whole else 0.0
        self.offset += (rate - sunk) * (there - existing)
        keys = {
            "capex": amount(max(rate - sunk, 0.0) / factor, f"$/{unit}"),
            "lifetime": "1 year",
        } | keys
        sizes = {
            "existing": existing,
            "min_capacity": least * (least > existing),
            "unit_size": module,
        }
        keys |= {key: amount(size * factor, unit) for key, size in sizes.items() if size}
        return keys | ({"max_capacity": amount(most * factor, unit)} if math.isfinite(most) else {})

    def place(
        self, asset: Asset, place: tuple[str, ...], keys: Keys, factor: float, suffix: str = ""
    ) -> Placed:
        placed = self.draft.place(asset.name, asset.text("carrier"), place, keys)
        if asset.number(f"{nominal(asset)}_extendable"):
            self.counted[asset.kind, asset.name, nominal(asset)] = Counted(
                placed, suffix, 1 / factor
            )
        return placed

    def shared(self, asset: Asset, factor: float) -> Keys:
        """The sizing of a second capacity, to be tied to the first."""
        if asset.number("p_nom_extendable"):
            return {"capex": 0}
        size = asset.number("p_nom") * factor
        return {"existing": self.draft.amount(size, "MW") if math.isfinite(size) else "unlimited"}

    def tie(self, asset: Asset, follower: Placed, factor: float, suffix: str = "") -> None:
        if leader := self.counted.get((asset.kind, asset.name, "p_nom")):
            terms = {(follower, suffix): 1.0, (leader.placed, leader.part): -factor * leader.weight}
            self.draft.limits.append(
                (f"tie {asset.name}", {"sum": "capacity", "min": 0, "max": 0}, terms)
            )

    def optional(
        self, asset: Asset, key: str, values: Values, default: float, unit: str = ""
    ) -> Keys:
        return (
            {key: self.draft.series(asset.name, key, values, unit)}
            if np.any(values != default)
            else {}
        )

    def operation(self, asset: Asset, low: Values, high: Values, top: float) -> Keys:
        """Of the forward flow, as shares of a capacity that is `top` times PyPSA's."""
        keys = self.optional(asset, "availability", high / top, 1.0)
        keys |= self.optional(asset, "min_output", np.maximum(low, 0.0) / top, 0.0)
        for way in ("up", "down"):
            if (ramp := asset.number(f"ramp_limit_{way}", math.inf)) < np.max(high) - min(
                np.min(low), 0
            ):
                if np.min(low) < 0:
                    raise Refused("it has a ramp limit and runs both ways", "remove one of them")
                keys[f"ramp_{way}"] = self.draft.amount(100 * ramp / top / self.step, "%/h")
            asset.read |= {
                "ramp_limit_start_up",
                "ramp_limit_shut_down",
            }  # only unit commitment has them
        return keys

    def range_of(self, asset: Asset) -> tuple[Values, Values, float]:
        low, high = asset.series("p_min_pu"), asset.series("p_max_pu")
        if np.any(low > high + 1e-12):
            raise Refused("`p_min_pu` is above `p_max_pu`", "lower it")
        if np.min(high) < 0 or np.min(low) < 0 < np.max(low):
            raise Refused(
                "its range is at times forced to one side of 0, and may be negative",
                "split it in two",
            )
        return low, high, max(float(np.max(high)), -float(np.min(low)), 1.0)

    def generator(self, asset: Asset) -> None:
        """Where its power may be negative, it sells to a market."""
        node, carrier = self.places.of(asset.text("bus"))
        (low, high, top), sign = self.range_of(asset), asset.number("sign")
        if not sign or (sign < 0 and np.max(low) > 0):
            raise Refused(
                "its `sign` is 0, or negative with a `p_min_pu` above 0",
                "make what it must take a load",
            )
        low, high = (low, high) if sign > 0 else (-high, -low)
        price, factor = asset.series("marginal_cost") / sign, top * abs(sign)
        rates, sells = self.emissions.get(asset.text("carrier"), {}), bool(np.min(low) < 0)
        if sells and rates:
            raise Refused(
                "it has emissions, and its power may be negative",
                "sell through a generator without them",
            )
        efficiency = asset.number("efficiency") if rates else asset.series("efficiency")
        if rates and np.min(efficiency) <= 0:
            raise Refused("it has emissions, and its `efficiency` is not above 0", "raise it")
        keys = {"kind": "generator", "carrier": carrier} | self.sizing(asset, factor)
        keys |= self.operation(asset, low, high, top)
        sale: Keys = {"kind": "market", "carrier": carrier}
        if sells:
            sale |= {"sell_price": self.draft.series(asset.name, "price", price, "$/MWh")}
        if sells and np.all(low == -high):
            self.place(asset, (node,), keys | sale | {"buy_price": sale["sell_price"]}, factor)
            return
        sale |= (
            self.optional(asset, "availability", np.maximum(-low, 0.0) / top, 1.0) if sells else {}
        )
        if sells and not np.any(high):
            self.place(
                asset,
                (node,),
                {key: own for key, own in keys.items() if key != "availability"} | sale,
                factor,
            )
            return
        keys |= self.optional(asset, "variable_cost", price, 0.0, "$/MWh")
        if rates:
            keys["emissions"] = {
                p: self.draft.amount(r / float(efficiency) / sign, "t/MWh")
                for p, r in rates.items()
            }
        placed = self.place(asset, (node,), keys, factor)
        if sells:
            other = self.draft.place(
                f"{asset.name} sale", "", (node,), sale | self.shared(asset, factor)
            )
            self.tie(asset, other, factor)
        else:
            self.counted[asset.kind, asset.name, "p"] = Counted(placed, carrier, 1 / sign)

    def link(self, asset: Asset) -> None:
        ports, (low, high, top) = link_ports(asset), self.range_of(asset)
        ratios: dict[str, Values] = {}
        for number, bus in list(ports.items())[1:]:
            ratios[bus] = ratios.get(bus, 0.0) + asset.series(
                f"efficiency{number * (number != '1')}"
            )
        asset.read |= {key for key in asset.table.defaults if key.startswith("efficiency")}
        if "0" not in ports or ports["0"] in ratios:
            raise Refused("it has no `bus0`, or gives back to it", "give only the net flows")
        start, price, ratios = (
            ports["0"],
            asset.series("marginal_cost"),
            {b: r for b, r in ratios.items() if np.any(r)},
        )
        edge = is_edge(asset, self.places.carrier)
        keys = self.sizing(asset, top) | self.operation(asset, low, high, top)
        keys |= self.optional(asset, "variable_cost", price, 0.0, "$/MWh")
        if np.min(low) >= 0:
            placed = self.place(asset, *self.one_way(asset, start, ratios, edge, keys), top)
            for number, bus in (
                (number, bus) for number, bus in ports.items() if bus in ratios and not edge
            ):
                carrier = self.places.reach(bus, placed.place[0], bool(np.max(ratios[bus]) <= 0))
                self.counted["Link", asset.name, f"p{number}"] = Counted(placed, carrier, 1.0)
        else:
            self.reversible(asset, start, ratios, edge, keys)

    def reversible(
        self, asset: Asset, start: str, ratios: dict[str, Values], edge: bool, keys: Keys
    ) -> None:
        """Backwards, a Link divides by its efficiency and earns its cost. `keys` are those of the forward way."""
        (low, high, top), price = self.range_of(asset), asset.series("marginal_cost")
        if len(ratios) != 1 or np.min(ratio := next(iter(ratios.values()))) <= 0:
            raise Refused(
                "it runs backwards, with several outputs or an efficiency of 0 or less",
                "turn it around",
            )
        (end,), lossless = ratios, not np.any(ratio != 1)
        if lossless and not np.any(price) and np.all(low == -high):
            place, keys = self.one_way(asset, start, ratios, edge, keys)
            if not edge:  # the bridges of the other way
                self.one_way(asset, end, {start: 1.0}, edge, {})
            self.place(asset, place, keys | {"two_way": True}, top)
            return
        back = self.optional(asset, "availability", -low / top, 1.0)
        back |= self.optional(asset, "variable_cost", -price, 0.0, "$/MWh")
        place, back = self.one_way(asset, end, {start: 1 / ratio}, edge and lossless, back)
        back |= {"rated_on": next(iter(back["outputs"]))} if "outputs" in back else {}
        if np.any(high):
            self.place(asset, *self.one_way(asset, start, ratios, edge, keys), top)
            self.tie(
                asset,
                self.draft.place(f"{asset.name} back", "", place, back | self.shared(asset, top)),
                top,
            )
        else:
            sizing = {
                key: own
                for key, own in keys.items()
                if key not in ("availability", "variable_cost")
            }
            self.place(asset, place, back | sizing, top)

    def one_way(
        self, asset: Asset, start: str, ratios: dict[str, Values], edge: bool, keys: Keys
    ) -> tuple[tuple[str, ...], Keys]:
        if edge:
            ((end, ratio),) = ratios.items()
            keys = {"two_way": False} | self.optional(asset, "efficiency", ratio, 1.0) | keys
            return self.edge(asset, start, end, keys)
        node = self.places.home([start, *ratios])
        flows: Keys = {"kind": "converter", "input": self.places.reach(start, node, taking=True)}
        for bus, ratio in ratios.items():
            if np.min(ratio) < 0 < np.max(ratio):
                raise Refused(f"its efficiency to `{bus}` changes sign", "split it in two")
            taking = bool(np.min(ratio) < 0)
            carrier, key = (
                self.places.reach(bus, node, taking),
                "extra_inputs" if taking else "outputs",
            )
            flows.setdefault(key, {})[carrier] = self.draft.series(
                asset.name, f"{carrier}_ratio", np.abs(ratio)
            )
        if "outputs" not in flows:
            raise Refused("it gives nothing", "make it a generator whose power is negative")
        return (node,), flows | keys

    def edge(self, asset: Asset, start: str, end: str, keys: Keys) -> tuple[tuple[str, ...], Keys]:
        (source, carrier), (target, other) = self.places.of(start), self.places.of(end)
        if carrier != other or start == end:
            raise Refused("it does not join two buses of one carrier", "make it a Link")
        length = (
            {"length": self.draft.amount(km, "km")} if (km := asset.number("length", 0.0)) else {}
        )
        return (source, target), {"kind": "link", "carrier": carrier} | keys | length

    def line(self, asset: Asset, reactance: Callable[[Asset], float]) -> None:
        """Also a transformer."""
        top = max(float(np.max(share := asset.series("s_max_pu"))), 1.0)
        keys = self.sizing(asset, top) | self.optional(asset, "availability", share / top, 1.0)
        keys |= self.optional(asset, "reactance", reactance(asset), 0.0)
        self.place(asset, *self.edge(asset, asset.text("bus0"), asset.text("bus1"), keys), top)

    def level(self, asset: Asset, cyclic: str, initial: str) -> tuple[tuple[str], Keys]:
        node, carrier = self.places.of(asset.text("bus"))
        keys, loss, start = (
            {"kind": "store", "carrier": carrier},
            asset.number("standing_loss"),
            asset.number(initial),
        )
        if not 0 <= loss < 1:
            raise Refused("its `standing_loss` is not from 0 to below 1", "correct it")
        keys |= self.optional(asset, "standing_loss", 100 * loss, 0.0, "%/h")
        if asset.number(cyclic):
            return (node,), keys
        return (node,), keys | {
            "initial_level": self.draft.amount(start / (1 - loss) ** self.step, "MWh")
        }

    def store(self, asset: Asset) -> None:
        place, keys = self.level(asset, "e_cyclic", "e_initial")
        low, high = asset.number("e_min_pu"), asset.number("e_max_pu")
        if not 0 <= low < high:
            advice = "count its level from the lowest, so that `e_min_pu` is 0, and raise `e_initial` by as much"
            raise Refused("its `e_min_pu` is negative, or not below `e_max_pu`", advice)
        keys |= {"energy": self.sizing(asset, high, "MWh")} | self.optional(
            asset, "min_level", low / high, 0.0
        )
        self.place(asset, place, keys, high, ".energy")

    def storage_unit(self, asset: Asset) -> None:
        place, keys = self.level(asset, "cyclic_state_of_charge", "state_of_charge_initial")
        charge, discharge, hours = (
            -asset.number("p_min_pu"),
            asset.number("p_max_pu"),
            asset.number("max_hours"),
        )
        if charge < 0 or discharge <= 0:
            raise Refused(
                "its `p_min_pu` is above 0, or its `p_max_pu` is not", "use a Store with links"
            )
        keys["power"], into = self.sizing(asset, discharge), asset.number("efficiency_store")
        if hours and math.isfinite(hours) and keys["power"].get("existing") != "unlimited":
            keys["duration"] = self.draft.amount(hours / discharge, "h")
        else:
            keys["energy"] = {"existing": "unlimited" if hours else 0}
        if charge != discharge:
            keys["charge_power"] = self.shared(asset, charge) if charge else {"existing": 0}
        keys |= self.optional(asset, "charge_efficiency", into if charge else 1.0, 1.0)
        keys |= self.optional(
            asset, "discharge_efficiency", asset.number("efficiency_dispatch"), 1.0
        )
        keys |= self.optional(asset, "inflow", asset.series("inflow"), 0.0, "MW")
        keys |= self.optional(asset, "variable_cost", asset.series("marginal_cost"), 0.0, "$/MWh")
        placed = self.place(asset, place, keys, discharge)
        if charge and charge != discharge:
            self.tie(asset, placed, charge, ".charge_power")
