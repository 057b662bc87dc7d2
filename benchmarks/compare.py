"""Time specc against PyPSA with HiGHS: `python benchmarks/compare.py SPEC...`.

Each runs as a whole process, one after another, on the same cores. specc gets a warm-up, so that its compiled
kernels are cached, and then its median run counts. Each HiGHS method runs once, as it takes far longer. A
method counts only if its cost lies between specc's lower bound and specc's cost. A Markdown table goes to
standard output. The exit status is 1 if specc failed, or if a method called a different cost optimal.
"""

import argparse
import json
import os
import platform
import sys
import tempfile
from dataclasses import asdict, dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Literal

from measure import Measurement, measure, usable_cores
from methods import METHODS

PYPSA_MODEL = Path(__file__).with_name("pypsa_model.py")
PACKAGES = ("specc", "pypsa", "linopy", "highspy", "numpy", "scipy", "numba")
COST_TOLERANCE = 1e-5

Outcome = Literal["solved", "failed", "wrong cost", "stopped"]


@dataclass(frozen=True)
class Run:
    solver: str
    outcome: Outcome
    seconds: float
    peak_bytes: int
    cost: float | None = None
    lower_bound: float | None = None
    reason: str = ""
    """Why it failed."""


def unfinished(solver: str, measured: Measurement) -> Run:
    """A process that was stopped, or that ended in an error."""
    if measured.timed_out:
        return Run(solver, "stopped", measured.seconds, measured.peak_bytes)
    print(*measured.stderr.splitlines()[-20:], sep="\n", file=sys.stderr)
    reason = f"exit status {measured.exit_status}"
    return Run(solver, "failed", measured.seconds, measured.peak_bytes, reason=reason)


def run_specc(spec: Path, gap: str, time_limit: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "specc", "solve", str(spec), "-o", folder, "--gap", gap]
        measured = measure(command, time_limit)
        if measured.exit_status != 0:
            return unfinished("specc", measured)
        result = json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))
    if result["status"] != "optimal":
        return Run("specc", "failed", measured.seconds, measured.peak_bytes, reason=result["status"])
    return Run("specc", "solved", measured.seconds, measured.peak_bytes, result["cost"], result["lower_bound"])


def median_specc(spec: Path, gap: str, time_limit: float, repeat: int) -> Run:
    """The run of median time after a warm-up (the slower of two middle ones), or the first that fails."""
    runs = []
    for _ in range(1 + repeat):
        run = run_specc(spec, gap, time_limit)
        if run.outcome != "solved":
            return run
        runs.append(run)
    return sorted(runs[1:], key=lambda run: run.seconds)[repeat // 2]


def run_peer(spec: Path, method: str, time_limit: float, ours: Run) -> Run:
    solver = f"PyPSA, {method}"
    measured = measure([sys.executable, str(PYPSA_MODEL), str(spec), "--method", method], time_limit)
    if measured.exit_status != 0:
        return unfinished(solver, measured)
    answer = json.loads(measured.stdout)
    cost = answer["cost"]
    if answer["status"] != "optimal":
        return Run(solver, "failed", measured.seconds, measured.peak_bytes, cost, reason=answer["status"])
    slack = COST_TOLERANCE * abs(ours.cost)
    agrees = ours.lower_bound - slack <= cost <= ours.cost + slack
    return Run(solver, "solved" if agrees else "wrong cost", measured.seconds, measured.peak_bytes, cost)


def best_peer(peers: list[Run]) -> Run | None:
    return min((run for run in peers if run.outcome == "solved"), key=lambda run: run.seconds, default=None)


def compare(spec: Path, options: argparse.Namespace) -> list[Run]:
    """specc's run, and then the peers', unless specc left no cost to check them against."""
    print(f"{spec.name}: specc", file=sys.stderr)
    ours = median_specc(spec, options.gap, options.time_limit, options.repeat)
    if ours.outcome != "solved":
        return [ours]
    peers: list[Run] = []
    for method in options.methods:
        print(f"{spec.name}: PyPSA, {method}", file=sys.stderr)
        best = best_peer(peers)
        time_limit = best.seconds if best and options.stop_at_best else options.time_limit
        peers.append(run_peer(spec, method, time_limit, ours))
    return [ours, *peers]


def cells(run: Run, ours: Run, best: Run | None) -> list[str]:
    # A stopped run shows only that it needs at least this much; a failed one shows nothing to compare.
    over = "over " if run.outcome == "stopped" else ""
    comparable = run is not ours and run.outcome in ("solved", "stopped")
    outcome = f"{run.outcome} ({run.reason})" if run.reason else run.outcome
    return [
        run.solver,
        "solved, best peer" if run is best else outcome,
        "" if run.cost is None else f"{run.cost:,.2f}",
        f"{over}{run.seconds:.1f}",
        f"{over}{run.seconds / ours.seconds:.1f}×" if comparable else "",
        f"{over}{run.peak_bytes / 1e6:,.0f}",
        f"{over}{run.peak_bytes / ours.peak_bytes:.1f}×" if comparable else "",
    ]


def table(results: dict[Path, list[Run]]) -> str:
    lines = [
        "| spec | solver | outcome | cost per year | seconds | time ÷ specc's | peak MB | memory ÷ specc's |",
        "|---|---|---|--:|--:|--:|--:|--:|",
    ]
    for spec, (ours, *peers) in results.items():
        for run in (ours, *peers):
            row = [f"`{spec.name}`" if run is ours else "", *cells(run, ours, best_peer(peers))]
            lines.append(f"| {' | '.join(row)} |")
    return "\n".join(lines)


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def describe_setting(options: argparse.Namespace) -> dict[str, str]:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    cores = f"{usable_cores()} of {os.cpu_count()} cores"
    versions = [f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in PACKAGES)]
    return {
        "hardware": f"{processor()}, {cores}, {memory / 1e9:.0f} GB, {platform.system()}",
        "versions": ", ".join(versions),
        "runs": f"whole processes; specc to a gap of {options.gap}, median of {options.repeat} after a "
        "warm-up; each peer once, without crossover",
    }


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("specs", nargs="+", type=Path, metavar="SPEC")
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="in order (default: all)")
    add("--time-limit", type=float, default=600.0, metavar="S", help="for each process (default: 600)")
    add("--repeat", type=int, default=3, metavar="N", help="timed runs of specc (default: 3)")
    add("--gap", default="0.0001%", help="specc's gap (default: %(default)s, as HiGHS solves to optimality)")
    add("--stop-at-best", action="store_true", help="stop a peer once it is slower than the best so far")
    add("--json", type=Path, metavar="FILE", help="also write the runs here, after each spec")
    options = parser.parse_args()
    if options.repeat < 1 or not 0 < options.time_limit < float("inf"):
        parser.error("--repeat and --time-limit must be positive and finite")
    # A slip in a path should not surface only after the minutes that the earlier specs take.
    for spec in options.specs:
        if not spec.is_file():
            parser.error(f"no such spec: {spec}")
    if options.json and not options.json.parent.is_dir():
        parser.error(f"no such folder: {options.json.parent}")
    return options


def write_json(path: Path, setting: dict[str, str], results: dict[Path, list[Run]]) -> None:
    specs = [{"spec": spec.name, "runs": [asdict(run) for run in runs]} for spec, runs in results.items()]
    path.write_text(json.dumps({"setting": setting, "specs": specs}, indent=2) + "\n", encoding="utf-8")


def main() -> int:
    options = parse_options()
    try:
        setting = describe_setting(options)
    except PackageNotFoundError as error:
        sys.exit(f"{error.name} is not installed: run pip install '.[pypsa]' in the checkout")
    results: dict[Path, list[Run]] = {}
    for spec in options.specs:
        results[spec] = compare(spec, options)
        if options.json:
            write_json(options.json, setting, results)
    print(table(results), end="\n\n")
    for key, value in setting.items():
        print(f"- {key.capitalize()}: {value}.")
    failed = any(runs[0].outcome != "solved" for runs in results.values())
    disagreed = any(run.outcome == "wrong cost" for runs in results.values() for run in runs)
    return int(failed or disagreed)


if __name__ == "__main__":
    sys.exit(main())
