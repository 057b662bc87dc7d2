"""Write the page on speed: `python benchmarks/speed.py CASES NETWORKS RELEASE --keep runs.jsonl -o docs/speed.md`.

CASES is the folder of reference cases, NETWORKS that of PyPSA's networks, and RELEASE a checkout of release 0.1.0.
Every run is a whole process, and all of it takes half an hour. Runs that are in the file of `--keep` are not repeated.
Solve `europe5` and `europe30-fortnight` with both checkouts first, so that their kernels are compiled.
"""

import argparse
import os
import platform
import tempfile
import textwrap
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

from measure import usable_cores
from speed_cases import Cases
from speed_runs import QUICK, Run, Runs

AGAINST_PYPSA = ("germany", "IBERIA", "europe30-fortnight")
PEERS = {"simplex": "simplex", "ipx": "IPX", "hipo": "HiPO", "hipo-no-presolve": "HiPO, no presolve", "piqp": "PIQP"}
ONE_CORE = ("simplex", "ipx")
PEER_LIMIT = 45
"""A peer is stopped at this multiple of specc's time."""
LARGE = (
    "germany-12-years",
    "europe5",
    "europe30",
    "europe30-other-costs",
    "europe7-12-years",
    "europe5-40-years",
    "eur-fr50",
    "eur-fr80",
)
RELEASE_LIMIT = 7
"""The release is stopped at this multiple."""
MANY_YEARS = ("europe7-12-years", "europe5-40-years")
FULL = ("--partition", "full")
ABOVE = "see above"
"""In place of a second time for the same case."""


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_on_hyphens=False) + "\n"


def table(*rows: Sequence[str]) -> Iterator[str]:
    yield from (f"| {' | '.join(rows[0])} |", f"|---|{'---:|' * (len(rows[0]) - 1)}")
    yield from (f"| {' | '.join(row)} |" for row in rows[1:])
    yield ""


def _seconds(seconds: float) -> str:
    return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 100 else 0}f}"


def _against(other: Run | None, ours: Run, tolerance: float, decimals: int) -> str:
    """Another program's seconds and their multiple of ours. Its cost may be too high by the `tolerance`."""
    if other is None:
        return ""
    figures = f"{_seconds(other['seconds'])} ({other['seconds'] / ours['seconds']:.{decimals}f}×)"
    if other["status"] == "stopped":
        return f"over {figures}"
    agrees = other["cost"] and ours["lower_bound"] * (1 - 1e-5) <= other["cost"] <= ours["cost"] * (1 + tolerance)
    return figures if agrees and other["status"] == "optimal" else f"failed after {other['seconds']:.0f}"


def _limit(runs: Runs, case: str, ours: Run) -> str:
    """The seconds that the factorisations of a run at full resolution would take at the rate of BLAS."""
    iteration = runs.iteration(case)
    if iteration is None or ours["rounds"] > 1:
        return ""
    return f"{ours['iterations'] * iteration['limit_seconds'] / usable_cores():.2g}"


def peers(runs: Runs) -> Iterator[str]:
    yield "## Against PyPSA\n"
    yield paragraph(
        """specc exports each case as a network, and PyPSA solves that to optimality without crossover. It does so once
        with each of HiGHS's methods, and once with its LP handed to PIQP. Simplex and IPX use one core each, and run
        side by side. `IBERIA` is `germany` in a sunny region. [Coming from PyPSA](pypsa.md#speed) has PyPSA's own
        networks."""
    )
    yield paragraph(
        """The table gives seconds, and in brackets the multiple of specc's time. A run marked *over* was stopped
        unfinished at that time. A run that *failed* ended without the right cost."""
    )
    rows = []
    for case in AGAINST_PYPSA:
        if ours := runs.specc(case):
            peer = partial(runs.peer, case, limit=PEER_LIMIT * ours["seconds"])
            with ThreadPoolExecutor(min(usable_cores(), len(ONE_CORE))) as pool:
                list(pool.map(peer, ONE_CORE))
            theirs = [_against(peer(method), ours, 1e-5, 0) for method in PEERS]
            rows.append([f"`{case}`", _limit(runs, case, ours), _seconds(ours["seconds"]), *theirs])
    yield from table(["case", "limit", "specc", *PEERS.values()], *rows)


def large(runs: Runs) -> Iterator[str]:
    yield "## Large cases\n"
    yield paragraph(
        """`europe30-other-costs` has a third of the CO2, dearer solar and gas, and cheaper batteries. `eur-fr50` and
        `eur-fr80` are imported from PyPSA-Eur, with hundreds of capacities and few steps. Two cases are
        aggregated, so their limit is in the next table."""
    )
    rows = []
    for case in LARGE:
        if ours := runs.specc(case):
            released = _against(runs.released(case, RELEASE_LIMIT * ours["seconds"]), ours, 1e-3, 1)
            figures = [f"{ours['gap']:.3%}", str(ours["iterations"]), f"{ours['bytes'] / 1e9:.1f}"]
            rows.append([f"`{case}`", _limit(runs, case, ours), _seconds(ours["seconds"]), released, *figures])
    yield from table(["case", "limit", "s", "release 0.1.0", "gap", "iterations", "peak GB"], *rows)


def many_years(runs: Runs) -> Iterator[str]:
    yield "## Many years\n"
    yield paragraph(
        """In a large model with ten scenarios or more, `auto` [keeps many of them coarse](refinement.md#rules). This
        table compares it with `--partition full`, in seconds. On the other cases the two are the same."""
    )
    rows = []
    for case in MANY_YEARS:
        if (auto := runs.specc(case)) and (full := runs.specc(case, *FULL)):
            in_full = [_seconds(full["seconds"]), _limit(runs, case, full)]
            ratio = f"{full['seconds'] / auto['seconds']:.1f}×"
            rows.append([f"`{case}`", *in_full, f"{full['bytes'] / 1e9:.1f}", ratio])
    yield from table(["case", "`full`", "its limit", "its peak GB", "full ÷ auto"], *rows)


def growth(runs: Runs) -> Iterator[str]:
    steps = {f"{8760 * n:,}": runs.specc("germany", "--set", f"time.step={60 // n} min") for n in (3, 10)}
    series = {
        "steps of `germany`": {"8,760": runs.specc("germany"), **steps},
        "nodes in a ring, for four weeks": {str(n): runs.specc(f"ring-{n}") for n in (5, 15, 50)},
    }
    yield "## Growth\n"
    yield paragraph(
        """The work of an iteration is linear in steps and scenarios, and up to cubic in nodes. Each group of rows grows
        a model in one of these ways. The ring repeats the regions of `europe5`. The
        [benchmarks](benchmarks.md#more-cores) have the growth with cores, and with thousands of scenarios."""
    )
    rows = [
        [
            what if run is first else "",
            size,
            ABOVE if run == runs.specc("germany") else _seconds(run["seconds"]),
            f"{run['seconds'] / first['seconds']:.1f}×",
            str(run["iterations"]),
            f"{run['bytes'] / 1e6:,.0f}",
        ]
        for what, own in series.items()
        if all(own.values()) and (first := next(iter(own.values())))
        for size, run in own.items()
    ]
    yield from table(["growing", "size", "s", "against the first", "iterations", "peak MB"], *rows)


def iterations(runs: Runs) -> Iterator[str]:
    yield "## An iteration\n"
    yield paragraph(
        """These figures are for the [band solver](solvers.md#the-band-solver) on one core, over its first iterations.
        The flops are those of factoring the pieces, in the order that the solver chooses. The rest of an iteration is
        solves and passes over vectors, which wait for memory and not for arithmetic."""
    )
    rows = []
    for case in ("germany", "europe5", "europe7-12-years", "europe30-fortnight", "europe30", "eur-fr80"):
        if run := runs.iteration(case):
            times = [f"{1e3 * run['seconds']:,.0f}", f"{run['factor_seconds'] / run['seconds']:.0%}"]
            rates = [f"{run['flops'] / run['factor_seconds'] / 1e9:.0f}", f"{run['matmul'] / 1e9:.0f}"]
            rows.append([f"`{case}`", run["order"], f"{run['flops'] / 1e6:,.0f}", *times, *rates])
    yield from table(["case", "order", "Mflop", "ms", "in the factorisation", "its Gflop/s", "BLAS's Gflop/s"], *rows)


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
    yield "```sh\npython benchmarks/speed.py CASES NETWORKS RELEASE --keep runs.jsonl -o docs/speed.md\n```\n"
    yield paragraph(
        f"""It ran on {usable_cores()} cores of an {processor} with {memory:.0f} GB, with {versions}. Each time is that
        of a whole process, including the report. specc solves to a gap of 0.1%, with its kernels already compiled. Its
        times below {QUICK} s are the median of three runs. Times vary by 20% or more from run to run."""
    )
    yield paragraph(
        """The *limit* beside a time is what the flops of that run's factorisations would take on all cores, at the rate
        of a large matrix product in BLAS. That rate is measured in the same run."""
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("cases", "networks", "release"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--keep", type=Path, required=True, help="a file for the runs")
    parser.add_argument("--only", default="", help="make only the runs whose names match this pattern")
    parser.add_argument("-o", "--output", type=Path, required=True)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cases = Cases(arguments.cases, arguments.networks, Path(folder))
        runs = Runs(cases, arguments.release, arguments.keep, arguments.only)
        lines = [*setting(), *peers(runs), *large(runs), *many_years(runs), *growth(runs), *iterations(runs)]
    arguments.output.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
