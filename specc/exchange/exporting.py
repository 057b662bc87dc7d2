"""A system as a PyPSA network: each part as the most compact component that says the same."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from specc.arrays import Values
from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.link import Link
from specc.components.market import Market
from specc.components.store import Store
from specc.errors import Diagnostic, InputError
from specc.exchange.builder import NetworkBuilder, Sized, Units, can_grow
from specc.exchange.extras import Addend
from specc.ir.component import Component
from specc.ir.limits import SumLimit
from specc.ir.linearise import refuse_nonlinear
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE, Sizing
from specc.ir.system import Demand, System


def to_network(pypsa: Any, system: System, units: Units | None = None) -> Any:
    """Raises `InputError` with all that PyPSA cannot hold."""
    refuse_nonlinear(system)
    export = _Export(system, units or Units())
    for demand in system.demands:
        export.demand(demand)
    for component in system.components:
        export.component(component)
    for cap in system.limits:
        about = {
            "type": "primary_energy",
            "carrier_attribute": f"{cap.pollutant}_emissions",
            "sense": "<=",
        }
        export.add(
            "GlobalConstraint", cap.pollutant, constant=cap.maximum / export.units.power, **about
        )
    for limit in system.sums:
        export.limit(limit)
    if export.refusals:
        raise InputError(export.refusals)
    return export.network(pypsa)


class _Export(NetworkBuilder):
    def __init__(self, system: System, units: Units) -> None:
        super().__init__(system, units)
        self.refusals: list[Diagnostic] = []
        self.capacities: dict[tuple[str, str, str], Sized] = {}
        self.outputs: dict[tuple[str, str, str], list[Addend]] = defaultdict(list)
        """By technology, location and carrier. Unserved demand has the technology ""."""
        self.loads: dict[tuple[str, str], str] = {}

    def refuse(self, c: Component, what: str, suggestion: str) -> None:
        message = f"PyPSA cannot hold `{c.technology}` at `{c.location}`: {what}"
        self.refusals.append(
            Diagnostic(message, c.origin.position if c.origin else None, suggestion)
        )

    def demand(self, demand: Demand) -> None:
        bus, power = self.bus(demand.node, demand.carrier), demand.power / self.units.power
        self.loads[demand.carrier, demand.node] = self.add("Load", bus, bus=bus, p_set=power)
        carrier = next(
            carrier for carrier in self.system.carriers if carrier.name == demand.carrier
        )
        (share, higher), peak = carrier.priority or (0.0, None), float(power.max())
        for what, part, price in (
            ("unserved", 1 - share, carrier.unserved_cost),
            ("priority unserved", share, higher),
        ):
            if price is not None and peak > 0:
                size = {"p_nom": part * peak, "p_max_pu": np.maximum(power, 0) / peak}
                about = {"bus": bus, "carrier": self.carrier(f"{what} {carrier.name}"), **size}
                name = self.add(
                    "Generator", f"{bus} {what}", marginal_cost=price / self.units.price, **about
                )
                self.outputs["", demand.node, demand.carrier].append(
                    Addend("Generator", name, "p", 1.0)
                )

    def component(self, c: Component) -> None:
        for sizing in c.capacities().values():
            if (
                sizing.unit
                and abs((units := sizing.existing / sizing.unit) - round(units))
                > WHOLE_UNIT_TOLERANCE
            ):
                self.refuse(
                    c,
                    "its `existing` is no whole number of units",
                    "make what exists a technology of its own",
                )
        name = f"{c.location} {c.technology}"
        match c:
            case Generator() | Market():
                sized = self.source(name, c)
            case Converter():
                sized = self.converter(name, c)
            case Store():
                sized = self.store(name, c)
            case Link():
                sized = self.link(name, c)
            case _:
                self.refuse(c, f"the export does not know the kind `{c.kind}`", "leave it out")
                return
        self.capacities[c.technology, c.location, "power"] = sized

    def operation(self, c: Component, price: Values, per: Values = 1.0) -> dict[str, Any]:
        """Of a flow that is `per` times the rated one, where the capacities are alike."""
        keys = {"p_max_pu": c.availability * per, "marginal_cost": price / self.units.price}
        if c.min_output is not None:
            keys["p_min_pu"] = np.minimum(c.min_output, c.availability) * per
        for key, ramp in zip(("ramp_limit_up", "ramp_limit_down"), c.ramps, strict=True):
            if ramp * self.system.step_hours < 1:
                keys[key] = ramp * self.system.step_hours
                if np.ndim(per):
                    self.refuse(c, "a ramp on an output whose ratio varies", "rate it on its input")
        return keys

    def emitter(self, c: Component) -> str:
        """PyPSA keeps emissions on carriers, so a technology has one for each place if its rates differ."""
        if not c.emissions:
            return self.carrier(
                f"{c.technology} clean" if self.emits(c.technology) else c.technology
            )
        alike = all(
            own.emissions == c.emissions
            for own in self.system.components
            if own.technology == c.technology
        )
        name = c.technology if alike else f"{c.technology} at {c.location}"
        if name not in self.names["Emitter"]:
            self.names["Emitter"].add(name)
            for rows in (rows for (kind, _), rows in self.rows.items() if kind == "Carrier"):
                rows.pop(name, None)  # a bus may have it
            self.names["Carrier"].discard(name)
            self.add(
                "Carrier",
                name,
                **{f"{pollutant}_emissions": rate for pollutant, rate in c.emissions.items()},
            )
        return name

    def emits(self, technology: str) -> bool:
        return any(own.emissions for own in self.system.components if own.technology == technology)

    def source(self, name: str, c: Generator | Market) -> Sized:
        bus = self.bus(c.location, c.carrier)
        price, earned = (
            (c.variable_cost, None) if isinstance(c, Generator) else (c.buy_price, c.sell_price)
        )
        sale: dict[str, Any] = {"bus": bus, "p_max_pu": 0.0, "p_min_pu": -c.availability}
        if earned is not None:
            sale |= {
                "marginal_cost": earned / self.units.price,
                "carrier": self.carrier(f"{c.technology} sale"),
            }
        if price is None:
            return self.sized("Generator", name, c.power, **sale)
        keys = self.operation(c, price + self.system.emission_charge(c))
        sized = self.sized("Generator", name, c.power, bus=bus, carrier=self.emitter(c), **keys)
        self.outputs[c.technology, c.location, c.carrier].append(
            Addend("Generator", sized.name, "p", 1.0)
        )
        if earned is not None:
            self.follower("Generator", f"{name} sale", c.power, 1.0, sized, **sale)
        return sized

    def converter(self, name: str, c: Converter) -> Sized:
        """A Link is rated on its input."""
        ratios = {**c.outputs, **{carrier: -ratio for carrier, ratio in c.extra_inputs.items()}}
        keys: dict[str, Any] = {
            "bus0": self.bus(c.location, c.input),
            "carrier": self.carrier(c.technology),
        }
        for port, (carrier, ratio) in enumerate(ratios.items(), 1):
            keys |= {
                f"bus{port}": self.bus(c.location, carrier),
                f"efficiency{port if port > 1 else ''}": ratio,
            }
        scale, per = (1.0, 1 / c.rating) if np.ndim(c.rating) else (1 / float(c.rating), 1.0)
        sized = self.sized(
            "Link",
            name,
            c.power,
            scale,
            **keys,
            **self.operation(c, c.variable_cost * c.rating, per),
        )
        for port, carrier in enumerate(c.outputs, 1):
            self.outputs[c.technology, c.location, carrier].append(
                Addend("Link", sized.name, f"p{port}", 1.0)
            )
        if c.two_way:
            keys |= {
                "bus0": keys["bus1"],
                "bus1": keys["bus0"],
                "carrier": self.carrier(f"{c.technology} back"),
            }
            keys |= self.operation(c, c.variable_cost * c.reverse_rating)
            self.follower("Link", f"{name} back", c.power, 1 / c.reverse_rating, sized, **keys)
        return sized

    def link(self, name: str, c: Link) -> Sized:
        near, far, plain = (
            self.bus(c.source, c.carrier),
            self.bus(c.target, c.carrier),
            not c.variable_cost.any(),
        )
        keys: dict[str, Any] = {
            "bus0": near,
            "bus1": far,
            "carrier": self.carrier(c.technology),
            "length": c.length or 0.0,
        }
        plain &= c.efficiency == 1
        if c.reactance:  # PyPSA takes x where the carrier is named AC, and else r
            if not plain:
                self.refuse(
                    c, "a Line has no losses or variable cost", "remove them, or the `reactance`"
                )
            return self.sized(
                "Line", name, c.power, x=c.reactance, r=c.reactance, s_max_pu=c.availability, **keys
            )
        keys |= {"efficiency": c.efficiency, **self.operation(c, c.variable_cost)}
        if c.two_way and plain:
            return self.sized("Link", name, c.power, 1.0, p_min_pu=-c.availability, **keys)
        sized = self.sized("Link", name, c.power, 1.0, **keys)
        if c.two_way:
            keys |= {"bus0": far, "bus1": near, "carrier": self.carrier(f"{c.technology} back")}
            self.follower("Link", f"{name} back", c.power, 1.0, sized, **keys)
        return sized

    def store(self, name: str, c: Store) -> Sized:
        bus, place = self.bus(c.location, c.carrier), (c.technology, c.location)
        amount, share = c.initial or (0.0, 0.0)
        if share and can_grow(c.energy):
            self.refuse(
                c,
                "its `initial_level` is a share of a capacity that is yet to be chosen",
                "give it in MWh",
            )
        start = amount + (share * c.energy.minimum if share else 0.0)
        start *= (
            1 - c.standing_loss
        ) ** self.system.step_hours / self.units.power  # PyPSA spares it the first loss
        keys: dict[str, Any] = {
            "carrier": self.carrier(c.technology),
            "standing_loss": c.standing_loss,
        }
        if c.duration is not None and not c.min_level and c.charge_power is None:
            keys |= {
                "efficiency_store": c.charge_efficiency,
                "efficiency_dispatch": c.discharge_efficiency,
            }
            keys |= {"cyclic_state_of_charge": c.initial is None, "state_of_charge_initial": start}
            keys |= {"marginal_cost": c.variable_cost / self.units.price, "max_hours": c.duration}
            keys["inflow"] = 0.0 if c.inflow is None else c.inflow / self.units.power
            sized = self.sized(
                "StorageUnit", name, _with_energy(c.power, c.energy, c.duration), bus=bus, **keys
            )
            self.capacities[*place, "energy"] = sized._replace(ratio=1 / c.duration)
            return sized
        lossless = c.charge_efficiency == c.discharge_efficiency == 1 and not c.variable_cost.any()
        direct = lossless and c.power.unlimited and c.charge_power is None
        inner = bus if direct else self.bus(c.location, f"{c.technology} level")
        keys |= {
            "bus": inner,
            "e_min_pu": c.min_level,
            "e_cyclic": c.initial is None,
            "e_initial": start,
        }
        self.capacities[*place, "energy"] = energy = self.sized("Store", name, c.energy, **keys)
        if c.inflow is not None and (peak := float(c.inflow.max())):
            about = {
                "bus": inner,
                "carrier": self.carrier(f"{c.technology} inflow"),
                "p_max_pu": c.inflow / peak,
            }
            self.add("Generator", f"{name} inflow", p_nom=peak / self.units.power, **about)
        if direct:
            return energy
        power = self.store_links(name, c, bus, inner)
        if c.duration is not None:
            self.tie(energy._replace(ratio=c.duration), power, c.power)
        return power

    def store_links(self, name: str, c: Store, bus: str, inner: str) -> Sized:
        """The discharge is limited, and paid for, where it reaches the node."""
        out, price = (
            c.discharge_efficiency,
            c.variable_cost * c.discharge_efficiency / self.units.price,
        )
        keys: dict[str, Any] = {
            "bus0": inner,
            "bus1": bus,
            "carrier": self.carrier(f"{c.technology} discharger"),
        }
        power = self.sized(
            "Link",
            f"{name} discharger",
            c.power,
            1 / out,
            efficiency=out,
            marginal_cost=price,
            **keys,
        )
        keys = {"bus0": bus, "bus1": inner, "carrier": self.carrier(f"{c.technology} charger")}
        keys["efficiency"] = c.charge_efficiency
        if c.charge_power is None:
            self.follower("Link", f"{name} charger", c.power, 1.0, power, **keys)
        else:
            charger = self.sized("Link", f"{name} charger", c.charge_power, **keys)
            self.capacities[c.technology, c.location, "charge_power"] = charger
        return power

    def limit(self, limit: SumLimit) -> None:
        sizings = {
            (c.technology, c.location, p): s
            for c in self.system.components
            for p, s in c.capacities().items()
        }
        terms, constant = list[Addend](), limit.amount
        for technology, location, quantity, carrier, weight in limit.terms:
            if quantity == "output" or quantity == "unserved":
                own = self.outputs[technology * (quantity == "output"), location, carrier]
                terms += [addend._replace(weight=weight) for addend in own]
            elif can_grow(sizing := sizings[technology, location, quantity]):
                terms.append(self.capacities[technology, location, quantity].addend(weight))
            else:
                constant -= weight * sizing.minimum
        sense, loads = (
            {"min": ">=", "max": "<=", "equal": "=="}[limit.side],
            [self.loads[d] for d in limit.demands],
        )
        if any(term.weight for term in terms):
            terms += [Addend("Load", name, "p_set", -limit.share) for name in loads]
            self.constrain(limit.name, terms, sense, constant / self.units.power)
            return
        room = self.system.constant_of(limit) + constant - limit.amount
        if np.max(
            {"min": room, "max": -room, "equal": abs(room)}[limit.side]
        ) > 1e-6 * self.system.sum_size(limit):
            position = limit.origin.position if limit.origin else None
            self.refusals.append(
                Diagnostic(f"no design keeps the limit `{limit.name}`", position, "relax it")
            )


def _with_energy(power: Sizing, energy: Sizing, hours: float) -> Sizing:
    """One capacity with the costs of both. Where less energy exists than goes with the power, the rest is upkeep."""
    rate = power.annuity + power.fixed_om + hours * (energy.annuity + energy.fixed_om)
    spared = power.annuity * power.existing + energy.annuity * energy.existing
    existing = max(power.existing, energy.existing / hours)
    annuity = spared / existing if existing else rate
    return replace(power, existing=existing, annuity=annuity, fixed_om=rate - annuity)
