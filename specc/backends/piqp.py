"""PIQP, a proximal interior point.

It has no time limit and cannot be interrupted, so it runs as a process of its own.
"""

from __future__ import annotations

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import sparse

from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.lp.flat import flatten
from specc.lp.program import Program
from specc.workers.tether import private_folder, tethered

_VECTORS = ("cost", "row_lower", "row_upper", "lower", "upper")


def solve_piqp(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    flat = flatten(program)
    control.report(Progress("PIQP"))
    with private_folder() as folder:
        sparse.save_npz(folder / "matrix.npz", flat.lp.matrix, compressed=False)
        np.savez(folder / "vectors.npz", **{key: getattr(flat.lp, key) for key in _VECTORS})
        with tethered(__name__, folder) as process:
            while process.poll() is None and not control.expired:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.05)
        if process.returncode:
            return SolverAnswer(detail="its process ended early")
        with np.load(folder / "answer.npz") as answer:
            point, duals = flat.point(answer["x"]), flat.duals(answer["y"])
            return SolverAnswer(
                point, duals, int(answer["iterations"]), f"status: {answer['status']}"
            )


def _work(folder: Path) -> None:
    import piqp

    matrix = sparse.csr_array(sparse.load_npz(folder / "matrix.npz"))
    with np.load(folder / "vectors.npz") as vectors:
        cost, row_lower, row_upper, lower, upper = (vectors[key] for key in _VECTORS)
    equal = row_lower == row_upper
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = 1e-10
    solver.settings.max_iter = 400
    solver.setup(
        sparse.csc_matrix((len(cost), len(cost))),
        cost,
        sparse.csc_matrix(matrix[equal]),
        row_lower[equal],
        sparse.csc_matrix(matrix[~equal]),
        row_lower[~equal],
        row_upper[~equal],
        lower,
        upper,
    )
    status, result = solver.solve(), solver.result
    y = np.empty(len(equal))
    y[equal], y[~equal] = -result.y, result.z_l - result.z_u
    np.savez(
        folder / "answer.npz", status=status.name, iterations=result.info.iter, x=result.x, y=y
    )


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
