"""Checks the economics of many random specs: `python benchmarks/economics_campaign.py FIRST LAST`."""

import sys
from collections import Counter

import specc
from tests.support import economics
from tests.support.random_shapes import KEY_SHAPES
from tests.support.random_specs import shaped_system


def main(first: int, last: int) -> None:
    counts: Counter[str] = Counter()
    for seed in range(first, last):
        shapes = (*KEY_SHAPES, "unequal steps") if seed % 2 else ()
        system = shaped_system(seed, shapes, steps=12, nodes=1 + seed % 3, backstop=seed % 5 > 0)
        try:
            result = economics.solved(system)
        except (specc.InfeasibleError, specc.UnboundedError, specc.SolverError):
            continue
        counts["specs"] += 1
        for check in (economics.check_books, economics.check_unbuilt, economics.check_bounds):
            try:
                counts[check.__name__] += check(system, result)
            except (AssertionError, specc.SolverError, specc.UnboundedError) as error:
                counts["failures"] += 1
                print(f"seed {seed}, {check.__name__}: {error!r}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
