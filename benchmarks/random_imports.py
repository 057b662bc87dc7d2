"""Imports random networks with periods or committable plants, and compares with PyPSA's optimum.

python -m benchmarks.random_imports COUNT
"""

import logging
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import specc
from tests.support.networks import objective, stated_offset
from tests.support.random_periods import random_committable_network, random_network_with_periods


def verdict(network: Any, folder: Path) -> str:
    try:
        result = specc.solve(specc.import_pypsa(network, folder), gap=1e-7, solver="highs")
        cost = result.summary.get("net_present_cost") or result.cost
    except specc.InputError:
        return "refused"
    except specc.SpeccError:
        cost = None
    expected = objective(network)
    if cost is None or expected is None:
        return "no optimum" if cost is expected else "DIFFERS"
    is_same = math.isclose(cost, expected + stated_offset(folder), rel_tol=2e-6)
    return "same" if is_same else "DIFFERS"


def main(count: int) -> int:
    logging.disable(logging.WARNING)
    verdicts = []
    for seed in range(count):
        for draw in (random_committable_network, random_network_with_periods):
            with tempfile.TemporaryDirectory() as folder:
                verdicts.append(verdict(draw(seed), Path(folder)))
            print(draw.__name__, seed, verdicts[-1], flush=True)
    return int("DIFFERS" in verdicts)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
