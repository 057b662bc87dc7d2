"""Small synthetic PyPSA networks, drawn at random from all that the import takes.

Most are feasible, because most buses have a backstop that supplies them and a sink for a surplus.
The backstops are huge and dear, and the costs span nine orders of magnitude, as in real networks.
"""

import numpy as np
import pandas as pd
import pypsa

NOMINAL = {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}
BACKSTOP = {"p_nom": 1e9, "marginal_cost": 1e5}


def random_network(seed, short_circuits=False):
    """With `short_circuits`, some lines have no impedance.

    PyPSA solves the model of such a network, but `n.optimize` may then fail on its voltage angles.
    """
    return _Draw(seed, short_circuits).network()


class _Draw:
    def __init__(self, seed, short_circuits):
        self.least_impedance = 0.0 if short_circuits else 1e-3
        self.rng = np.random.default_rng(seed)
        self.n = pypsa.Network(name=f"random {seed}")
        self.steps = int(self.rng.integers(6, 31))
        self.buses = [f"bus{number}" for number in range(self.rng.integers(1, 5))]
        self.has_equal_steps = self.chance(0.5)

    def network(self):
        self.snapshots()
        self.n.add("Carrier", ["AC", "DC", "heat", "H2", "wind", "hydro", "battery", "backstop"])
        self.n.add("Carrier", ["gas", "coal", "co2"], co2_emissions=[0.2, 0.34, -1.0])
        for bus in self.buses:
            self.town(bus)
        self.grid()
        for feature in (
            self.heating,
            self.hydrogen,
            self.cars,
            self.fuel_stock,
            self.atmosphere,
            self.converter_station,
        ):
            if self.chance(0.35):
                feature()
        self.limits()
        if self.chance(0.15):
            self.scenarios()
        return self.n

    # What is drawn.

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def series(self, low, high):
        return self.rng.uniform(low, high, self.steps)

    def varying(self, low, high):
        return self.series(low, high) if self.chance(0.5) else self.between(low, high)

    def cost(self, low, high):
        """Evenly spread over the orders of magnitude."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def set_points(self, low, high):
        """A value in one or two snapshots, and NaN in the others."""
        values = np.full(self.steps, np.nan)
        values[self.rng.integers(self.steps, size=2)] = self.rng.uniform(low, high, 2)
        return values

    def some(self, probability, **attributes):
        return {key: value for key, value in attributes.items() if self.chance(probability)}

    def size(self, kind, typical):
        nominal = NOMINAL.get(kind, "p_nom")
        installed = self.between(0.5, 2) * typical
        if self.chance(0.4):
            return {nominal: installed, "capital_cost": self.cost(1, 1e3)}
        keys = {f"{nominal}_extendable": True, "capital_cost": self.cost(1e-1, 1e4)}
        bounds = {nominal: installed, f"{nominal}_min": self.one_of(installed, 0.3 * typical)}
        return keys | self.some(0.3, **bounds, **{f"{nominal}_max": 4 * typical}, fom_cost=self.cost(1e-2, 1e2))

    def add(self, kind, name, typical, **attributes):
        self.n.add(kind, name, **self.size(kind, typical), **attributes)

    # The parts of a network.

    def snapshots(self):
        hours = np.full(self.steps, self.one_of(1.0, 3.0))
        if not self.has_equal_steps:
            hours = self.rng.choice([0.5, 1.0, 2.0, 3.0, 6.0], self.steps)
        self.n.set_snapshots(pd.Timestamp("2030-01-01") + pd.to_timedelta(np.cumsum(hours) - hours, unit="h"))
        weightings = self.n.snapshot_weightings
        weightings["stores"] = hours
        weightings["objective"] = self.one_of(hours, 20 * hours, self.series(1, 30))
        weightings["generators"] = self.one_of(hours, weightings["objective"], self.series(1, 30))
        self.total_hours = float(weightings["generators"].sum())

    def bus(self, name, carrier, location, demand=0.0):
        self.n.add("Bus", name, carrier=carrier, **self.some(0.5, location=location))
        if demand:
            self.n.add("Load", name, bus=name, p_set=self.series(0.3 * demand, demand))
        if self.chance(0.97):
            self.n.add("Generator", f"{name} backstop", bus=name, carrier="backstop", **BACKSTOP)
            sink = {"p_nom": 1e4, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": -self.cost(1e-2, 1e3)}
            self.n.add("Generator", f"{name} sink", bus=name, **sink)

    def town(self, bus):
        self.bus(bus, "AC", bus, demand=100)
        wind = {"p_max_pu": self.series(0, self.one_of(1, 1.2)), "marginal_cost": self.cost(1e-4, 1e-1)}
        self.add("Generator", f"{bus} wind", 80, bus=bus, carrier="wind", **wind)
        for feature in (self.plant, self.plant, self.market, self.storage_unit, self.reservoir, self.store):
            if self.chance(0.45):
                feature(bus)

    def plant(self, bus):
        keys = {"marginal_cost": self.varying(20, 90), "efficiency": self.between(0.3, 0.6)}
        keys |= self.some(0.2, p_min_pu=self.varying(0, 0.3), p_max_pu=self.varying(0.6, 1.3))
        keys |= self.some(0.15, p_set=self.set_points(10, 20), e_sum_max=30 * self.total_hours)
        keys |= self.some(0.1, e_sum_min=5 * self.total_hours)
        if self.has_equal_steps:
            keys |= self.some(0.25, ramp_limit_up=0.3, ramp_limit_down=0.4, ramp_limit_start_up=0.5)
        name = f"{bus} plant {len(self.n.generators)}"
        self.add("Generator", name, 60, bus=bus, carrier=self.one_of("gas", "coal"), **keys)

    def market(self, bus):
        keys = {"p_min_pu": self.one_of(-1, -0.4), "marginal_cost": self.series(-10, 120)}
        keys |= self.some(0.25, p_set=self.set_points(-4, 4))
        self.n.add("Generator", f"{bus} market", bus=bus, p_nom=self.between(10, 40), **keys)

    def storage_unit(self, bus):
        keys = {"max_hours": self.between(2, 8), "cyclic_state_of_charge": self.chance(0.6)}
        keys |= self.some(0.6, efficiency_store=self.between(0.7, 1), efficiency_dispatch=self.between(0.7, 1))
        keys |= self.some(0.3, standing_loss=self.cost(1e-4, 3e-2), state_of_charge_initial=self.between(0, 20))
        keys |= self.some(0.3, marginal_cost=self.cost(1e-3, 5), marginal_cost_storage=self.cost(1e-4, 1))
        keys |= self.some(0.15, state_of_charge_set=self.set_points(5, 15))
        available = self.varying(0.4, 1.1)
        if self.chance(0.7):
            keys |= self.one_of({}, {"p_max_pu": available, "p_min_pu": -self.one_of(1, 0.5) * available})
            keys |= self.some(0.15, p_set=self.set_points(-2, 1))
        else:
            keys |= self.some(0.6, p_max_pu=available, p_min_pu=self.varying(-1, -0.3))
            keys |= self.some(0.3, p_dispatch_set=self.set_points(0, 1), p_store_set=self.set_points(0, 2))
            keys |= self.some(0.3, efficiency_dispatch=self.series(0.7, 1))
        self.add("StorageUnit", f"{bus} battery", 30, bus=bus, carrier="battery", **keys)

    def reservoir(self, bus):
        keys = {"p_min_pu": self.one_of(0, 0, -1), "inflow": self.series(self.one_of(0, 0, -2), 40)}
        keys |= {"cyclic_state_of_charge": self.chance(0.5), "state_of_charge_initial": self.between(30, 60)}
        keys |= self.some(0.4, spill_cost=self.varying(0, 10), efficiency_dispatch=0.9, p_max_pu=self.varying(0.5, 1))
        self.add("StorageUnit", f"{bus} dam", 30, bus=bus, carrier="hydro", max_hours=6, **keys)

    def store(self, bus):
        keys = {"e_cyclic": self.chance(0.6)}
        keys |= self.some(0.3, e_initial=self.between(0, 30), standing_loss=self.cost(1e-4, 3e-2))
        keys |= self.some(0.3, e_min_pu=self.varying(self.one_of(0, -1.5), 0.1), e_max_pu=self.varying(0.6, 1.4))
        keys |= self.some(0.3, marginal_cost=self.varying(0, 3), marginal_cost_storage=self.varying(0, 0.2))
        keys |= self.some(0.1, p_set=self.set_points(-2, 1), e_set=self.set_points(20, 30))
        self.add("Store", f"{bus} store", 100, bus=bus, **keys)

    def grid(self):
        pairs = [(a, b) for index, a in enumerate(self.buses) for b in self.buses[index + 1 :]]
        for a, b in pairs:
            ends = {"bus0": a, "bus1": b, "length": self.between(50, 500)}
            if self.chance(0.7):
                reactance = self.one_of(self.least_impedance, np.inf) if self.chance(0.15) else self.cost(1e-3, 1)
                self.add("Line", f"{a}-{b}", 40, x=reactance, **ends, **self.some(0.3, s_max_pu=self.varying(0.5, 1)))
            if self.chance(0.1):
                self.n.add("Transformer", f"{a}-{b}", bus0=a, bus1=b, x=self.between(0.1, 5), s_nom=30)
            if self.chance(0.4):
                keys = self.some(0.5, p_min_pu=self.one_of(-1, -0.5), efficiency=0.95, marginal_cost=self.cost(1e-3, 2))
                keys |= self.some(0.15, p_set=self.set_points(0.5 * keys.get("p_min_pu", 0), 5))
                self.add("Link", f"{a}-{b} cable", 30, carrier="DC", **ends, **keys)

    def converter_station(self):
        """A ring of DC lines, which lossless links join to the AC buses."""
        ring = ["dc0", "dc1", "dc2"]
        for name in ring:
            self.n.add("Bus", name, carrier="DC", **self.some(0.5, location=name))
            self.add("Link", f"{name} station", 30, bus0=self.one_of(*self.buses), bus1=name, p_min_pu=-1)
        has_resistance = self.chance(0.7)
        for a, b in zip(ring, ring[1:] + ring[:1], strict=True):
            resistance = self.cost(0.01, 1) if has_resistance else self.least_impedance
            self.add("Line", f"{a}-{b}", 20, bus0=a, bus1=b, x=0.1, r=resistance)
        if not has_resistance:
            # PyPSA cannot build its model if no loop at all has an impedance.
            self.add("Line", "dc spare", 20, bus0="dc0", bus1="dc1", r=0.1)

    def heating(self):
        bus = self.one_of(*self.buses)
        self.bus("heat", "heat", bus, demand=60)
        keys = self.some(0.2, p_set=self.set_points(1, 5), p_min_pu=0.05)
        self.add("Link", "heat pump", 20, bus0=bus, bus1="heat", efficiency=self.varying(2, 4), **keys)
        self.bus("methane", "gas", "everywhere")
        self.n.add("Generator", "well", bus="methane", carrier="gas", p_nom=np.inf, marginal_cost=self.between(5, 30))
        self.add("Link", "chp", 50, bus0="methane", bus1=bus, bus2="heat", efficiency=0.4, efficiency2=0.45)
        self.store("heat")

    def hydrogen(self):
        self.bus("hydrogen", "H2", self.buses[0], demand=self.one_of(0, 10))
        self.add("Link", "electrolyser", 30, bus0=self.buses[0], bus1="hydrogen", efficiency=0.7)
        self.add("Link", "fuel cell", 30, bus0="hydrogen", bus1=self.buses[-1], efficiency=0.5, marginal_cost=1e-2)
        self.store("hydrogen")

    def cars(self):
        bus = self.one_of(*self.buses)
        self.bus("cars", "battery", bus, demand=8)
        self.n.add("Link", "charger", bus0=bus, bus1="cars", p_nom=30, p_max_pu=self.series(0.3, 1), efficiency=0.9)
        full_by_morning = np.where(self.rng.random(self.steps) < 0.2, 0.75, 0.0)
        self.n.add("Store", "cars", bus="cars", e_nom=80, e_cyclic=True, e_min_pu=full_by_morning)

    def fuel_stock(self):
        """What is drawn from it counts as emissions."""
        self.n.add("Bus", "coal", carrier="coal")
        stock = self.one_of({"e_nom": 2e3}, {"e_nom": np.inf}, {"e_nom_extendable": True, "e_min_pu": -1})
        self.n.add(
            "Store", "coal", bus="coal", e_initial=self.one_of(0, 2e3), marginal_cost=self.between(3, 20), **stock
        )
        self.add("Link", "coal plant", 100, bus0="coal", bus1=self.one_of(*self.buses), efficiency=0.4)

    def atmosphere(self):
        self.n.add("Bus", ["air", "oil", "captured"], carrier=["co2", "oil", "co2 stored"])
        size = self.one_of({"e_nom": np.inf}, {"e_nom": 1e6}, {"e_nom_extendable": True})
        self.n.add("Store", "air", bus="air", carrier="co2", e_min_pu=-1, **size)
        self.n.add("Store", "captured", bus="captured", e_nom_extendable=True, e_nom_max=500, capital_cost=2)
        self.n.add("Generator", "oil", bus="oil", p_nom_extendable=True, marginal_cost=self.between(5, 20))
        bus = self.one_of(*self.buses)
        self.add("Link", "engine", 100, bus0="oil", bus1=bus, bus2="air", efficiency=0.4, efficiency2=0.27)
        self.add("Link", "air capture", 10, bus0="air", bus1="captured", bus2=bus, efficiency2=-0.5)

    def limits(self):
        def limit(probability, kind, attribute, sense, constant):
            if self.chance(probability):
                name = f"limit {len(self.n.global_constraints)}"
                self.n.add(
                    "GlobalConstraint", name, type=kind, carrier_attribute=attribute, sense=sense, constant=constant
                )

        cap = self.between(5, 25) * self.total_hours * len(self.buses)
        limit(0.6, "primary_energy", "co2_emissions", "<=", cap)
        limit(0.1, "primary_energy", "co2_emissions", ">=", 0.3 * cap)
        limit(0.2, "operational_limit", "hydro", "<=", self.between(-10, 20))
        limit(0.2, "operational_limit", self.one_of("gas", "coal"), "<=", 30 * self.total_hours)
        limit(0.15, "tech_capacity_expansion_limit", "wind", "<=", 170.0 * len(self.buses))
        limit(0.15, "transmission_volume_expansion_limit", "AC, DC", "<=", 3e4 * len(self.buses))
        limit(0.1, "transmission_expansion_cost_limit", "AC", "<=", 1e6)

    def scenarios(self):
        # With scenarios, PyPSA takes no limit on a technology's capacity.
        limits = self.n.global_constraints
        self.n.remove("GlobalConstraint", limits.index[limits.type == "tech_capacity_expansion_limit"])
        self.n.set_scenarios({"usual": 0.7, "calm": 0.3})
        wind = self.n.generators_t.p_max_pu
        for bus in self.buses:
            wind["calm", f"{bus} wind"] = self.series(0, 0.6)
