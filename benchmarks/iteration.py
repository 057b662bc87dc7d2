"""The flops and the time of one iteration of the band solver, as JSON.

Usage: `python benchmarks/iteration.py SPEC`.

`flops` are those of factoring the pieces, in the order that the solver chooses. `limit_seconds` is what they would take
at `matmul`, the rate of BLAS in the same run. All times are CPU times on one thread.
"""

import json
import os
import sys
import time
import timeit

os.environ.pop("OPENBLAS_CORETYPE", None)  # The yardstick is the best that BLAS can do here.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import specc
from specc.backends.band.layout import lay_out
from specc.backends.band.reduction import ReducedFactor
from specc.backends.band.schedule import schedules
from specc.backends.band.start import starting_point
from specc.backends.band.step import full_step
from specc.backends.band.windowed_piece import WindowedPiece, factorise, quicker_windows
from specc.backends.band.worker_pool import local_pool
from specc.lp.check import row_tolerances
from specc.lp.lower import lower
from specc.passes.scale import Scale

ITERATIONS = 10
PACE = 0.4
"""The share of the complementarity that each step aims at."""
MATMUL_SIZE = 1500
"""The side of the dense product whose flop rate is the yardstick."""


def order_and_flops(piece) -> tuple[str, float]:
    if isinstance(piece, WindowedPiece):
        return "windows", piece.by_windows.windows.flops
    if isinstance(piece.band, ReducedFactor):
        return "cyclic reduction", sum(own.counts.sum() * own.stage.flops for own in piece.band.in_order)
    return "time", piece.schedule.flops * piece.layout.steps


def cpu_seconds(work, repeat: int) -> list[float]:
    return timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat)


def main() -> None:
    program = Scale(lower(specc.load(sys.argv[1]))).apply()
    border, layouts = lay_out(program, halve=True)
    tiles = schedules(layouts)
    with local_pool(layouts, row_tolerances(program)[0], 1, tiles, quicker_windows(layouts, tiles)) as pool:
        iterate = starting_point(program, border, pool)
        _, *times = cpu_seconds(lambda: full_step(iterate, PACE * iterate.mu), 1 + ITERATIONS)  # The first one loads.
        factor = min(cpu_seconds(lambda: pool.call(factorise), 3))
        orders, flops = zip(*map(order_and_flops, pool.pieces), strict=True)
    a, b = np.random.default_rng(0).random((2, MATMUL_SIZE, MATMUL_SIZE))
    matmul = 2 * MATMUL_SIZE**3 / min(cpu_seconds(lambda: a @ b, 5))
    seconds = {"seconds": sum(times) / ITERATIONS, "factor_seconds": factor, "limit_seconds": sum(flops) / matmul}
    print(json.dumps({"order": orders[0], "flops": sum(flops), **seconds, "matmul": matmul}))


if __name__ == "__main__":
    main()
