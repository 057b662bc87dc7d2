"""Compare the refinement rules with random splits and with uniform steps: `python benchmarks/refinement.py SPEC`.

All run in one process, after a first solve to a tight gap that gives the optimum. Times leave out loading.
The error in capacities is Σ |capacity − optimal capacity| × yearly cost, as a share of what the optimal ones cost.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import measure, print_table

import specc

RULES = ("auto", "prices", "validation", "rho", "random")
UNIFORM = ("24h", "12h", "6h", "3h", "2h")
GAPS = (1e-2, 1e-3)


def capacity_error(system: specc.System, result: specc.Result, best: specc.Result) -> float:
    price = {
        (component.technology, component.location, part): sizing.annuity + sizing.fixed_om
        for component in system.components
        for part, sizing in component.capacities().items()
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


def against_full(spec: Path, solver: str, limit: float, repeat: int) -> list[str]:
    """Whole processes, taking turns so that a busy machine slows both alike."""
    seconds: dict[str, list[float]] = {"auto": [], "full": []}
    with tempfile.TemporaryDirectory() as folder:
        for partition in [*seconds] * repeat:
            options = ["-o", folder, "--solver", solver, "--partition", partition]
            run = measure([sys.executable, "-m", "specc", "solve", str(spec), *options], limit)
            if run.exit_status:
                raise SystemExit(f"{spec}, --partition {partition}: exit status {run.exit_status}\n{run.stderr}")
            seconds[partition].append(run.seconds)
    auto, full = map(statistics.median, seconds.values())
    return [spec.name, solver, f"{auto:.2f}", f"{full:.2f}", f"{full / auto:.2f}×"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("specs", nargs="+", type=Path, metavar="SPEC")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--time-limit", type=float, default=600.0, metavar="S")
    parser.add_argument("--against-full", type=int, metavar="N", help="only time auto against full: medians of N")
    options = parser.parse_args()
    if options.against_full:
        timed = (against_full(spec, options.solver, options.time_limit, options.against_full) for spec in options.specs)
        print_table(["spec", "solver", "auto, s", "full, s", "full ÷ auto"], timed)
        return
    header = ["run", "rounds", "steps kept", "bound below optimum", "proven gap", "error in capacities"]
    header += [*(f"s to {gap:.1%}" for gap in GAPS), "s in all"]
    for spec in options.specs:
        print(f"\n{spec.name}, solver {options.solver}")
        print_table(header, rows(specc.load(spec), options.rules, options.solver, options.time_limit))


if __name__ == "__main__":
    main()
