"""Time `specc size` over a life against one year: `python benchmarks/minigrid_life.py SPEC`.

SPEC is El Espino, whose node `village` has pv, battery and diesel on the carrier `electricity`.
Each command runs as a whole process with default options, and the shortest of three runs counts.
The one year is sized without rivals.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import print_table

GROWTH = [
    "technologies.grid={kind: market, carrier: electricity, existing: 30 kW, buy_price: 0.15 USD/kWh, "
    "outages: {per_year: 200, mean: 4 h}}",
    "nodes.village.technologies=[pv, battery, diesel, grid]",
    "minigrid.project_life=20 years",
    "minigrid.load_growth=5 %/year",
]
CASES = {
    "one year": ["minigrid.rivals=false"],
    "5% growth, a weak grid": GROWTH,
    "10% growth, the grid from year 6, fading": [
        *GROWTH[:-1],
        "minigrid.load_growth=10 %/year",
        "technologies.grid.from_year=6",
        "minigrid.technologies={pv: {degradation: 0.5%}, battery: {end_of_life: 80%}}",
    ],
}


def sized(spec: Path, method: str, changes: list[str]) -> tuple[float, dict]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result")
        command = [sys.executable, "-m", "specc", "size", spec, "--method", method, "-o", output]
        began = time.perf_counter()
        subprocess.run([*command, *(f"--set={own}" for own in changes)], check=True, capture_output=True)
        return time.perf_counter() - began, json.loads((output / "result.json").read_text())


def rows(spec: Path, method: str):
    first = None
    for name, changes in CASES.items():
        seconds, summary = min((sized(spec, method, changes) for _ in range(3)), key=lambda run: run[0])
        first = first or seconds
        own = summary["interpolation"]
        left_out = [f"{own['simulated_years']:g}", f"{own['error']:+.2%}"] if own else ["", ""]
        yield [f"`{method}`", name, f"{seconds:.1f}", f"{seconds / first:.1f}×", *left_out]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", type=Path)
    spec = parser.parse_args().spec
    sized(spec, "lfs", [*GROWTH, "time.length=24 h", "minigrid.project_life=2 years"])  # Compiles the kernels.
    header = ["method", "case", "s", "against one year", "years that the search simulates", "its error"]
    print_table(header, [row for method in ("lfs", "rhs-smp") for row in rows(spec, method)])


if __name__ == "__main__":
    main()
