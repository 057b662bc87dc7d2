"""Random specs on the band solver, against a second formulation in HiGHS: `python benchmarks/campaign.py 2000`.

`--solver auto` would give most of these small LPs to HiGHS. Here the band solver always comes first, and the others
are its fallbacks. The exit status is 1 if any answer is wrong or missing.

A spec that would be unbounded but for a huge limit may be *refused* with that limit's name. specc has then found the
ray along which the cost falls. The flows at such a limit are too large to check in floating point.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from measure import print_table, usable_cores

import specc
from specc.backends.work import Work
from specc.components.link import Link
from specc.components.store import Store

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.oracle import NoReference, reference_cost
from tests.support.pathways import varied_pathway
from tests.support.random_shapes import SHAPES, drawn_shapes, shapes_of
from tests.support.random_specs import shaped_system

GAP = 1e-3
MOST_PATHWAY_STEPS = 12
"""The second formulation is slow to state, and a pathway has up to twelve scenarios in all."""


def kinds(system: specc.System) -> list[str]:
    linked = {end for c in system.components if isinstance(c, Link) for end in (c.source, c.target)}
    found = {
        "no storage": not any(isinstance(c, Store) for c in system.components),
        "zero demand": not any(demand.power.any() for demand in system.demands),
        "an isolated node": len(linked) < len(system.nodes) > 1,
        "kW": system.peak < 0.01,
        "TW": system.peak > 1e5,
        "several scenarios": len(system.scenarios) > max(len(system.pathway), 1),
        "several periods": len(system.pathway) > 1,
        "a budget": any(model.budgets for model in system.pathway),
    }
    return [name for name, holds in found.items() if holds] + list(shapes_of(system))


def judged(seed: int, unequal: bool, shapes: list[str], pathways: bool) -> tuple[list[str], str]:
    Work.suits_highs = False
    notices = []
    if pathways:
        steps = 1 + seed % MOST_PATHWAY_STEPS
        try:
            system = varied_pathway(seed, steps=steps, shapes=drawn_shapes(seed, shapes), unequal=unequal)
        except specc.InputError:  # A plant that was drawn for `built` can contradict a set level.
            return ["all"], "no reference"
    else:
        system = shaped_system(seed, shapes, unequal=unequal)
    try:
        expected = reference_cost(system)
    except NoReference:
        return ["all", *kinds(system)], "no reference"
    groups = ["all", expected if isinstance(expected, str) else "feasible", *kinds(system)]
    try:
        found = specc.solve(system, gap=GAP, workers=1, progress=lambda progress: notices.append(progress.message))
    except (specc.InfeasibleError, specc.UnboundedError) as error:
        right = expected == ("infeasible" if isinstance(error, specc.InfeasibleError) else "unbounded")
    except specc.SolverError as error:
        return groups, "refused" if "huge limit" in str(error) else "no answer"
    else:
        slack = 0.0 if isinstance(expected, str) else 2e-6 * abs(expected) + 1e-3
        right = bool(slack) and found.lower_bound - slack <= expected <= found.cost + slack and found.gap <= GAP
    return groups, "wrong" if not right else "fallback" if any("failed" in text for text in notices) else "right"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--unequal", action="store_true", help="draw a duration and a weight for each step")
    parser.add_argument("--shapes", nargs="*", choices=SHAPES, default=SHAPES, help="draw only among these shapes")
    parser.add_argument("--pathways", action="store_true", help="give each spec one to four investment periods")
    arguments = parser.parse_args()
    seeds, counts = range(arguments.first, arguments.first + arguments.count), Counter()
    judge = partial(judged, unequal=arguments.unequal, shapes=arguments.shapes, pathways=arguments.pathways)
    with ProcessPoolExecutor(usable_cores()) as pool:
        for seed, (groups, outcome) in zip(seeds, pool.map(judge, seeds, chunksize=8), strict=True):
            counts.update((group, key) for group in groups for key in ("specs", outcome))
            if outcome != "right":
                print(f"seed {seed}: {outcome} ({', '.join(groups[1:])})", file=sys.stderr, flush=True)
    keys = ["specs", "wrong", "no answer", "refused", "fallback", "no reference"]
    groups = sorted({group for group, _ in counts}, key=lambda group: -counts[group, "specs"])
    print_table(["", *keys], ([group, *(f"{counts[group, key]:,}" for key in keys)] for group in groups))
    return int(bool(counts["all", "wrong"] + counts["all", "no answer"]))


if __name__ == "__main__":
    sys.exit(main())
