"""Time a table of synthetic villages against single runs: `python benchmarks/cases.py [solve] [size]`.

The goal is a table in at most 0.7 of the time of the single runs, with equal rows, that goes on after Ctrl-C.
Each village has a data file of its own, made from that of examples/minigrid.yaml, and its own prices.
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure, print_table

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SPECC = [sys.executable, "-m", "specc"]
GOAL = 0.7
EQUAL = 1e-6
"""The largest relative difference between a row's cost and that of its single run."""
KEYS = ("sources.site.file", "technologies.fuel.variable_cost", "technologies.pv.capex")
COSTS = {"solve": "cost", "size": "net_present_cost"}


def make_villages(folder: Path, number: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    data = pd.read_csv(EXAMPLES / "data/village.csv")
    rows = []
    for index in range(number):
        file = folder / f"village-{index}.csv"
        load = np.roll(data["load_kw"], 24 * index) * random.uniform(0.4, 3.0)
        data.assign(load_kw=load.round(3), solar=(data["solar"] * random.uniform(0.8, 1.0)).round(4)).to_csv(
            file, index=False
        )
        prices = f"{random.uniform(0.7, 1.6):.2f} USD/l", f"{random.integers(600, 1100)} USD/kW"
        rows.append((file.stem, str(file), *prices))
    villages = pd.DataFrame(rows, columns=["name", *KEYS])
    villages.to_csv(folder / "villages.csv", index=False)
    return villages


def timed(command: list[str]) -> tuple[float, str]:
    run = measure(command, 3600)
    if run.exit_status:
        sys.exit(f"{' '.join(command)} ended with status {run.exit_status}:\n{run.stderr}")
    return run.seconds, run.stderr


def interrupted(command: list[str], after: int) -> int:
    """Press Ctrl-C once so many cases have ended, and return the exit status."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr:
            if line.startswith(f"case {after} of"):
                process.send_signal(signal.SIGINT)
    return process.returncode


def compare(command: str, folder: Path, villages: pd.DataFrame, method: str) -> list[str]:
    options = ["--linearise"] if command == "solve" else ["--method", method]
    start = [*SPECC, command, str(EXAMPLES / "minigrid.yaml"), *options]
    timed([*start, "-o", str(folder / f"{command}-warm")])  # This fills the caches of compiled code.

    alone, costs = 0.0, []
    for village in villages.to_dict("records"):
        out = folder / f"{command}-{village['name']}"
        alone += timed([*start, *(f"--set={key}={village[key]}" for key in KEYS), "-o", str(out)])[0]
        costs.append(json.loads((out / "result.json").read_text(encoding="utf-8"))[COSTS[command]])

    whole = [*start, "--cases", str(folder / "villages.csv"), "-o"]
    together, _ = timed([*whole, str(folder / command)])
    table = pd.read_csv(folder / command / "table.csv")
    difference = float(np.abs(table[COSTS[command]].to_numpy() / costs - 1).max())

    half = max(len(villages) // 2, 1)
    status = interrupted([*whole, str(folder / f"{command}-resumed")], half)
    _, log = timed([*whole, str(folder / f"{command}-resumed"), "--workers", "3"])
    kept = log.count("from an earlier run")
    resumes = status == 4 and kept >= half and table.equals(pd.read_csv(folder / f"{command}-resumed/table.csv"))

    ratio = together / alone
    verdict = "met" if ratio <= GOAL and difference <= EQUAL and resumes else "MISSED"
    resumed = f"{'equal' if resumes else 'NOT equal'}, {kept} kept"
    return [command, f"{alone:.1f}", f"{together:.1f}", f"{ratio:.2f}", f"{difference:.1e}", resumed, verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=list(COSTS))
    parser.add_argument("--villages", type=int, default=40)
    parser.add_argument("--method", default="lfs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        villages = make_villages(Path(name), arguments.villages)
        rows = [compare(command, Path(name), villages, arguments.method) for command in arguments.commands]
    print_table(["command", "single runs, s", "table, s", "ratio", "largest difference", "resumed", "goal"], rows)
    sys.exit(any(row[-1] != "met" for row in rows))


if __name__ == "__main__":
    main()
