"""Whole commitment over a year: `python benchmarks/commitment.py ../shared/cases/planned/thermal.yaml`.

The plants that are named get units of 500 MW. The spec is solved with relaxed commitment, and then with whole
commitment and default options. The goal is an audited schedule with a gap under 1%, within five minutes on two cores.
The exit status is 1 if that is missed.
"""

import argparse
import sys
import time
from pathlib import Path

from measure import print_table

import specc

MOST_SECONDS, WIDEST_GAP = 300, 0.01


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", type=Path)
    parser.add_argument("--start", default="2010-01-01")
    parser.add_argument("--length", default="365 days")
    parser.add_argument("--plants", nargs="+", default=["coal", "ccgt"])
    parser.add_argument("--unit-size", default="500 MW")
    arguments = parser.parse_args()
    period = {"time.start": arguments.start, "time.length": arguments.length}
    units = {f"technologies.{plant}.unit_size": arguments.unit_size for plant in arguments.plants}

    def show_notices(progress: specc.Progress) -> None:
        if progress.notice:
            print(progress.message, file=sys.stderr)

    rows = []
    for commitment, changes in (("relaxed", period), ("whole", period | units)):
        began, cpu_began = time.perf_counter(), time.process_time()
        result = specc.solve(specc.load(arguments.spec, changes | {"commitment": commitment}), progress=show_notices)
        seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
        if result.cost is None or result.gap is None:
            sys.exit(f"With {commitment} commitment, no plan was found.")
        figures = [f"{result.cost:,.0f}", f"{result.gap:.3%}", f"{seconds:.1f}", f"{cpu_seconds:.1f}"]
        rows.append([commitment, result.status, *figures])
    print_table(["commitment", "status", "cost", "gap", "seconds", "CPU seconds"], rows)
    sys.exit(seconds > MOST_SECONDS or (result.gap or 0.0) >= WIDEST_GAP)


if __name__ == "__main__":
    main()
