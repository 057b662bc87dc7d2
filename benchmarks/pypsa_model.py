"""Solve a spec with PyPSA and HiGHS: `python benchmarks/pypsa_model.py SPEC --method hipo`.

The network is that of `specc export pypsa`, in units that keep its numbers near 1: GW and millions, MW and
thousands, or kW and ones. One line of JSON goes to standard output, and the logs to standard error.
"""

import argparse
import contextlib
import json
import math
import os
import sys
import time
from collections.abc import Iterator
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

import specc
from specc.errors import InputError
from specc.exchange.builder import Units, can_grow
from specc.exchange.exporting import to_network
from specc.ir.system import System
from specc.loading import load_system


class PypsaModel:
    def __init__(self, system: System) -> None:
        peak = system.peak
        power = 1e3 if peak >= 1e3 else 1.0 if peak >= 1 else 1e-3
        self.units = Units(power, 1e3 * power)
        self.network = to_network(pypsa, system, self.units)
        sizings = (sizing for c in system.components for sizing in c.capacities().values() if can_grow(sizing))
        there = sum((sizing.annuity + sizing.fixed_om) * sizing.existing for sizing in sizings)
        self._constant_cost = self.network.meta["specc"]["constant_cost"] - there

    def solve(self, method: str, seconds: float = math.inf, direction: Any = None) -> tuple[str, float | None]:
        """HiGHS's verdict, and the cost per year if it gave one. `direction` is a budget, and weights by name."""

        def extend(network: pypsa.Network, _snapshots: pd.Index) -> None:
            specc.pypsa_constraints(network)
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
        specc.pypsa_constraints(self.network)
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
