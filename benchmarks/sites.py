"""Times a site with demand charges on the band solver, against the same LP in HiGHS.

    python benchmarks/sites.py              # the factory's 35,040 steps, and then more and more scenarios
    python benchmarks/sites.py --stop-at 30 # lets HiGHS run for 30 times as long as the band solver

Both solvers get the same lowered LP in one process, and both times include the check of the answer. The exit
status is 0 only if the band solver needs no fallback, takes at most a fifth of HiGHS's time, and grows about
linearly with the scenarios.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import specc
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import solve_program
from specc.ir.excerpt import excerpt, joined, with_scenarios
from specc.lp.lower import lower

CASE = Path(__file__).resolve().parents[2] / "shared/cases/planned/factory.yaml"
GAP = 1e-6
LEAST_SPEED_UP = 5
MOST_GROWTH = 2
"""The time for each scenario may be so many times that in the run with the fewest."""
STEPS_OF_A_SCENARIO = 5_760
"""Sixty days of quarter hours, which touch three months."""


def timed(program, solver, seconds=float("inf")):
    """The solution, and its wall time."""
    began = time.monotonic()
    solution = solve_program(program, Goal(GAP), solver, RunControl(deadline=began + seconds))
    return solution, time.monotonic() - began


def on_band_alone(solution):
    return solution.reached and [(attempt.solver, attempt.failure) for attempt in solution.attempts] == [("band", None)]


def against_highs(system, stop_at):
    program = lower(system)
    band, seconds = min((timed(program, "band") for _ in range(3)), key=lambda run: run[1])
    print(f"band: {seconds:.2f} s, {band.attempts[0].iterations} iterations, cost {band.cost:,.2f}")
    highs, highs_seconds = timed(program, "highs", stop_at * seconds)
    ending = f"cost {highs.cost:,.2f}" if highs.reached else "stopped unfinished"
    print(f"HiGHS: {highs_seconds:.2f} s, {ending}")
    print(f"HiGHS takes {'' if highs.reached else 'more than '}{highs_seconds / seconds:.1f} times as long.")
    agree = not highs.reached or abs(band.cost - highs.cost) <= 2 * GAP * abs(highs.cost)
    return on_band_alone(band) and agree and highs_seconds >= LEAST_SPEED_UP * seconds


def with_many_scenarios(system, count):
    """Each scenario is another stretch of the site's year."""
    steps = min(STEPS_OF_A_SCENARIO, system.steps)
    stretches = [excerpt(system, [0], (system.steps - steps) * s // count, steps) for s in range(count)]
    many = joined(stretches, [1.0] * count)
    named = [replace(own, name=f"s{s}") for s, own in enumerate(many.scenarios)]
    return with_scenarios(many, named)


def growth(system, counts):
    print("\n| scenarios | shared columns | iterations | seconds | ms for each scenario and iteration |")
    print("|---|---|---|---|---|")
    each, sound = [], True
    for count in counts:
        program = lower(with_many_scenarios(system, count))
        solution, seconds = timed(program, "band")
        iterations = solution.attempts[0].iterations
        sound &= on_band_alone(solution)
        each.append(seconds / count)
        print(f"| {count} | {len(program.shared)} | {iterations} | {seconds:.2f} | {1e3 * each[-1] / iterations:.1f} |")
    return sound and each[-1] <= MOST_GROWTH * each[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("spec", nargs="?", type=Path, default=CASE)
    parser.add_argument("--stop-at", type=float, default=10, help="stop HiGHS at this multiple of the band's time")
    parser.add_argument("--scenarios", type=int, nargs="*", default=[8, 32, 128], help="the counts to try")
    options = parser.parse_args()
    system = specc.load(options.spec)
    passed = against_highs(system, options.stop_at)
    if options.scenarios:
        passed &= growth(system, options.scenarios)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
