"""Compare the refinement rules with random splits and with uniform steps: `python benchmarks/refinement.py SPEC`.

All run in one process, after a first solve to a tight gap that gives the optimum. Times leave out loading.
The error in capacities is Σ |capacity − optimal capacity| × yearly cost, as a share of what the optimal ones cost.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import specc
from specc.ir.system import sized_parts

RULES = ("auto", "prices", "validation", "rho", "random")
UNIFORM = ("24h", "12h", "6h", "3h", "2h")
GAPS = (1e-2, 1e-3)


def capacity_error(system: specc.System, result: specc.Result, best: specc.Result) -> float:
    price = {
        (component.technology, component.location, part): sizing.annuity + sizing.fixed_om
        for component in system.components
        for part, sizing in sized_parts(component).items()
    }
    found, optimal = (r.capacities.set_index(["technology", "location", "part"]).value for r in (result, best))
    weights = [price[key] for key in optimal.index]
    return float((found - optimal).abs() @ weights / (optimal @ weights))


def seconds_to(result: specc.Result, gap: float) -> str:
    reached = [row["seconds"] for row in result.summary["rounds"] if row["gap"] is not None and row["gap"] <= gap]
    return f"{reached[0]:.1f}" if reached else "–"


def rows(system: specc.System, rules: list[str], solver: str, limit: float) -> Iterator[list[str]]:
    best = specc.solve(system, gap=1e-6, partition="full")
    assert best.cost is not None and best.lower_bound is not None
    runs = [("full", {"partition": "full"}), *((rule, {"partition": "auto", "refine": rule}) for rule in rules)]
    runs += [(f"uniform {length}", {"partition": length, "refine": "none"}) for length in UNIFORM]
    for name, options in runs:
        began = time.perf_counter()
        result = specc.solve(system, solver=solver, time_limit=limit, **options)
        seconds, last = time.perf_counter() - began, result.summary["rounds"][-1]
        if result.lower_bound > best.cost * (1 + 1e-6) or (result.cost or best.cost) < best.lower_bound * (1 - 1e-6):
            raise SystemExit(f"{name}: the optimum {best.cost} is not between the bounds of {result}")
        yield [
            name,
            str(last["round"]),
            f"{last['intervals'] / (system.steps * len(system.scenarios)):.0%}",
            f"{1 - result.lower_bound / best.cost:.3%}",
            "–" if result.gap is None else f"{result.gap:.3%}",
            f"{capacity_error(system, result, best):.1%}" if len(result.capacities) else "–",
            *(seconds_to(result, gap) for gap in GAPS),
            f"{seconds:.1f}" + (" (stopped)" if result.status == "stopped" else ""),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("specs", nargs="+", type=Path, metavar="SPEC")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--time-limit", type=float, default=600.0, metavar="S")
    options = parser.parse_args()
    header = ["run", "rounds", "steps kept", "bound below optimum", "proven gap", "error in capacities"]
    header += [*(f"s to {gap:.1%}" for gap in GAPS), "s in all"]
    for spec in options.specs:
        print(f"\n{spec.name}, solver {options.solver}\n\n| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
        for row in rows(specc.load(spec), options.rules, options.solver, options.time_limit):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
