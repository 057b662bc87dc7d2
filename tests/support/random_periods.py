"""The random PyPSA networks of `random_networks.py`, with investment periods or committable plants."""

import numpy as np

from tests.support.random_networks import NOMINAL, _Draw

PER_PERIOD = {
    "Store": ("e_cyclic_per_period", "e_initial_per_period"),
    "StorageUnit": ("cyclic_state_of_charge_per_period", "state_of_charge_initial_per_period"),
}


def random_network_with_periods(seed):
    return _Periods(seed, short_circuits=False).network()


def random_committable_network(seed):
    return _Committable(seed, short_circuits=False).network()


class _Periods(_Draw):
    def network(self):
        self.steps = int(self.rng.integers(3, 8))
        self.buses = self.buses[:3]
        n = super().network()
        self.years = self.one_of([2030, 2040], [2030, 2035, 2050], [2020, 2030, 2040])
        weightings = n.snapshot_weightings.copy()
        n.set_investment_periods(self.years)
        for key, values in weightings.items():
            n.snapshot_weightings[key] = np.tile(values, len(self.years))
        n.investment_period_weightings["objective"] = self.rng.uniform(1, 10, len(self.years))
        n.investment_period_weightings["years"] = self.one_of([1] * len(self.years), [*np.diff(self.years), 10])

        for frame in (n.loads_t.p_set, n.generators_t.marginal_cost, n.links_t.efficiency):
            frame *= np.repeat(self.rng.uniform(0.7, 1.4, len(self.years)), self.steps)[:, None]
        for kind in ("Generator", "Link", "Line", "Store", "StorageUnit"):
            self.lives(kind)
        limits = n.global_constraints
        for name in limits.index:
            if self.chance(0.5) and not {"air", "coal"} & set(n.stores.index):  # PyPSA fails on those.
                limits.loc[name, "investment_period"] = self.one_of(*self.years)
            if limits.loc[name, "type"] in ("primary_energy", "operational_limit"):
                limits.loc[name, "constant"] *= n.investment_period_weightings["years"].mean()
        if self.chance(0.4):
            n.carriers.loc["wind", ["max_growth", "max_relative_growth"]] = 40.0, self.one_of(0.0, 0.5)
        if self.chance(0.15):
            n.remove("GlobalConstraint", limits.index[limits.type == "tech_capacity_expansion_limit"])
            n.set_scenarios({"usual": 0.7, "calm": 0.3})
            n.loads_t.p_set["calm"] *= 0.8
        return n

    def lives(self, kind):
        table = self.n.components[kind].static
        for name in table.index:
            is_finite = table.loc[name, NOMINAL.get(kind, "p_nom")] < 1e4
            if is_finite and name not in ("air", "coal") and self.chance(0.6):
                table.loc[name, "build_year"] = self.one_of(*self.years, 2022)
                table.loc[name, "lifetime"] = self.one_of(10.0, 19.0, 25.0, np.inf)
            for flag in PER_PERIOD.get(kind, ()):
                table.loc[name, flag] = self.chance(0.25)
            if name in ("air", "coal") and kind == "Store":
                table.loc[name, list(PER_PERIOD[kind])] = False, True

    def town(self, bus):
        super().town(bus)
        self.add("Generator", f"{bus} more wind", 30, bus=bus, carrier="wind", p_max_pu=self.series(0, 1))

    def scenarios(self):
        """They are drawn after the periods."""


class _Committable(_Draw):
    def network(self):
        self.steps, self.has_equal_steps = int(self.rng.integers(5, 11)), True
        self.snapshots()
        weightings = self.n.snapshot_weightings
        weightings["objective"] = weightings["generators"] = self.one_of(1, 7) * weightings["stores"]
        self.n.add("Bus", ["town", "fuel"], carrier=["AC", self.one_of("AC", "gas")])
        self.n.add("Load", "town", bus="town", p_set=self.series(0, 150))
        self.n.add("Generator", "backstop", bus="town", p_nom=200, marginal_cost=300)
        self.n.add("Generator", "sink", bus="town", p_nom=300, p_min_pu=-1, p_max_pu=0, marginal_cost=-100)
        self.n.add("Generator", "well", bus="fuel", p_nom=500, marginal_cost=5)
        self.committable("Generator", "coal", bus="town")
        self.committable("Generator", "gas", bus="town")
        self.committable("Link", "turbine", bus0="fuel", bus1="town", efficiency=0.6)
        return self.n

    def committable(self, kind, name, **keys):
        grows = {"p_nom_extendable": True, "capital_cost": self.between(5, 200)}
        form = self.one_of("one", "one", "modules", "new modules", "new")
        keys |= {
            "one": {"p_nom": self.between(30, 90)},
            "modules": {"p_nom": 60, "p_nom_mod": 20},
            "new modules": grows | {"p_nom_mod": 25},
            "new": grows | {"p_nom_max": 120},
        }[form]
        keys |= {"committable": True, "marginal_cost": self.between(10, 90)}
        keys |= self.some(0.7, p_min_pu=self.between(0.1, 0.6), min_up_time=int(self.rng.integers(5)))
        keys |= self.some(0.25, p_max_pu=self.varying(0.5, 1.2))
        keys |= self.one_of({}, {"up_time_before": 0}, {"up_time_before": 2}, {"down_time_before": 1})
        if form != "new":
            keys |= self.some(0.6, start_up_cost=self.cost(50, 5e3), shut_down_cost=400, stand_by_cost=150)
        if "modules" not in form:
            keys |= self.some(0.6, min_down_time=int(self.rng.integers(5)))
        if form != "modules":
            ramps = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")
            keys |= self.some(0.35, **{key: self.between(0.2, 1) for key in ramps})
        self.n.add(kind, name, **keys)
