"""Any solver that cvxpy has installed."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import Program

_TIGHT: dict[str, dict[str, float]] = {
    "CLARABEL": {"tol_feas": 1e-10, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "max_iter": 500},
    "SCS": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 500_000},
    "OSQP": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 500_000},
    "ECOS": {"feastol": 1e-9, "abstol": 1e-9, "reltol": 1e-9},
    "HIGHS": {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
}
"""Their own tolerances would let answers through that fail the check."""
_TIME_LIMIT = {
    "CLARABEL": "time_limit",
    "SCS": "time_limit_secs",
    "OSQP": "time_limit",
    "HIGHS": "time_limit",
    "GUROBI": "TimeLimit",
}


def installed() -> list[str]:
    return [name.lower() for name in cp.installed_solvers() if name != "DIFFCP"]


@dataclass(frozen=True, eq=False)
class Rows:
    """An LP's rows and bounds, as constraints on `x`."""

    constraints: list[cp.Constraint]
    kinds: list[tuple[Bools, float]]
    """For the first of them: which rows it has, and the factor from its duals to theirs."""

    @classmethod
    def of(cls, lp: LinearProgram, x: cp.Expression) -> Rows:
        equal = lp.row_lower == lp.row_upper
        below, above = np.isfinite(lp.row_upper) & ~equal, np.isfinite(lp.row_lower) & ~equal
        rows = cls([], [])
        for own, sign in ((equal, -1.0), (below, -1.0), (above, 1.0)):
            if own.any():
                left = (
                    cp.Constant(lp.matrix[own]) @ x
                    - (lp.row_upper if own is below else lp.row_lower)[own]
                )
                rows.constraints.append(
                    left == 0 if own is equal else left <= 0 if own is below else left >= 0
                )
                rows.kinds.append((own, sign))
        limited = np.flatnonzero(np.isfinite(lp.upper))
        rows.constraints.extend(
            [x >= lp.lower, *([x[limited] <= lp.upper[limited]] if len(limited) else [])]
        )
        return rows

    def duals(self, count: int) -> Floats | None:
        duals = np.zeros(count)
        for constraint, (own, sign) in zip(self.constraints, self.kinds, strict=False):
            if constraint.dual_value is None:
                return None
            duals[own] = sign * constraint.dual_value
        return duals


def run(problem: cp.Problem, solver: str, seconds: float = math.inf) -> str:
    """Returns cvxpy's status, or why the solver failed."""
    name = solver.upper()
    options: dict[str, Any] = dict(_TIGHT.get(name, {}))
    if name in _TIME_LIMIT and math.isfinite(seconds):
        options[_TIME_LIMIT[name]] = max(seconds, 1e-3)
    try:
        with warnings.catch_warnings(action="ignore"):  # of inaccuracy, which the check finds out
            problem.solve(solver=name, **options)
    except cp.SolverError as error:
        return str(error).partition(". Try another")[0]
    return str(problem.status)


def solve_cvxpy(program: Program, goal: Goal, control: RunControl, solver: str) -> SolverAnswer:
    flat = flatten(program)
    x = cp.Variable(program.size)
    rows = Rows.of(flat.lp, x)
    problem = cp.Problem(cp.Minimize(flat.lp.cost @ x), rows.constraints)
    control.report(Progress(f"{solver}, through cvxpy"))
    detail = f"status: {run(problem, solver, control.seconds_left)}"
    if x.value is None:
        return SolverAnswer(detail=detail)
    duals, iterations = rows.duals(len(flat.lp.row_lower)), int(problem.solver_stats.num_iters or 0)
    return SolverAnswer(
        flat.point(np.array(x.value)),
        None if duals is None else flat.duals(duals),
        iterations,
        detail,
    )
