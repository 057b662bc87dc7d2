"""What each study saves by reuse: the CPU time of its N solves, against that of N separate solves.

    python benchmarks/studies.py SPEC [--set KEY=VALUE] [--over wind,solar] [--solves 12] [--only sweep]

Both sides run in this process on one thread, after a first solve has loaded the code. So the ratio leaves out
start-up, which separate commands would also pay each time.

sweep     N discount rates, against loading and solving the spec N times.
explore   The directions of a map, against solving each of them from a cold start.
validate  The windows of a rolling horizon, against giving each a new solver. The design is the spec's optimum.
          Perfect foresight is left out, since its scenarios share nothing but the design.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

import specc
from specc.studies.explore.directions import DirectionSolver
from specc.studies.validate import rolling, study

Figures = tuple[int, float, float]
"""The number of solves, and their CPU seconds within the study and separately."""


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    found = work()
    return time.process_time() - began, found


def sweep(options: argparse.Namespace, system: specc.System, plan: specc.Result) -> Figures:
    rates = [f"{3 + 5 * i / options.solves:g}%" for i in range(options.solves)]

    def separately() -> list[float | None]:
        systems = (specc.load(options.spec, [*options.set, f"discount_rate={rate}"]) for rate in rates)
        return [specc.solve(own, workers=1).cost for own in systems]

    specc.sweep(options.spec, {"discount_rate": rates[:1]}, overrides=options.set, workers=1)  # loads the code
    together, found = timed(
        lambda: specc.sweep(options.spec, {"discount_rate": rates}, overrides=options.set, workers=1)
    )
    apart, costs = timed(separately)
    if costs != [row["cost"] for row in found.summary["table"]]:
        raise SystemExit("the sweep's costs differ from those of separate solves")
    return len(rates), together, apart


def explore(options: argparse.Namespace, system: specc.System, plan: specc.Result) -> Figures:
    furthest, warm_start = DirectionSolver.furthest, DirectionSolver.warm_start
    warm, cold = [], []

    def timed_start(*arguments: Any, **named: Any) -> Any:
        seconds, start = timed(lambda: warm_start(*arguments, **named))
        warm.append(seconds)
        return start

    def both_ways(*arguments: Any, **named: Any) -> Any:
        cold.append(timed(lambda: furthest(*arguments, **named | {"start": None}))[0])
        seconds, design = timed(lambda: furthest(*arguments, **named))
        warm.append(seconds)
        return design

    over = {"over": options.over.split(",")} if options.over else {}
    with patch.multiple(DirectionSolver, furthest=both_ways, warm_start=timed_start):
        specc.explore(system, max_solves=options.solves, samples=10, workers=1, **over)
    return len(cold), sum(warm), sum(cold)


def validate(options: argparse.Namespace, system: specc.System, plan: specc.Result) -> Figures:
    advance, windows = rolling._Year.advance, []

    def afresh(year: Any, *arguments: Any) -> bool:
        year.last_shape = {}
        windows.append(arguments[0])
        return advance(year, *arguments)

    with patch.object(study, "with_foresight", lambda *_: None):
        together, _ = timed(lambda: specc.validate(system, plan, workers=1))
        with patch.object(rolling._Year, "advance", afresh):
            apart, _ = timed(lambda: specc.validate(system, plan, workers=1))
    return len(windows), together, apart


def main() -> None:
    studies = {own.__name__: own for own in (sweep, explore, validate)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("spec")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--over", help="the dimensions of the map")
    parser.add_argument("--solves", type=int, default=12, help="of the sweep and of the map")
    parser.add_argument("--only", action="append", choices=studies)
    options = parser.parse_args()

    system = specc.load(options.spec, options.set)
    plan = specc.solve(system, workers=1)
    print(f"{'study':<10}{'solves':>8}{'in the study, s':>18}{'separately, s':>16}{'ratio':>8}")
    with threadpool_limits(1):
        for name in options.only or studies:
            solves, together, apart = studies[name](options, system, plan)
            print(f"{name:<10}{solves:>8}{together:>18.2f}{apart:>16.2f}{together / apart:>8.2f}", flush=True)


if __name__ == "__main__":
    main()
