"""How a solve grows with the number of scenarios: `python benchmarks/scenarios.py`.

The model is one node with wind, sun, gas, two stores, a cap on emissions in each scenario, and `risk`. Its series are
synthetic. Each figure is that of a whole `specc solve`, with its result and report. The exit status is 1 if ten times
the scenarios take more than 15 times the time or the memory.
"""

import argparse
import json
import math
import random
import resource
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from measure import measure, print_table

MOST_GROWTH = 1.5
"""The most that the time or the memory of one scenario may grow."""
TIME_LIMIT = 1800
WINDS = 50


def weather(steps: int) -> str:
    """An hourly table of a load, the sun and some winds."""
    draw = random.Random(0)
    winds = [(draw.uniform(0.15, 0.45), draw.uniform(10, 50), draw.uniform(0, 2 * math.pi)) for _ in range(WINDS)]
    lines = [",".join(["time", "load", "sun", *(f"wind{i}" for i in range(WINDS))])]
    for t in range(steps):
        values = [100 + 20 * math.sin(math.pi * (t - 9) / 12), max(math.sin(math.pi * (t - 6) / 12), 0.0)]
        values += [level * (1 + math.sin(phase + 2 * math.pi * t / period)) for level, period, phase in winds]
        lines.append(",".join([str(datetime(2030, 1, 1) + timedelta(hours=t)), *(f"{value:.3f}" for value in values)]))
    return "\n".join(lines)


def spec(scenarios: int) -> dict:
    draw = random.Random(0)

    def sized(capex: str) -> dict:
        return {"capex": capex, "lifetime": "25 years"}

    def generator(capex: str, **keys: object) -> dict:
        return {"kind": "generator", "carrier": "power", **sized(capex), **keys}

    def store(energy: str, power: str) -> dict:
        return {"kind": "store", "carrier": "power", "energy": sized(energy), "power": sized(power)}

    technologies = {
        "wind": generator("1200 EUR/kW", availability="weather.wind0"),
        "solar": generator("500 EUR/kW", availability="weather.sun"),
        "gas": generator("600 EUR/kW", variable_cost="80 EUR/MWh", emissions={"co2": "0.4 t/MWh"}),
        "battery": store("300 EUR/kWh", "100 EUR/kW"),
        "reservoir": store("80 EUR/kWh", "900 EUR/kW"),
    }
    named = {
        f"s{i}": {
            "demand_scale": round(draw.uniform(0.8, 1.2), 3),
            "technologies": {
                "wind": {"availability": f"weather.wind{draw.randrange(WINDS)}"},
                "gas": {"variable_cost": f"{draw.uniform(30, 90):.1f} EUR/MWh"},
            },
        }
        for i in range(scenarios)
    }
    demand = {"series": "weather.load", "unit": "MW"}
    return {
        "specc": 1,
        "currency": "EUR",
        "discount_rate": 0.05,
        "sources": {"weather": {"file": "weather.csv"}},
        "carriers": {"power": {}},
        "technologies": technologies,
        "nodes": {"A": {"demand": {"power": demand}, "technologies": list(technologies)}},
        "limits": {"co2": {"max": "100 kt/year"}},
        "risk": {"weight": 0.5, "tail": 0.1},
        "scenarios": {"named": named},
    }


def solve(scenarios: int, steps: int, solver: str) -> tuple[float, float, int]:
    """Return the seconds on the clock and of the processor, and the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spec.yaml")
        path.write_text(json.dumps(spec(scenarios), indent=1), encoding="utf-8")
        Path(folder, "weather.csv").write_text(weather(steps), encoding="utf-8")
        command = [sys.executable, "-m", "specc", "solve", str(path), "--solver", solver, "-o", f"{folder}/result"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        found = measure(command, TIME_LIMIT)
    if found.exit_status:
        sys.exit(f"{scenarios} scenarios on {solver} were not solved:\n{found.stderr}")
    return found.seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, found.peak_bytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, nargs=2, default=[200, 2000], metavar=("FEW", "MANY"))
    parser.add_argument("--steps", type=int, nargs="+", default=[24, 168], help="the hours of a scenario")
    parser.add_argument("--solvers", nargs="+", default=["band", "auto"])
    arguments = parser.parse_args()
    few, many = arguments.scenarios
    growths = []

    def row(steps: int, solver: str) -> list[str]:
        pairs = list(zip(solve(few, steps, solver), solve(many, steps, solver), strict=True))
        growths.extend(large / small for small, large in pairs)
        units = zip(pairs, (1, 1, 1e6), strict=True)
        return [str(steps), solver, *(f"{a / unit:.1f} → {b / unit:.1f} ({b / a:.1f}×)" for (a, b), unit in units)]

    print(f"From {few:,} to {many:,} scenarios")
    rows = (row(steps, solver) for steps in arguments.steps for solver in arguments.solvers)
    print_table(["steps", "solver", "seconds", "CPU seconds", "peak MB"], rows)
    return int(max(growths) > MOST_GROWTH * many / few)


if __name__ == "__main__":
    sys.exit(main())
