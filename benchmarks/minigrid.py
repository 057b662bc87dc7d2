"""Measure the mini-grid studies: `python benchmarks/minigrid.py following|planners|methods DATA`.

DATA is a file with the columns `load_kw` and `solar`. It takes the place of the series in examples/minigrid.yaml.
`following` needs the `microgrids` package.
"""

import argparse
import sys
import time
import timeit
from pathlib import Path

import numpy as np
from measure import print_table

import specc
from specc.ir.project import Project
from specc.studies.minigrid.draws import FRESH, draw
from specc.studies.minigrid.economics import Accounts, per_year
from specc.studies.minigrid.plant import read_plant
from specc.studies.minigrid.simulation import Simulator

ROOT = Path(__file__).parents[1]
DESIGNS = {
    "mostly sun": {"pv": 90, "battery.energy": 220, "battery.power": 40, "inverter": 25, "generator": 5, "tank": 1000},
    "mostly diesel": {
        "pv": 20,
        "battery.energy": 25,
        "battery.power": 10,
        "inverter": 12,
        "generator": 16,
        "tank": 2500,
    },
    "balanced": {"pv": 60, "battery.energy": 130, "battery.power": 25, "inverter": 18, "generator": 8, "tank": 1200},
    "tank too small": {
        "pv": 45,
        "battery.energy": 80,
        "battery.power": 20,
        "inverter": 16,
        "generator": 10,
        "tank": 150,
    },
    "weak converters": {
        "pv": 75,
        "battery.energy": 160,
        "battery.power": 9,
        "inverter": 9,
        "generator": 6,
        "tank": 1500,
    },
}
"""In kW, kWh and litres."""


def fastest(work, repeat: int = 20) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def following(system: specc.System) -> None:
    sys.path.insert(0, str(ROOT))
    import microgrids

    from tests.support.twins import twins

    ours, theirs = twins(1e3 * system.demands[0].power[0], read_plant(system).renewables[0].availability[0])
    plant, settings = read_plant(ours), ours.settings.minigrid
    design = np.array([size.sizing.minimum for size in plant.sizes])
    year = draw(plant, settings, FRESH, 0, with_forecasts=False)[0]
    own = fastest(lambda: Simulator(plant, settings, design).run("lfs", year), 500)
    peer = fastest(lambda: microgrids.sim_operation(theirs))
    print_table(
        ["a year of load following", "ms"], [["specc", f"{1e3 * own:.3f}"], ["microgrids", f"{1e3 * peer:.1f}"]]
    )
    print(f"\n{peer / own:.0f}×")


def planners(system: specc.System) -> None:
    plant, settings = read_plant(system), system.settings.minigrid
    year = draw(plant, settings, FRESH, 0, True)[0]

    def row(name: str, sizes: dict[str, float]) -> list[str]:
        design = np.array([sizes[size.name] / (100 if size.name == "tank" else 1000) for size in plant.sizes])
        simulator = Simulator(plant, settings, design)
        fast_seconds, began = fastest(lambda: simulator.run("rhs", year), 5), time.perf_counter()
        sums = [simulator.run("milp", year)]
        seconds = time.perf_counter() - began
        sums.append(simulator.run("rhs", year))
        means = np.array(sums)[:, None, None] / len(year.load)
        yearly = Accounts(plant, Project(1, 0.0), design, per_year(plant, means)).yearly
        exact, fast = (yearly["fuel"] + yearly["running"] + yearly["unserved"])[:, 0]
        times = [f"{seconds:.0f}", f"{1e3 * fast_seconds:.0f}", f"{seconds / fast_seconds:,.0f}×"]
        return [name, f"{exact:,.2f}", f"{fast:,.2f}", f"{fast / exact - 1:+.3%}", *times]

    header = ["design", "MILP, USD a year", "fast", "difference", "MILP, s", "fast, ms", "ratio"]
    print_table(header, (row(*pair) for pair in DESIGNS.items()))


def methods(system: specc.System, seeds: int) -> None:
    import pandas as pd

    studies = [specc.size(system, method="all", seed=seed) for seed in range(1, seeds + 1)]
    table = pd.concat([study.table.assign(seed=seed) for seed, study in enumerate(studies)])
    table["above"] = (
        table.net_present_cost / table[table.method == "rhs"].set_index("seed").net_present_cost[table.seed].values - 1
    )
    sizes = ["pv [MW]", "battery.energy [MWh]", "battery.power [MW]", "inverter [MW]", "generator [MW]"]

    def row(method: str, own: pd.DataFrame) -> list[str]:
        mean = own.mean(numeric_only=True)
        costs = [
            f"{mean.net_present_cost:,.0f}",
            f"{own.above.min():+.2%} to {own.above.max():+.2%}",
            f"{mean.capex:,.0f}",
        ]
        shares = [f"{mean.unserved_share:.1%}", f"{mean.diesel_share:.0%}"]
        built = [*(f"{1e3 * mean[name]:.1f}" for name in sizes), f"{100 * mean['tank [MWh]']:,.0f}"]
        return [f"`{method}`", f"{mean.seconds:.1f}", *costs, *shares, *built]

    header = ["method", "s", "NPC, USD", "against `rhs`", "CAPEX", "unserved", "diesel"]
    header += ["PV, kW", "battery, kWh", "DC/DC, kW", "inverter, kW", "generator, kW", "tank, l"]
    print_table(header, (row(*pair) for pair in table.groupby("method", sort=False)))
    crossed = pd.concat([pd.DataFrame(study.summary["crossed"]) for study in studies])
    costs = crossed.pivot_table("net_present_cost", "method", "strategy", sort=False)
    print_table(["sized by", *costs], ([name, *(f"{v:,.0f}" for v in own)] for name, own in costs.iterrows()))
    print(f"\nLower bound: {min(study.summary['lower_bound'] for study in studies):,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["following", "planners", "methods"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    system = specc.load(ROOT / "examples/minigrid.yaml", {"sources.site.file": arguments.data.resolve()})
    if arguments.part == "methods":
        methods(system, arguments.seeds)
    else:
        {"following": following, "planners": planners}[arguments.part](system)


if __name__ == "__main__":
    main()
