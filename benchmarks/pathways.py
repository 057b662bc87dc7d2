"""Pathways and relaxed commitment over full hourly years: `python benchmarks/pathways.py ../shared/cases/planned`.

The goals are ratios within one run:

- `thermal.yaml` and `pathway.yaml` are each solved at least 10× as fast as their LP is by the fastest of HiGHS's
  methods. A method is stopped at 10×, and then counts as slower.
- Six periods of `pathway.yaml` take at most 3× the time of three.

specc's time is that of `specc.solve` with default options, from the loaded spec to the checked result. HiGHS's time
leaves out reading the LP. The exit status is 1 if a goal is missed, or if the two disagree on a cost.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
from measure import print_table
from methods import METHODS

import specc

LEAST_SPEED_UP, MOST_GROWTH, SAME_COST = 10, 3, 1e-3
FULL_YEAR = {"time.start": "2010-01-01", "time.length": "365 days"}


def timed_solve(system: Any) -> tuple[float, float]:
    """The seconds and the cost."""
    began = time.perf_counter()
    result = specc.solve(system)
    seconds = time.perf_counter() - began
    if result.status != "optimal" or result.cost is None:
        sys.exit(f"{system.name} ended as {result.status}.")
    return seconds, result.cost


def timed_highs(path: Path, method: str, time_limit: float) -> tuple[float, float | None]:
    """The seconds, and the cost if the method found the optimum in time. It does no crossover."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in {**METHODS[method], "run_crossover": "off", "time_limit": time_limit}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, highs.getObjectiveValue() if is_solved else None


def against_highs(spec: Path, methods: list[str]) -> tuple[list[list[str]], bool]:
    """The rows of the table, and whether the goal is met."""
    system = specc.load(spec, FULL_YEAR)
    seconds, cost = timed_solve(system)
    rows, is_met = [[spec.name, "specc", f"{seconds:.1f}", "", f"{cost:,.0f}"]], True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.mps"
        specc.write_lp(system, path)
        for method in methods:
            its_seconds, its_cost = timed_highs(path, method, LEAST_SPEED_UP * seconds)
            ratio = its_seconds / seconds
            found = "no optimum" if its_cost is None else f"{its_cost:,.0f}"
            rows.append([spec.name, method, f"{its_seconds:.1f}", f"{ratio:.1f}×", found])
            print(*rows[-1], file=sys.stderr)
            if its_cost is not None:
                is_met &= ratio >= LEAST_SPEED_UP and abs(its_cost - cost) <= SAME_COST * abs(cost)
    return rows, is_met


def six_against_three(spec: Path) -> tuple[list[list[str]], bool]:
    """The same thirty years, as three periods and as six."""
    runs = []
    for years in (10, 5):
        periods = {f"periods.{first}": f"{years} years" for first in range(2030, 2060, years)}
        runs.append(timed_solve(specc.load(spec, FULL_YEAR | periods)))
    growth = runs[1][0] / runs[0][0]
    rows = [
        [spec.name, f"specc, {count} periods", f"{seconds:.1f}", ratio, f"{cost:,.0f}"]
        for count, ratio, (seconds, cost) in zip((3, 6), ("", f"{growth:.1f}×"), runs, strict=True)
    ]
    return rows, growth <= MOST_GROWTH


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="It has thermal.yaml and pathway.yaml.")
    goals = ["thermal", "pathway", "periods"]
    parser.add_argument("--goals", nargs="+", choices=goals, default=goals)
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    arguments = parser.parse_args()

    # The first solve loads the band solver's compiled code.
    specc.solve(specc.load(arguments.folder / "thermal.yaml", {"time.length": "2 days"}), solver="band")
    outcomes = [
        six_against_three(arguments.folder / "pathway.yaml")
        if goal == "periods"
        else against_highs(arguments.folder / f"{goal}.yaml", arguments.methods)
        for goal in arguments.goals
    ]
    print_table(["case", "solver", "seconds", "ratio", "cost"], [row for rows, _ in outcomes for row in rows])
    sys.exit(not all(is_met for _, is_met in outcomes))


if __name__ == "__main__":
    main()
