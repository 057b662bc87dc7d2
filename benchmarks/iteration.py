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
from specc.backends.band.factor.orders import quickest_orders
from specc.backends.band.factor.reduction import ReducedFactor
from specc.backends.band.factor.schedule import schedules
from specc.backends.band.factor.time_order import TimeOrderFactor
from specc.backends.band.factor.windows import WindowFactor
from specc.backends.band.layout import lay_out
from specc.backends.band.piece import Piece
from specc.backends.band.start import starting_point
from specc.backends.band.step import full_step
from specc.backends.band.worker_pool import local_pool
from specc.lp.lower import lower
from specc.passes.scale import Scale

ITERATIONS = 10
PACE = 0.4
"""The share of the complementarity that each step aims at."""
MATMUL_SIZE = 1500
"""The side of the dense product whose flop rate is the yardstick."""
ORDERS = {TimeOrderFactor: "time", WindowFactor: "windows", ReducedFactor: "cyclic reduction"}


def cpu_seconds(work, repeat: int) -> list[float]:
    return timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat)


def main() -> None:
    program = Scale(lower(specc.load(sys.argv[1]))).apply()
    border, layouts = lay_out(program, halve=True)
    orders = quickest_orders(layouts, schedules(layouts))
    with local_pool(layouts, orders, 1) as pool:
        iterate = starting_point(program, border, pool)
        _, *times = cpu_seconds(lambda: full_step(iterate, PACE * iterate.mu), 1 + ITERATIONS)  # The first one loads.
        factor = min(cpu_seconds(lambda: pool.call(Piece.factorise), 3))
        order, flops = ORDERS[type(pool.pieces[0].band)], [piece.band.flops for piece in pool.pieces]
    a, b = np.random.default_rng(0).random((2, MATMUL_SIZE, MATMUL_SIZE))
    matmul = 2 * MATMUL_SIZE**3 / min(cpu_seconds(lambda: a @ b, 5))
    seconds = {"seconds": sum(times) / ITERATIONS, "factor_seconds": factor, "limit_seconds": sum(flops) / matmul}
    print(json.dumps({"order": order, "flops": sum(flops), **seconds, "matmul": matmul}))


if __name__ == "__main__":
    main()
