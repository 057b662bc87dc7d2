"""Write the page on speed: `python benchmarks/speed.py CASES --keep runs.jsonl -o docs/speed.md`.

CASES is the folder of reference cases. Every run is a whole process, and all of it takes over an hour.
Runs that are already in the file of `--keep` are not repeated.
"""

import argparse
import json
import os
import platform
import re
import statistics
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from threading import Lock
from typing import Any

from measure import measure, usable_cores
from methods import METHODS

HERE = Path(__file__).parent
LIMITS = {"germany": 95, "europe30-fortnight": 200, "europe5": 440}
"""Seconds, after which a peer is stopped."""
PIQP_LIMIT = 120
ONE_CORE = ("simplex", "ipx")
PEERS = {"simplex": "simplex", "ipx": "IPX", "hipo": "HiPO", "hipo-no-presolve": "HiPO, no presolve", "piqp": "PIQP"}
LARGE = ("europe5", "europe30", "europe7-12-years")
YEARS = (2010, 1985, 1982, 1986, 1987, 1989, 1996, 2000, 2003, 2006)
ABOVE = "see above"
"""In place of a second time for the same case."""
_QUICK = 15
"""A run of fewer seconds is made three times, and the median counts."""

Run = dict[str, Any]
_writing = Lock()
assert set(METHODS) < set(PEERS)


class Runs:
    def __init__(self, cases: Path, keep: Path, only: str) -> None:
        self.cases, self.keep, self.only = cases, keep, only

    def kept(self, name: str, make: Callable[[], Run]) -> Run | None:
        def known() -> dict[str, Run]:
            with _writing:
                lines = self.keep.read_text().splitlines() if self.keep.exists() else []
            return {key: run for line in lines for key, run in json.loads(line).items()}

        if name not in known() and re.search(self.only, name):
            run = make()
            print(name, run, file=sys.stderr, flush=True)
            with _writing, self.keep.open("a") as file:
                print(json.dumps({name: run}), file=file)
        return known().get(name)

    def specc(self, case: str, *options: str, cores: int | None = None, spec: Path | None = None) -> Run | None:
        def once() -> Run:
            with tempfile.TemporaryDirectory() as folder:
                path = spec or self.cases / f"{case}.yaml"
                run = measure([sys.executable, "-m", "specc", "solve", str(path), "-o", folder, *options], 3600, cores)
                if run.exit_status:
                    sys.exit(f"specc failed on {case}:\n{run.stderr}")
                result = json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))
                page = Path(folder, "report.html").stat().st_size
            iterations = sum(attempt["iterations"] for attempt in result["attempts"])
            figures = {key: result[key] for key in ("cost", "lower_bound", "gap")}
            return figures | {"seconds": run.seconds, "bytes": run.peak_bytes, "iterations": iterations, "page": page}

        def median() -> Run:
            first = once()
            return (
                first if first["seconds"] > _QUICK else sorted([first, once(), once()], key=lambda r: r["seconds"])[1]
            )

        return self.kept(" ".join(["specc", case, *options, *[f"on {cores}"] * bool(cores)]), median)

    def peer(self, case: str, method: str) -> Run | None:
        def once() -> Run:
            command = [
                sys.executable,
                str(HERE / "pypsa_model.py"),
                str(self.cases / f"{case}.yaml"),
                "--method",
                method,
            ]
            run = measure(command, PIQP_LIMIT if method == "piqp" else LIMITS[case])
            found = {"status": "stopped" if run.timed_out else "failed"} if run.exit_status else json.loads(run.stdout)
            return {
                "status": found["status"],
                "cost": found.get("cost"),
                "seconds": run.seconds,
                "bytes": run.peak_bytes,
            }

        return self.kept(f"peer {case} {method}", once)

    def iteration(self, case: str) -> Run | None:
        command = [sys.executable, str(HERE / "iteration.py"), str(self.cases / f"{case}.yaml")]
        return self.kept(f"specc iteration {case}", lambda: json.loads(measure(command, 3600, 1).stdout))

    def report(self, case: str) -> Run | None:
        command = [sys.executable, str(HERE / "report.py"), str(self.cases / f"{case}.yaml")]
        return self.kept(f"specc report {case}", lambda: json.loads(measure(command, 3600).stdout))

    def twins(self, case: str) -> Run | None:
        """The seconds of a run on one core: alone, and with a copy of it on another."""

        def on(core: int) -> float:
            with tempfile.TemporaryDirectory() as folder:
                solve = [sys.executable, "-m", "specc", "solve", str(self.cases / f"{case}.yaml"), "-o", folder]
                return measure(["taskset", "-c", str(core), *solve], 3600).seconds

        def both() -> Run:
            with ThreadPoolExecutor(2) as pool:
                cores = sorted(os.sched_getaffinity(0))[:2]
                times = [(on(cores[0]), statistics.mean(pool.map(on, cores))) for _ in range(3)]
            return dict(zip(("alone", "together"), map(statistics.median, zip(*times, strict=True)), strict=True))

        return self.kept(f"specc twins {case}", both)


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_on_hyphens=False)


def table(*rows: Sequence[str]) -> Iterator[str]:
    yield from ("", f"| {' | '.join(rows[0])} |", f"|---|{'---:|' * (len(rows[0]) - 1)}")
    yield from (f"| {' | '.join(row)} |" for row in rows[1:])
    yield ""


def _seconds(run: Run) -> str:
    return f"{run['seconds']:.1f}" if run["seconds"] < 100 else f"{run['seconds']:.0f}"


def _against(peer: Run | None, ours: Run) -> str:
    if peer is None:
        return ""
    agrees = peer["cost"] and ours["lower_bound"] * (1 - 1e-5) <= peer["cost"] <= ours["cost"] * (1 + 1e-5)
    if peer["status"] != "stopped" and not (agrees and peer["status"] == "optimal"):
        return f"failed after {peer['seconds']:.0f}"
    return f"{'over ' * (not agrees)}{peer['seconds']:.0f} ({peer['seconds'] / ours['seconds']:.0f}×)"


def peers(runs: Runs) -> Iterator[str]:
    yield "## Against PyPSA\n"
    yield paragraph(
        """specc exports each case as a network, and PyPSA solves that to optimality without crossover. It does so once
        with each of HiGHS's methods, and once with its LP handed to PIQP. Simplex and IPX use one core each, and run
        side by side."""
    )
    yield ""
    yield paragraph(
        """The table gives seconds, and in brackets the multiple of specc's time. A run marked *over* was stopped
        unfinished at that time. A run that *failed* ended without the right cost. An empty cell was not run."""
    )
    with ThreadPoolExecutor(min(usable_cores(), len(ONE_CORE))) as pool:
        for case in LIMITS:
            list(pool.map(partial(runs.peer, case), ONE_CORE))
    found = {case: ([runs.peer(case, method) for method in PEERS], runs.specc(case)) for case in LIMITS}
    rows = [
        [f"`{case}`", _seconds(ours), *(_against(p, ours) for p in own)] for case, (own, ours) in found.items() if ours
    ]
    yield from table(["case", "specc", *PEERS.values()], *rows)


def _gain(alone: Run | None, ours: Run) -> str:
    if alone is None:
        return ""
    gain = alone["seconds"] / ours["seconds"]
    return f"{gain:.2f}×" if gain <= usable_cores() else "left out"


def large(runs: Runs) -> Iterator[str]:
    yield "## Large cases\n"
    yield paragraph(
        """The gain is the time on one core divided by the time on all cores. It comes from two separate runs. A gain
        above the number of cores is left out, because it shows only that the machine's speed changed between them."""
    )
    rows = []
    for case in LARGE:
        if ours := runs.specc(case):
            figures = [
                f"{ours['cost'] / 1e6:,.0f}",
                f"{ours['gap']:.3%}",
                str(ours["iterations"]),
                f"{ours['bytes'] / 1e9:.1f}",
                f"{ours['page'] / 1e6:.1f}",
            ]
            seconds = ABOVE if case in LIMITS else _seconds(ours)
            rows.append([f"`{case}`", seconds, _gain(runs.specc(case, cores=1), ours), *figures])
    yield from table(["case", "s", "gain", "million EUR a year", "gap", "iterations", "peak GB", "report, MB"], *rows)
    if twins := runs.twins(LARGE[0]):
        yield paragraph(
            f"""The cores slow each other down. On one core, `{LARGE[0]}` takes
            {twins["together"] / twins["alone"]:.2f} times as long when a copy of it runs on another core. So even a
            perfect split over two cores would gain only {2 * twins["alone"] / twins["together"]:.2f}×."""
        )
        yield ""
    if report := runs.report(LARGE[0]):
        yield paragraph(
            f"""Writing the report and tables of `{LARGE[0]}` takes {report["report"]:.2f} s. That is
            {report["report"] / report["solve"]:.0%} of the time to load and solve it."""
        )
        yield ""


def iterations(runs: Runs) -> Iterator[str]:
    yield "## An iteration\n"
    yield paragraph(
        """These figures are for the [band solver](solvers.md#the-band-solver) on one core, over its first iterations.
        Only the flops in the tiles of the factorisation are counted. They are divided once by the time of the
        factorisation, and once by that of the whole iteration."""
    )
    yield ""
    yield paragraph(
        """The last column is the Gflop/s of a large matrix product in numpy during the same run, with the kernels that
        its OpenBLAS picks for the processor. It is a point of comparison, not the machine's limit. The
        [benchmarks](benchmarks.md#what-one-core-can-do) have higher rates."""
    )
    rows = []
    for case in ("germany", "europe5", "europe30-fortnight"):
        if run := runs.iteration(case):
            rates = [f"{run['flops'] / run[key] / 1e9:.0f}" for key in ("factor_seconds", "seconds")]
            times = [f"{1e3 * run['seconds']:.0f}", f"{run['factor_seconds'] / run['seconds']:.0%}"]
            rows.append([f"`{case}`", f"{run['flops'] / 1e6:,.0f}", *times, *rates, f"{run['matmul'] / 1e9:.0f}"])
    yield from table(
        ["case", "Mflop", "ms", "in the factorisation", "its Gflop/s", "overall Gflop/s", "numpy's Gflop/s"], *rows
    )


def growth(runs: Runs, folder: Path) -> Iterator[str]:
    def grid(nodes: int) -> Run | None:
        return runs.specc(f"{nodes} nodes", spec=_ring(runs.cases, nodes, folder))

    def years(case: str, count: int) -> Run | None:
        return runs.specc(case, "--set", f"scenarios.years={list(YEARS[:count])}")

    series = {
        "steps of `germany`": {
            f"{8760 * n:,}": runs.specc("germany", "--set", f"time.step={60 // n} min") for n in (1, 3, 10)
        },
        "nodes in a ring, for four weeks": {str(n): grid(n) for n in (5, 15, 50)},
        "years of `germany`": {str(n): years("germany", n) for n in (1, 3, 10)},
        "years of `europe7-12-years`": {"1": years("europe7-12-years", 1), "12": runs.specc("europe7-12-years")},
    }
    yield "## Growth\n"
    yield paragraph(
        """The work of an iteration is linear in steps and scenarios, and up to cubic in nodes. Each group of rows grows
        a model in one of these ways, and compares the times with that of its first row. The first rows of
        `germany` are separate runs, whose times may differ from the one above. The ring repeats the regions of
        `europe5`."""
    )
    timed_above = [series["steps of `germany`"]["8,760"], series["years of `germany`"]["1"]]
    timed_above.append(series["years of `europe7-12-years`"]["12"])
    rows = [
        [
            what if run is first else "",
            size,
            ABOVE if run in timed_above else _seconds(run),
            f"{run['seconds'] / first['seconds']:.1f}×",
            str(run["iterations"]),
            f"{run['bytes'] / 1e6:,.0f}",
        ]
        for what, own in series.items()
        if all(own.values()) and (first := next(iter(own.values())))
        for size, run in own.items()
    ]
    yield from table(["growing", "size", "s", "against the first", "iterations", "peak MB"], *rows)


def _ring(cases: Path, count: int, folder: Path) -> Path:
    regions, nodes = ("BENELUX", "FR", "DE", "IBERIA", "IT"), {}
    for n in range(count):
        region = regions[n % len(regions)]
        weather = {"wind": {"availability": f"era.{region}_onwind"}, "solar": {"availability": f"era.{region}_solar"}}
        load = {"series": f"era.{region}_load_mw", "unit": "MW", "scale": 1 + n / count}
        placed = weather | {name: {} for name in ("electrolyser", "fuel_cell", "cavern")}
        nodes[f"n{n}"] = {"demand": {"electricity": load, "hydrogen": "100 t/h"}, "technologies": placed}
    edges = [
        {"from": f"n{n}", "to": f"n{(n + 1) % count}", "technology": name, "length": f"{400 + 10 * n} km"}
        for n in range(count)
        for name in ("line", "pipeline")
    ]
    spec = {"extends": str((cases / "hydrogen-base.yaml").resolve()), "scenarios": {"years": [2010]}}
    path = folder / f"ring-{count}.yaml"
    path.write_text(json.dumps(spec | {"time": {"length": "4 weeks"}, "nodes": nodes, "edges": edges}))
    return path


def setting() -> Iterator[str]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    versions = ", ".join(f"{name} {version(name)}" for name in ("pypsa", "highspy", "piqp"))
    yield "# Speed\n"
    yield paragraph(
        """This page compares specc's speed with PyPSA's, and shows how it changes with the size of a model.
        [Benchmarks](benchmarks.md) describes the cases. This command measures them and writes the page:"""
    )
    yield "\n```sh\npython benchmarks/speed.py CASES --keep runs.jsonl -o docs/speed.md\n```\n"
    yield paragraph(
        f"""It ran on {usable_cores()} cores of an {processor} with {memory:.0f} GB, with {versions}. Each time is that
        of a whole process, including the report. specc solves to a gap of 0.1%, with its kernels already compiled. Its
        times below {_QUICK} s are the median of three runs. Times vary by 20% or more from run to run."""
    )
    yield ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--keep", type=Path, required=True, help="a file for the runs")
    parser.add_argument("--only", default="", help="make only the runs whose names match this pattern")
    parser.add_argument("-o", "--output", type=Path, required=True)
    arguments = parser.parse_args()
    runs = Runs(arguments.cases, arguments.keep, arguments.only)
    with tempfile.TemporaryDirectory() as folder:
        lines = [*setting(), *peers(runs), *large(runs), *growth(runs, Path(folder)), *iterations(runs)]
    arguments.output.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
