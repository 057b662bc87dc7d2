"""HiGHS, through highspy."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from specc.backends.interface import Claim, Goal, Progress, Watch
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import Program

_SIMPLEX_COLUMNS = 50_000
"""Above this the interior point is as a rule the faster method, unless capacities are fixed."""


class _SilentHighs(highspy.Highs):  # type: ignore[misc]
    def enableCallbacks(self) -> None:
        """The constructor calls this, and it would print a banner on standard output."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def load(lp: LinearProgram) -> Any:
    """A silent HiGHS that holds `lp`."""
    highs = _SilentHighs()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.matrix.shape
    model.offset_, model.col_cost_ = lp.offset, lp.cost
    model.col_lower_, model.col_upper_ = lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_ = lp.matrix.indptr, lp.matrix.indices
    model.a_matrix_.value_ = lp.matrix.data
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.passModel(model)
    return highs


def solve_highs(program: Program, goal: Goal, watch: Watch) -> Claim:
    """HiGHS ends at a vertex, so it closes the gap whatever was asked."""
    flat = flatten(program)
    highs = load(flat.lp)
    method = (
        "simplex"
        if program.size <= _SIMPLEX_COLUMNS or not any(c.capacity is not None for c in program.columns)
        else "ipx"
    )
    highs.setOptionValue("solver", method)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    highs.setOptionValue("time_limit", watch.seconds_left)

    def poll(event: Any) -> None:
        if watch.expired:
            event.interrupt()

    highs.cbSimplexInterrupt += poll
    highs.cbIpmInterrupt += poll
    watch.tell(Progress(f"HiGHS ({method})"))
    highs.run()

    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    iterations = max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0)
    point = flat.point(np.array(solution.col_value)) if solution.value_valid else None
    duals = flat.duals(np.array(solution.row_dual)) if solution.dual_valid else None
    return Claim(point, duals, iterations, f"status: {highs.modelStatusToString(status).lower()}")
