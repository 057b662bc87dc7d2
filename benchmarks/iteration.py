"""The flops and the time of one iteration of the band solver, as JSON: `python benchmarks/iteration.py SPEC`."""

import json
import os
import sys
import time
import timeit

os.environ.pop("OPENBLAS_CORETYPE", None)  # the yardstick is the best that BLAS can do here

import numpy as np

import specc
from specc.backends.band.layout import lay_out
from specc.backends.band.newton import Iterate
from specc.backends.band.piece import Piece
from specc.backends.band.schedule import schedule
from specc.backends.band.worker_pool import hire
from specc.lp.check import row_tolerances
from specc.lp.lower import lower
from specc.passes.scale import scale

ITERATIONS, SIZE = 10, 1500


def main() -> None:
    program = scale(lower(specc.load(sys.argv[1]))).program
    border, layouts = lay_out(program, halve=True)
    flops = sum(schedule(layout).flops * (layout.span.stop - layout.span.start) for layout in layouts)
    with hire(layouts, row_tolerances(program)[0], 1) as crew:
        iterate = Iterate(program, border, crew)
        iterate.step()
        began = time.perf_counter()
        for _ in range(ITERATIONS):
            iterate.step(bold=True)
        seconds = (time.perf_counter() - began) / ITERATIONS
        factor = min(timeit.repeat(lambda: crew(Piece.factorise), number=1, repeat=3))
        a, b = np.random.default_rng(0).random((2, SIZE, SIZE))
        matmul = 2 * SIZE**3 / min(timeit.repeat(lambda: a @ b, number=1, repeat=5))
    print(json.dumps({"flops": flops, "seconds": seconds, "factor_seconds": factor, "matmul": matmul}))


if __name__ == "__main__":
    main()
