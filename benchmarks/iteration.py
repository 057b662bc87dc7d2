"""The flops and the time of one iteration of the band solver, as JSON.

Usage: `python benchmarks/iteration.py SPEC`.
"""

import json
import os
import sys
import time
import timeit

os.environ.pop("OPENBLAS_CORETYPE", None)  # The yardstick is the best that BLAS can do here.

import numpy as np

import specc
from specc.backends.band.layout import lay_out
from specc.backends.band.piece import Piece
from specc.backends.band.schedule import schedule
from specc.backends.band.start import starting_point
from specc.backends.band.step import predictor_corrector_step
from specc.backends.band.worker_pool import local_pool
from specc.lp.check import row_tolerances
from specc.lp.lower import lower
from specc.passes.scale import Scale

ITERATIONS = 10
MATMUL_SIZE = 1500
"""The side of the dense product whose flop rate is the yardstick."""


def main() -> None:
    program = Scale(lower(specc.load(sys.argv[1]))).apply()
    border, layouts = lay_out(program, halve=True)
    flops = sum(schedule(layout).flops * layout.steps for layout in layouts)
    with local_pool(layouts, row_tolerances(program)[0], 1) as pool:
        iterate = starting_point(program, border, pool)
        predictor_corrector_step(iterate)  # This loads the kernels.
        began = time.perf_counter()
        for _ in range(ITERATIONS):
            predictor_corrector_step(iterate)
        seconds = (time.perf_counter() - began) / ITERATIONS
        factor = min(timeit.repeat(lambda: pool.call(Piece.factorise), number=1, repeat=3))
        a, b = np.random.default_rng(0).random((2, MATMUL_SIZE, MATMUL_SIZE))
        matmul = 2 * MATMUL_SIZE**3 / min(timeit.repeat(lambda: a @ b, number=1, repeat=5))
    print(json.dumps({"flops": flops, "seconds": seconds, "factor_seconds": factor, "matmul": matmul}))


if __name__ == "__main__":
    main()
