"""Time `specc.optimize` against PyPSA's own `n.optimize`: `python benchmarks/networks.py FOLDER [NAME ...]`.

FOLDER has networks as .nc files. Each run is a fresh process that has imported PyPSA and read the network. It is
timed from the call to its return, so the building of the model counts, and so does the import of specc.

PyPSA gets each method of HiGHS in turn, with no LP file and no crossover. A run is stopped once it has taken as long
as PyPSA's best so far, or at the limit. Simplex and IPX use one core each, so long runs of theirs go side by side.
Where both take under 5 s, specc and PyPSA's best method run three times, and the shortest time of each counts.
"""

import argparse
import json
import logging
import re
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from measure import measure, print_table, usable_cores
from methods import METHODS

TITLES = {"simplex": "simplex", "ipx": "IPX", "hipo": "HiPO"}
HEADER = ["network", "buses × snapshots", "PyPSA's best method", "PyPSA", "specc", "solved by", "PyPSA ÷ specc"]
GAP = 1e-4
"""That of specc. Two objectives agree if they differ by no more than this and HiGHS's own inexactness."""
_INEXACT = 1e-5
"""Without crossover, HiGHS's objective can be off by this share."""
_SPECC_LIMIT = 1800
_SHORT = 5
"""In seconds. A shorter run is repeated, since noise would decide."""
_REPEATS = 2
_LONG = 40
"""In seconds. With a limit above this, simplex and IPX run side by side."""
_TO_READ = 120
"""The most seconds that a process may need to import PyPSA and read a network."""

Run = dict[str, Any]


def solve_here(path: Path, method: str, limit: float) -> Run:
    """One run, in this process. An alarm ends the process if the call lasts beyond the limit."""
    import pypsa

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    network = pypsa.Network(path)
    options = {"multi_investment_periods": network.has_periods, "include_objective_constant": True}
    messages: list[str] = []

    signal.setitimer(signal.ITIMER_REAL, limit)
    start = time.perf_counter()
    if method == "specc":
        import specc

        _, condition = specc.optimize(network, gap=GAP, progress=lambda own: messages.append(own.message), **options)
    else:
        highs = {"threads": usable_cores(), "log_to_console": False}
        if method != "default":
            highs |= METHODS[method] | {"run_crossover": "off"}
        _, condition = network.optimize(solver_name="highs", solver_options=highs, io_api="direct", **options)
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)

    route = re.search(r"Solved by (?:the )?([^.]+)", "\n".join(messages))
    return {
        "seconds": seconds,
        "condition": condition,
        "objective": network.objective,
        "route": route[1] if route else "",
        "size": f"{len(network.buses):,} × {len(network.snapshots):,}",
        "is_lp": network.model.type == "LP",
    }


def solve_apart(path: Path, method: str, limit: float) -> Run:
    """One run in a fresh process. Its condition is "stopped" if it reached the limit."""
    command = [sys.executable, __file__, str(path), "--one", method, "--limit", str(limit)]
    process = measure(command, limit + _TO_READ)
    if process.timed_out or process.exit_status == -signal.SIGALRM:
        run = {"condition": "stopped", "seconds": limit}
    elif process.exit_status:
        run = {"condition": f"failed with exit status {process.exit_status}", "error": process.stderr[-500:]}
    else:
        run = json.loads(process.stdout.splitlines()[-1])
    print(path.stem, method, run, file=sys.stderr, flush=True)
    return run


def available_methods() -> list[str]:
    """linopy ignores a refused option, and would time simplex under HiPO's name where HiPO is absent."""
    code = "import highspy as h, sys; sys.exit(h.Highs().setOptionValue('solver', 'hipo') != h.HighsStatus.kOk)"
    has_hipo = measure([sys.executable, "-c", code], _TO_READ).exit_status == 0
    return [method for method in TITLES if has_hipo or method != "hipo"]


def runs_of_pypsa(path: Path, methods: list[str], limit: float) -> Iterator[tuple[str, Run]]:
    """Yield each method with its run. One that finishes lowers the limit for the rest."""
    waiting = list(methods)
    while waiting:
        together = waiting == ["ipx", "simplex"] and limit > _LONG and usable_cores() > 1
        batch, waiting = (waiting, []) if together else (waiting[:1], waiting[1:])
        with ThreadPoolExecutor(len(batch)) as pool:
            runs = list(pool.map(partial(solve_apart, path, limit=limit), batch))
        limit = min([limit, *(run["seconds"] for run in runs if run["condition"] == "optimal")])
        yield from zip(batch, runs, strict=True)


def compare(path: Path, methods: list[str], times: float, most: float, faults: list[str]) -> list[str]:
    """Return the network's row of the table. What went wrong is added to `faults`."""
    ours = solve_apart(path, "specc", _SPECC_LIMIT)
    if ours["condition"] != "optimal":
        faults.append(f"{path.stem}: specc ended with: {ours['condition']}")
        return [path.stem, "", "", "", ours["condition"], "", ""]

    if not ours["is_lp"]:
        methods = ["default"]
    elif ours["route"] != "HiGHS":
        methods = methods[::-1]  # The likely winner goes first, so that the others are stopped early.
    best, seconds, any_stopped = None, min(times * ours["seconds"], most), False
    for method, theirs in runs_of_pypsa(path, methods, seconds):
        any_stopped |= theirs["condition"] == "stopped"
        if theirs["condition"] != "optimal":
            continue
        if theirs["seconds"] <= seconds:
            best, seconds = method, theirs["seconds"]
        if abs(ours["objective"] - theirs["objective"]) > (GAP + _INEXACT) * abs(theirs["objective"]):
            faults.append(f"{path.stem}: specc gives {ours['objective']}, but {method} {theirs['objective']}")

    if best and max(ours["seconds"], seconds) < _SHORT:
        for _ in range(_REPEATS):
            ours["seconds"] = min(ours["seconds"], solve_apart(path, "specc", _SPECC_LIMIT)["seconds"])
            seconds = min(seconds, solve_apart(path, best, _SPECC_LIMIT)["seconds"])
    more = "" if best else "more than "
    time_taken, ratio = f"{more}{seconds:.1f} s", f"{more}{seconds / ours['seconds']:.2f}"
    if not (best or any_stopped):
        time_taken, ratio = "failed", ""
    title = TITLES.get(best, "its default") if best else "none finished"
    return [path.stem, ours["size"], title, time_taken, f"{ours['seconds']:.1f} s", ours["route"], ratio]


def chosen_files(folder: Path, names: list[str]) -> list[Path]:
    files = {path.stem: path for path in sorted(folder.glob("*.nc"))}
    if not files:
        sys.exit(f"there is no .nc file in {folder}")
    if unknown := [name for name in names if name.removesuffix(".nc") not in files]:
        sys.exit(f"there is no network {unknown[0]}: choose from {', '.join(files)}")
    return [files[name.removesuffix(".nc")] for name in names or files]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time specc.optimize against n.optimize, and print a table.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="the networks to run, if not all")
    parser.add_argument("--times", type=float, default=20, help="stop PyPSA at so many times specc's time")
    parser.add_argument("--limit", type=float, default=300, help="and at so many seconds in any case")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        print(json.dumps(solve_here(arguments.folder, arguments.one, arguments.limit)))
        return

    files, methods = chosen_files(arguments.folder, arguments.names), available_methods()
    faults: list[str] = []
    print_table(HEADER, (compare(path, methods, arguments.times, arguments.limit, faults) for path in files))
    if faults:
        sys.exit("\n".join(faults))
    print(f"\nOn {usable_cores()} cores. Where PyPSA finished, the objectives agree within {GAP + _INEXACT:.3%}.")


if __name__ == "__main__":
    main()
