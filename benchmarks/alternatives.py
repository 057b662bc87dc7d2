"""Measure `specc explore`: `python benchmarks/alternatives.py rules|speed SPEC --over wind,solar`.

`rules` counts the solves that each rule needs for an inner volume. `speed` times single directions beside PyPSA's,
and the sampling beside both.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure, print_table
from methods import METHODS

import specc
from specc.backends.interface import RunControl
from specc.resolve.dimensions import dimensions
from specc.studies.explore.directions import DirectionSolver

SLACK = 0.1
PATIENCE = 20
"""PyPSA is stopped after so many times specc's time."""


def rules(system: specc.System, store: Path | None, growth: float) -> None:
    def rounds(method: str, tolerance: float, most: int) -> list[dict]:
        settings = {"method": method, "tolerance": tolerance, "max_solves": most, "samples": 1}
        return specc.explore(system, slack=SLACK, store=store, **settings).summary["regions"][0]["rounds"]

    others = {method: rounds(method, 0.01, 100)[-1:] for method in ("hop-skip-jump", "min-max")}
    others["facets"] = rounds("facets", growth, 20_000)[1:]
    ours = rounds("gap", 0.001, others["facets"][-1]["solves"] * 2 // 5)
    whole = min(row["outer_volume"] for row in (ours[-1], others["facets"][-1]))
    rows = []
    for method, own in others.items():
        for row in own:
            needed = next((r["solves"] for r in ours if r["inner_volume"] >= row["inner_volume"]), None)
            ratio = "" if needed is None else f"{row['solves'] / needed:.1f}×"
            enough = f"over {ours[-1]['solves']}" if needed is None else str(needed)
            rows.append([method, str(row["solves"]), f"{row['inner_volume'] / whole:.1%}", enough, ratio])
    print_table(["rule", "solves", "inner ÷ best outer volume", "solves of `gap` for as much", "ratio"], rows)


def speed(system: specc.System, spec: Path) -> None:
    axes = dimensions(system.settings.explore, system.components)
    solver = DirectionSolver(system, system.timeline, axes, "auto")
    optimum = solver.cheapest(RunControl())
    budget = (1 + SLACK) * optimum.cost
    ranges = solver.expected_ranges(optimum, budget - optimum.cost)
    rows, times = [], []
    for direction in np.vstack([np.eye(len(axes))[:1], np.random.default_rng(0).normal(size=(2, len(axes)))]):
        direction = direction / np.linalg.norm(direction) / ranges
        began = time.perf_counter()
        solver.furthest(direction, budget, optimum, RunControl())
        times.append(time.perf_counter() - began)
        weights = {f"{key[1]} {key[0]}": w for axis, w in zip(axes, direction, strict=True) for key in axis.capacities}
        peers = [_peer(spec, method, budget, weights, PATIENCE * times[-1]) for method in METHODS]
        rows.append([", ".join(f"{w:.2f}" for w in direction * ranges), f"{times[-1]:.2f}", *peers])
    print_table(["direction", "specc, s", *(f"PyPSA {method}" for method in METHODS)], rows)

    with tempfile.TemporaryDirectory() as store:
        specc.explore(system, slack=SLACK, max_solves=100, samples=1, store=store)
        marks = {}
        specc.explore(system, slack=SLACK, max_solves=100, samples=500_000, store=store,
                      progress=lambda p: marks.setdefault(p.message, time.perf_counter()))  # fmt: skip
    seconds = time.perf_counter() - marks["sampling"]
    print(f"\n500,000 samples with their metrics: {seconds:.2f} s, or {seconds / np.mean(times):.1f} solves")


def _peer(spec: Path, method: str, budget: float, weights: dict[str, float], seconds: float) -> str:
    """Only HiGHS's own time counts, without PyPSA's imports and building."""
    script, direction = Path(__file__).with_name("pypsa_model.py"), json.dumps([budget, weights])
    options = ["--method", method, "--direction", direction, "--time-limit", str(seconds)]
    run = measure([sys.executable, str(script), str(spec), *options], 60 + 2 * seconds)
    found = {"status": "time_limit"} if run.timed_out else json.loads(run.stdout)
    if found["status"] == "optimal":
        return f"{found['seconds']['highs']:.0f}"
    return f"over {seconds:.0f}" if found["status"] == "time_limit" else "failed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["rules", "speed"])
    parser.add_argument("spec", type=Path)
    parser.add_argument("--over", required=True)
    parser.add_argument("--store", type=Path, help="keep the solves of `rules` here")
    parser.add_argument("--growth", type=float, default=0.1, help="the paper's rule ends when a round adds less")
    arguments = parser.parse_args()
    system = specc.load(arguments.spec, {"explore.over": arguments.over.split(",")})
    if arguments.part == "rules":
        rules(system, arguments.store, arguments.growth)
    else:
        speed(system, arguments.spec)


if __name__ == "__main__":
    main()
