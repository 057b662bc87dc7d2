"""PIQP, a proximal interior point.

It has no time limit and cannot be interrupted, so it runs as a process of its own.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from scipy import sparse

from specc.backends.apart import read_lp, solve_apart, write_answer
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.lp.program import Program


def solve_piqp(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    control.report(Progress("PIQP"))
    return solve_apart(__name__, program, control)


def _work(folder: Path) -> None:
    import piqp

    lp = read_lp(folder)
    matrix, row_lower, row_upper = lp.matrix, lp.row_lower, lp.row_upper
    cost, lower, upper = lp.cost.copy(), lp.lower.copy(), lp.upper.copy()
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
    write_answer(folder, result.x, y, result.info.iter, status.name)


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
