"""Solve a spec with PyPSA and HiGHS: `python benchmarks/pypsa_model.py SPEC --method hipo`.

The network is the one an experienced PyPSA user would write: the most compact component that says the same
thing, in units that keep the numbers near 1. Only the reading of the spec is specc's. One line of JSON goes
to standard output, and the logs to standard error.
"""

import argparse
import contextlib
import json
import math
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd
import piqp
import pypsa
from measure import usable_cores
from methods import METHODS
from scipy import sparse

from specc.arrays import Floats
from specc.errors import InputError
from specc.ir.build import load_system
from specc.ir.system import Converter, Demand, Generator, Link, Sizing, Store, System


@dataclass(frozen=True)
class Units:
    power: float
    """MW in the network's unit of power, and MWh in its unit of energy."""
    money: float

    @classmethod
    def fitting(cls, system: System) -> "Units":
        """GW and millions, MW and thousands, or kW and ones, by the largest demand."""
        peak = max((np.abs(demand.power).max() for demand in system.demands), default=1.0)
        power = 1e3 if peak >= 1e3 else 1.0 if peak >= 1 else 1e-3
        return cls(power, 1e3 * power)

    @property
    def price(self) -> float:
        """Money per MW or MWh in the network's unit of price."""
        return self.money / self.power


@dataclass(frozen=True)
class Tie:
    """capacity = ratio × the capacity of the Link `leader`."""

    variable: str
    name: str
    leader: str
    ratio: float


class PypsaModel:
    """A system as a PyPSA network, with the ties between capacities and the constant cost it can't hold."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.units = Units.fitting(system)
        self.network = pypsa.Network()
        self._ties: list[Tie] = []
        self._constant_cost = 0.0
        self._rows: dict[tuple[str, tuple[str, ...]], dict[str, dict[str, Any]]] = defaultdict(dict)
        self._series: dict[tuple[str, str], dict[str, Floats]] = defaultdict(dict)
        self._describe()
        self._fill_network()

    def solve(self, method: str, seconds: float = math.inf, direction: Any = None) -> tuple[str, float | None]:
        """HiGHS's verdict, and the cost per year if it gave one. `direction` is a budget, and weights by name."""

        def extend(network: pypsa.Network, _snapshots: pd.Index) -> None:
            self._add_ties(network)
            if direction:
                self._redirect(network, *direction)

        limits = {"run_crossover": "off", "threads": usable_cores(), "time_limit": seconds}
        _, condition = self.network.optimize(
            solver_name="highs",
            solver_options=METHODS[method] | limits,
            extra_functionality=extend,
            include_objective_constant=False,
            io_api="direct",  # faster than the default, which goes through an LP file
        )
        objective = self.network.objective
        if objective is None or not math.isfinite(objective):
            return condition, None
        return condition, objective * self.units.money + self._constant_cost

    def solve_in_piqp(self) -> tuple[str, float | None]:
        """The same LP, as linopy has it, in PIQP's default backend."""
        model = self.network.optimize.create_model(include_objective_constant=False)
        self._add_ties(self.network)
        lp = model.matrices
        matrix, equal = lp.A.tocsr(), lp.sense == "="
        low, high = np.where(lp.sense == ">", lp.b, -np.inf)[~equal], np.where(lp.sense == "<", lp.b, np.inf)[~equal]
        solver, curvature = piqp.SparseSolver(), sparse.csc_matrix((len(lp.c), len(lp.c)))
        solver.settings.max_iter = 1000
        solver.settings.eps_primal_inf = solver.settings.eps_dual_inf = 1e-12  # or it calls some infeasible
        rows = sparse.csc_matrix(matrix[equal]), lp.b[equal], sparse.csc_matrix(matrix[~equal]), low, high
        solver.setup(curvature, lp.c, *rows, lp.lb, lp.ub)
        if (status := solver.solve()) != piqp.PIQP_SOLVED:
            return str(status), None
        return "optimal", float(lp.c @ solver.result.x) * self.units.money + self._constant_cost

    def _describe(self) -> None:
        for carrier in self.system.carriers:
            self._add("Carrier", carrier.name)
        for demand in self.system.demands:
            self._add_demand(demand)
        for component in self.system.components:
            name = f"{component.location} {component.technology}"
            match component:
                case Generator():
                    self._add_generator(name, component)
                case Converter():
                    self._add_converter(name, component)
                case Store() if component.duration is not None and component.min_level == 0:
                    self._add_storage_unit(name, component)
                case Store():
                    self._add_store(name, component)
                case Link():
                    self._add_link(name, component)
        for limit in self.system.limits:
            self._add(
                "GlobalConstraint",
                limit.pollutant,
                type="primary_energy",
                carrier_attribute=f"{limit.pollutant}_emissions",
                sense="<=",
                constant=limit.maximum / self.units.power,
            )

    def _add_demand(self, demand: Demand) -> None:
        bus = self._bus(demand.node, demand.carrier)
        power = demand.power / self.units.power
        self._add("Load", bus, bus=bus, p_set=power)
        cost = next(c.unserved_cost for c in self.system.carriers if c.name == demand.carrier)
        if cost is not None and (peak := power.max()) > 0:
            self._add(
                "Generator",
                f"{bus} unserved",
                bus=bus,
                p_nom=peak,
                p_max_pu=np.maximum(power, 0) / peak,
                marginal_cost=cost / self.units.price,
            )

    def _add_generator(self, name: str, generator: Generator) -> None:
        # PyPSA keeps emissions on carriers, and a node may override a technology's, so each gets its own.
        self._add("Carrier", name, **{f"{key}_emissions": rate for key, rate in generator.emissions.items()})
        self._add(
            "Generator",
            name,
            bus=self._bus(generator.location, generator.carrier),
            carrier=name,
            p_max_pu=generator.availability,
            marginal_cost=generator.variable_cost / self.units.price,
            **self._pay_for(generator.power),
        )

    def _add_converter(self, name: str, converter: Converter) -> None:
        ports: dict[str, Any] = {"bus0": self._bus(converter.location, converter.input)}
        for port, (carrier, ratio) in enumerate(converter.outputs.items(), start=1):
            ports[f"bus{port}"] = self._bus(converter.location, carrier)
            ports["efficiency" if port == 1 else f"efficiency{port}"] = ratio
        self._add(
            "Link",
            name,
            marginal_cost=converter.variable_cost * converter.rating / self.units.price,
            **ports,
            **self._pay_for(converter.power, ratio=1 / converter.rating),  # a Link is rated on its input
        )

    def _add_storage_unit(self, name: str, store: Store) -> None:
        capacity = self._pay_for(store.power)
        energy_cost = self._pay_for(store.energy, ratio=1 / store.duration)["capital_cost"]
        self._add(
            "StorageUnit",
            name,
            bus=self._bus(store.location, store.carrier),
            max_hours=store.duration,
            efficiency_store=store.charge_efficiency,
            efficiency_dispatch=store.discharge_efficiency,
            standing_loss=store.standing_loss,
            cyclic_state_of_charge=True,
            **capacity | {"capital_cost": capacity["capital_cost"] + energy_cost},
        )

    def _add_store(self, name: str, store: Store) -> None:
        bus = self._bus(store.location, store.carrier)
        if not (store.power.unlimited and store.charge_efficiency == store.discharge_efficiency == 1):
            node_bus, bus = bus, self._bus(name, store.carrier)
            self._add_two_way(
                name,
                (node_bus, bus),
                store.power,
                (store.charge_efficiency, store.discharge_efficiency),
                back_ratio=1 / store.discharge_efficiency,  # discharge is limited where it reaches the node
            )
        self._add(
            "Store",
            name,
            bus=bus,
            e_min_pu=store.min_level,
            standing_loss=store.standing_loss,
            e_cyclic=True,
            **self._pay_for(store.energy, "e_nom"),
        )
        if store.duration is not None and _can_grow(store.energy):
            self._ties.append(Tie("Store-e_nom", name, name, store.duration))

    def _add_link(self, name: str, link: Link) -> None:
        buses = self._bus(link.source, link.carrier), self._bus(link.target, link.carrier)
        self._add_two_way(name, buses, link.power, (link.efficiency, link.efficiency), cost=link.variable_cost)

    def _add_two_way(
        self,
        name: str,
        buses: tuple[str, str],
        power: Sizing,
        efficiencies: tuple[float, float],
        *,
        cost: Floats | float = 0.0,
        back_ratio: float = 1.0,
    ) -> None:
        """One Link where it can run backwards, else two that share a capacity."""
        near, far = buses
        forward = {"bus0": near, "bus1": far, **self._pay_for(power)}
        if efficiencies == (1, 1) and not np.any(cost):
            self._add("Link", name, p_min_pu=-1.0, **forward)
            return
        backward = {"bus0": far, "bus1": near, **self._bounds(power, "p_nom", back_ratio)}
        cost = cost / self.units.price
        self._add("Link", name, efficiency=efficiencies[0], marginal_cost=cost, **forward)
        self._add("Link", f"{name} back", efficiency=efficiencies[1], marginal_cost=cost, **backward)
        if _can_grow(power):
            self._ties.append(Tie("Link-p_nom", f"{name} back", name, back_ratio))

    def _bounds(self, sizing: Sizing, attribute: str, ratio: float) -> dict[str, Any]:
        """The attributes of a PyPSA capacity that is `ratio` times the spec's."""
        scale = ratio / self.units.power
        if not _can_grow(sizing):
            return {attribute: sizing.minimum * scale}
        return {
            f"{attribute}_extendable": True,
            f"{attribute}_min": sizing.minimum * scale,
            f"{attribute}_max": sizing.maximum * scale,
        }

    def _pay_for(self, sizing: Sizing, attribute: str = "p_nom", ratio: float = 1.0) -> dict[str, Any]:
        """Bounds and cost of a capacity. What PyPSA's objective gets wrong by a constant is booked aside.

        It charges all of an extendable capacity, existing or not, and nothing for a fixed one.
        """
        rate = sizing.annuity + sizing.fixed_om
        if not sizing.unlimited:
            uncharged = 0.0 if _can_grow(sizing) else rate * sizing.minimum
            self._constant_cost += uncharged - sizing.annuity * sizing.existing
        return self._bounds(sizing, attribute, ratio) | {"capital_cost": rate / ratio / self.units.price}

    def _bus(self, place: str, carrier: str) -> str:
        name = f"{place} {carrier}"
        self._add("Bus", name, carrier=carrier)
        return name

    def _add(self, kind: str, name: str, **attributes: Any) -> None:
        """Note a component, to be added along with its like: `Network.add` is slow one at a time."""
        static = {}
        for attribute, value in attributes.items():
            if not isinstance(value, np.ndarray):
                static[attribute] = value
            elif np.ptp(value) == 0:
                static[attribute] = value.flat[0]
            else:
                self._series[kind, attribute][name] = value
        self._rows[kind, tuple(static)][name] = static

    def _fill_network(self) -> None:
        network, system = self.network, self.system
        network.set_snapshots(range(system.steps))
        network.snapshot_weightings[["objective", "generators"]] = system.step_hours * system.repeats
        network.snapshot_weightings["stores"] = system.step_hours
        # Buses go first, or PyPSA warns of each component that names one it hasn't met.
        for (kind, attributes), rows in sorted(self._rows.items(), key=lambda item: item[0][0] != "Bus"):
            columns = {attribute: [row[attribute] for row in rows.values()] for attribute in attributes}
            network.add(kind, list(rows), **columns)
        if len(system.scenarios) > 1:
            network.set_scenarios({scenario.name: scenario.probability for scenario in system.scenarios})
        for (kind, attribute), series in self._series.items():
            network.components[kind].dynamic[attribute] = self._frame(series)

    def _frame(self, series: dict[str, Floats]) -> pd.DataFrame:
        columns = pd.Index(list(series), name="name")
        if self.network.has_scenarios:
            columns = pd.MultiIndex.from_product([self.network.scenarios, columns])
        values = np.stack(list(series.values()), axis=1).reshape(-1, self.system.steps)
        return pd.DataFrame(values.T, index=self.network.snapshots, columns=columns)

    def _redirect(self, network: pypsa.Network, budget: float, weights: dict[str, float]) -> None:
        """As `optimize_mga` does: the cost becomes a constraint, and weighted capacities are maximised."""
        model, largest = network.model, max(map(abs, weights.values()))
        model.add_constraints(model.objective.expression <= (budget - self._constant_cost) / self.units.money)
        kinds = [kind for kind in ("Generator", "Link", "StorageUnit") if f"{kind}-p_nom" in model.variables]
        terms = [
            -weight / largest * model[f"{kind}-p_nom"].sel(name=name, drop=True)
            for kind in kinds
            for name, weight in weights.items()
            if name in model[f"{kind}-p_nom"].indexes["name"]
        ]
        model.add_objective(sum(terms[1:], start=terms[0]), overwrite=True)

    def _add_ties(self, network: pypsa.Network) -> None:
        model = network.model
        for tie in self._ties:
            follower = model[tie.variable].sel(name=tie.name, drop=True)
            leader = model["Link-p_nom"].sel(name=tie.leader, drop=True)
            model.add_constraints(follower - tie.ratio * leader == 0, name=f"tie {tie.name}")


def _can_grow(sizing: Sizing) -> bool:
    return sizing.maximum > sizing.minimum


def _require(solver: str) -> None:
    """linopy ignores a refused option, and would time simplex under HiPO's name where HiPO is absent."""
    if highspy.Highs().setOptionValue("solver", solver) != highspy.HighsStatus.kOk:
        sys.exit(f"this HiGHS has no solver {solver}: run pip install 'highspy[extras]'")


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """HiGHS prints from C++, so the descriptor itself must move."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve a spec with PyPSA and HiGHS, and print JSON.")
    parser.add_argument("spec", type=Path)
    parser.add_argument("--method", choices=[*METHODS, "piqp"], default="hipo")
    parser.add_argument("--time-limit", type=float, default=math.inf, help="for HiGHS, in seconds")
    parser.add_argument("--direction", type=json.loads, help="[budget, {name: weight}], to solve for an alternative")
    arguments = parser.parse_args()

    start = time.perf_counter()
    try:
        system = load_system(arguments.spec)
    except InputError as error:
        sys.exit(str(error))
    read_seconds = time.perf_counter() - start
    with _stdout_to_stderr():
        model, seconds = PypsaModel(system), {"read": read_seconds}
        if arguments.method == "piqp":
            status, cost = model.solve_in_piqp()
        else:
            _require(METHODS[arguments.method]["solver"])
            status, cost = model.solve(arguments.method, arguments.time_limit, arguments.direction)
            seconds["highs"] = model.network.model.solver_model.getRunTime()
    print(json.dumps({"status": status, "cost": cost, "seconds": seconds}))


if __name__ == "__main__":
    main()
