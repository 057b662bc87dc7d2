"""Compare this checkout with an earlier one: `python benchmarks/release.py EARLIER CASES`.

EARLIER is a checkout of a release, such as `git worktree add ../earlier baac1d0` makes.
CASES is the folder of reference cases. Both checkouts run in this environment and take turns.
Each time is that of a whole process, and the shortest of the repeats counts.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import measure, print_table

THIS_CHECKOUT = Path(__file__).resolve().parent.parent
CASES = ("espino.toml", "germany.yaml", "europe5-month.yaml", "europe30-fortnight.yaml", "europe5.yaml")
TIME_LIMIT = 3600
ENOUGH_SECONDS = 20
"""A case is repeated until each checkout has spent so long on it."""
MOST_REPEATS = 9


def run(checkout: Path, arguments: Sequence[str]) -> float:
    """Run specc from a checkout, and return the seconds that it took."""
    command = ["env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-m", "specc", *arguments]
    finished = measure(command, TIME_LIMIT)
    if finished.exit_status:
        sys.exit(f"specc failed in {checkout}:\n{finished.stderr}")
    return finished.seconds


def time_ratio(checkouts: Sequence[Path], commands: Sequence[Sequence[str]]) -> str:
    """Return the time of the second checkout's command, as a multiple of the first one's."""
    times: list[list[float]] = [[], []]
    while len(times[0]) < MOST_REPEATS and sum(times[0]) < ENOUGH_SECONDS:
        for own, checkout, arguments in zip(times, checkouts, commands, strict=True):
            own.append(run(checkout, arguments))
    return f"{min(times[1]) / min(times[0]):.2f}×"


def compare(checkouts: Sequence[Path], spec: Path) -> list[str]:
    """Return the table's row for one spec."""
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, "earlier"), Path(name, "now")]
        ratio = time_ratio(checkouts, [["solve", str(spec), "-o", str(folder)] for folder in folders])
        results = [json.loads((folder / "result.json").read_text(encoding="utf-8")) for folder in folders]
    iterations = [str(sum(attempt["iterations"] for attempt in result["attempts"])) for result in results]
    cost_change = results[1]["cost"] / results[0]["cost"] - 1
    return [f"`{spec.stem}`", ratio, *iterations, f"{cost_change:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("earlier", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--only", nargs="+", default=CASES, help="the files in CASES to solve")
    arguments = parser.parse_args()
    checkouts = [arguments.earlier.resolve(), THIS_CHECKOUT]
    specs = [THIS_CHECKOUT / "examples" / "five-nodes.yaml", *(arguments.cases / name for name in arguments.only)]

    # The first solve compiles the kernels, which is not to be timed.
    for checkout in checkouts:
        with tempfile.TemporaryDirectory() as folder:
            run(checkout, ["solve", str(specs[0]), "-o", folder])

    print(f"`specc --help` takes {time_ratio(checkouts, [['--help']] * 2)} the earlier time.")
    header = ["case", "time against the earlier", "iterations then", "iterations now", "relative change in cost"]
    print_table(header, (compare(checkouts, spec) for spec in specs))


if __name__ == "__main__":
    main()
