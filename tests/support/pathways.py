"""Random pathways, and their second formulation: the periods of `oracle.py`, tied by vintages."""

import math
from dataclasses import replace

import numpy as np

from specc.ir.excerpt import with_periods, with_scenarios
from specc.loading import system_from_mapping
from tests.support.oracle import _MONEY, _Model
from tests.support.random_specs import random_spec, with_random_scenarios


def random_pathway(seed, periods=None, **options):
    return system_from_mapping(random_pathway_spec(seed, periods, **options))


def varied_pathway(seed, unequal=False, **options):
    """A random pathway whose periods have up to three scenarios, and with `unequal` steps that differ."""
    pathway, models = random_pathway(seed, **options), []
    for model, period in zip(pathway.pathway, pathway.timeline.periods, strict=True):
        own = with_random_scenarios(model.system, seed, None, unequal)
        own = with_scenarios(own, [replace(s, name=f"{period.first_year}/{s.name}") for s in own.scenarios])
        models.append(replace(model, system=replace(own, timeline=replace(own.timeline, periods=(period,)))))
    return with_periods(pathway, models)


def random_pathway_spec(seed, periods=None, **options):
    """A random spec whose costs, demands and bounds change over one to four periods of unequal length."""
    spec, rng = random_spec(seed, **options), np.random.default_rng([seed, 3])
    lengths = rng.choice([1, 5, 10, 20], periods or rng.integers(1, 5)).tolist()
    years = (2030 + np.cumsum([0, *lengths[:-1]])).tolist()
    spec["periods"] = {year: f"{length} years" for year, length in zip(years, lengths, strict=True)}

    def by_year(text, low, high):
        number, unit = text.split(" ", 1)
        return {2030: text, int(rng.integers(2031, 2060)): f"{float(number) * rng.uniform(low, high)} {unit}"}

    demands = [own for node in spec["nodes"].values() for own in node.get("demand", {}).values()]
    series = [own for own in demands if isinstance(own, dict) and "values" in own]
    peak = max((max(own["values"]) for own in series), default=1.0)
    for own in series:
        own["scale"] = {2030: own.get("scale", 1), 2050: rng.uniform(0.3, 2)}
    for name, technology in spec["technologies"].items():
        if isinstance(technology.get("variable_cost"), str):
            technology["variable_cost"] = by_year(technology["variable_cost"], 0.5, 2)
        parts = [(technology, "MW"), *((technology.get(part), unit) for part, unit in _PARTS)]
        for keys, unit in parts:
            if not keys or not isinstance(keys.get("capex"), str):
                continue
            keys["capex"] = by_year(keys["capex"], 0.2, 1.5)
            if "max_capacity" in keys:
                keys["max_capacity"] = by_year(keys["max_capacity"], 1, 2)
            elif "duration" not in technology and rng.random() < 0.3:
                keys["built"] = {int(rng.integers(2005, 2040)): f"{abs(peak) * rng.random()} {unit}"}
            if rng.random() < 0.15:
                keys["fixed_om"] = "3%"
            if not name.startswith("backstop") and rng.random() < 0.2:
                keys["max_build_rate"] = f"{abs(peak) * rng.uniform(0.02, 0.3)} {unit}/year"
            elif not name.startswith("backstop") and rng.random() < 0.1:
                keys["buildable_from"] = 2035

    placed = {name for node in spec["nodes"].values() for name in node.get("technologies", ())}
    plants = [
        name
        for name, keys in spec["technologies"].items()
        if name in placed and keys["kind"] == "generator" and "capex" in keys and not name.startswith("backstop")
    ]
    limits = spec.setdefault("limits", {})
    if plants and rng.random() < 0.4:
        budget = f"{abs(peak) * 8760 * sum(lengths) * rng.uniform(0.02, 0.4)} MWh"
        limits["resource"] = {"sum": "output", "technologies": plants[:1], "budget": budget}
    if plants and rng.random() < 0.3:
        rate = f"{abs(peak) * rng.uniform(0.01, 0.2)} MW/year"
        limits["pace"] = {"sum": "capacity", "technologies": plants[-1:], "max_build_rate": rate}
    return spec


_PARTS = (("power", "MW"), ("energy", "MWh"), ("charge_power", "MW"))


class _Period(_Model):
    """Its capacities cost nothing, and its other costs count by its share."""

    def __init__(self, model, share, first, priced, tolerance, unit):
        self.share, self.budgets, self.spent = share, model.budgets, {}
        super().__init__(model.system, priced, tolerance, first and first.highs, unit)

    def variable(self, cost=0.0, lower=0.0, upper=math.inf):
        return super().variable(self.share * cost, lower, upper)

    def capacity(self, sizing):
        if not sizing.grows:
            return super().capacity(sizing)
        return self.variable(0.0, sizing.minimum, sizing.maximum)

    def scenario(self):
        super().scenario()
        chance = self.system.scenarios[self.s].probability
        for budget in self.budgets:
            used = self.total(budget.summands)
            self.spent[budget.name] = self.spent.get(budget.name, 0) + chance * used


class PathwayModel:
    def __init__(self, system, priced, tolerance=1e-9):
        self.system, self.periods = system, system.timeline.periods
        self.years = [period.first_year for period in self.periods]
        weights = np.array([period.weight for period in self.periods])
        self.shares = (weights / weights.sum()).tolist()
        self.unit = max([np.abs(demand.power).max() for demand in system.demands], default=0) or 1.0
        self.models = []
        for model, share in zip(system.pathway, self.shares, strict=True):
            self.models.append(_Period(model, share, self.models and self.models[0], priced, tolerance, self.unit))
        self.first = first = self.models[0]
        self.constant = sum(share * model.constant for share, model in zip(self.shares, self.models, strict=True))
        self.built = {}
        for alike in zip(*(model.system.components for model in system.pathway), strict=True):
            for part in alike[0].capacities():
                self.vintages(alike, part, priced)

        for budget in system.pathway[0].budgets:
            used = sum(
                own.years * model.spent[budget.name] for own, model in zip(self.periods, self.models, strict=True)
            )
            first.highs.addConstr(first.zero + used <= budget.amount / self.unit)
        for p, model in enumerate(system.pathway):
            for limit in model.building_limits:
                new = sum(own.weight * self.built[own[:3]][p] for own in limit.summands if own[:3] in self.built)
                first.highs.addConstr(first.zero + new <= self.periods[p].years * limit.amount / self.unit)

    def vintages(self, alike, part, priced):
        sizings, highs = [c.capacities()[part] for c in alike], self.first.highs
        key, life = (alike[0].technology, alike[0].location, part), sizings[0].lifetime
        if not sizings[0].grows:
            return
        for share, sizing in zip(self.shares, sizings, strict=True):
            usual = (sizings[0] if sizing.upkeep_follows_capex else sizing).fixed_om
            self.constant += share * sizing.existing * usual
            for (_, size), own in zip(sizing.plants, sizing.plants_upkeep, strict=False):
                self.constant += share * size * (own - usual)
        only_follows = getattr(alike[0], "duration", None) and part != "charge_power" and math.isinf(life)
        if only_follows:
            for share, sizing, model in zip(self.shares, sizings, self.models, strict=True):
                new = highs.addVariable(0, math.inf, priced * share * sizing.fixed_om / _MONEY)
                highs.addConstr(model.sizes[key] == new + sizing.existing / self.unit)
            return
        self.built[key] = built = []
        for year, sizing in zip(self.years, sizings, strict=True):
            cost = sum(
                share * (sizing.annuity + (sizing if sizing.upkeep_follows_capex else then).fixed_om)
                for later, share, then in zip(self.years, self.shares, sizings, strict=True)
                if year <= later < year + life
            )
            built.append(highs.addVariable(0, sizing.built_range[1] / self.unit, priced * cost / _MONEY))
            if sizing.unit:
                highs.addConstr(built[-1] == sizing.unit / self.unit * highs.addIntegral())
        for later, sizing, model in zip(self.years, sizings, self.models, strict=True):
            there = sum(new for year, new in zip(self.years, built, strict=True) if year <= later < year + life)
            highs.addConstr(model.sizes[key] == there + sizing.existing / self.unit)

    def solve(self):
        self.first.constant = self.constant
        return self.first.solve()
