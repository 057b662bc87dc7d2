"""The program that each worker of a table of cases runs. It keeps to one core."""

import os
import sys
from pathlib import Path

from specc.cli.process import tuned
from specc.workers.processes import serve

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

if __name__ == "__main__":
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    with tuned(computes=True):
        from specc.api.one_case import CaseRunner

        serve(Path(sys.argv[1]), CaseRunner)
