"""HiGHS, through highspy."""

from __future__ import annotations

import signal
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread, current_thread, main_thread
from typing import Any, NamedTuple

import highspy
import numpy as np

from specc.arrays import Floats
from specc.backends.apart import is_asked_to_stop, read_lp, solve_apart, write_answer
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.backends.warm import State, offered_state
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import Program
from specc.passes.scale import Scale
from specc.passes.whole import CountUnits

_SIMPLEX_COLUMNS = 50_000
"""Above this the interior point is as a rule the faster method, unless capacities are fixed."""
_MOST_COLUMNS_HERE = 500_000
"""A larger LP gets a process of its own. HiGHS hears no stop while it loads and presolves one."""
_GRACE = 2.0
"""The seconds that such a process has after a stop, to hand back what it has found."""
_MOST_NODES = 5_000
"""With no time limit, the search for whole units ends after so many nodes."""
_SLOW_ON_EASY_MILPS = (
    "mip_allow_restart",
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)
"""Where the relaxation is nearly whole, these take more than half of the time and gain nothing."""
_PRIMAL_SIMPLEX = 4
"""The value of HiGHS's `simplex_strategy` for the method that keeps a feasible basis feasible."""
_STATUSES = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}


class _SilentHighs(highspy.Highs):  # type: ignore[misc]
    def enableCallbacks(self) -> None:
        """The constructor calls this, and it would print a banner on standard output."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def has_option(name: str) -> bool:
    return bool(_SilentHighs().getOptionType(name)[0] == highspy.HighsStatus.kOk)


def load(lp: LinearProgram, whole: Iterable[int] = ()) -> Any:
    """A silent HiGHS that holds `lp`, in which the columns `whole` are integers."""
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
    columns = np.fromiter(whole, dtype=np.int32)
    if len(columns):
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
        highs.changeColsIntegrality(len(columns), columns, kinds)
    return highs


def _tight(highs: Any, method: str) -> Any:
    """HiGHS's own tolerances would let answers through that fail the check."""
    highs.setOptionValue("solver", method)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    return highs


def _run(highs: Any, control: RunControl) -> None:
    """Run until HiGHS is done or the run has expired.

    HiGHS would swallow a `KeyboardInterrupt` in its callbacks. So that is raised afterwards.
    """
    with _deferring_ctrl_c() as pressed:

        def poll(event: Any) -> None:
            if control.expired or pressed.is_set():
                event.interrupt()

        # HiGHS's clock goes on from one run of a model to the next.
        highs.setOptionValue("time_limit", highs.getRunTime() + control.seconds_left)
        highs.cbSimplexInterrupt += poll
        highs.cbIpmInterrupt += poll
        highs.cbMipInterrupt += poll
        highs.run()


@contextmanager
def _deferring_ctrl_c() -> Iterator[Event]:
    """Yield an event that Ctrl-C sets, where it would otherwise raise `KeyboardInterrupt`."""
    pressed = Event()
    handler = signal.getsignal(signal.SIGINT)
    if current_thread() is not main_thread() or not callable(handler):
        yield pressed
        return

    def deferring(number: int, frame: Any) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            pressed.set()

    # The command line gives other signals the same handler.
    alike = [number for number in signal.Signals if signal.getsignal(number) == handler]
    for number in alike:
        signal.signal(number, deferring)
    try:
        yield pressed
    finally:
        for number in alike:
            signal.signal(number, handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def solve_highs(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    """HiGHS ends at a vertex, so it closes the gap whatever was asked."""
    method = _method(program)
    control.report(Progress(f"HiGHS ({method})"))
    if program.size > _MOST_COLUMNS_HERE:
        return solve_apart(__name__, program, control, method, grace=_GRACE)
    flat = flatten(program)
    x, y, iterations, status = _solve(flat.lp, method, control, offered_state("highs", program))
    point = None if x is None else flat.point(x)
    duals = None if y is None else flat.duals(y)
    return SolverAnswer(point, duals, iterations, f"status: {status}")


def _method(program: Program) -> str:
    sized = any(column.capacity is not None for column in program.columns)
    return "ipx" if sized and program.size > _SIMPLEX_COLUMNS else "simplex"


def feasible_state(program: Program, control: RunControl) -> State | None:
    """Return the optimal basis, from which LPs with other costs can start. See `warm`."""
    if _method(program) != "simplex" or program.size > _MOST_COLUMNS_HERE:
        return None
    highs = _tight(load(flatten(program).lp), "simplex")
    _run(highs, control)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    basis = highs.getBasis()
    statuses = {"columns": basis.col_status, "rows": basis.row_status}
    return {name: np.array(list(map(int, own)), dtype=np.int8) for name, own in statuses.items()}


def _start_from(highs: Any, state: State) -> None:
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUSES[status] for status in state["columns"].tolist()]
    basis.row_status = [_STATUSES[status] for status in state["rows"].tolist()]
    basis.alien = False  # HiGHS made it for this matrix, so it need not test its rank.
    highs.setBasis(basis)
    highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)


def _solve(
    lp: LinearProgram, method: str, control: RunControl, start: State | None = None
) -> tuple[Floats | None, Floats | None, int, str]:
    """Return the point, the duals, the number of iterations and the status."""
    highs = _tight(load(lp), method)
    if start:
        _start_from(highs, start)
    _run(highs, control)
    solution, info = highs.getSolution(), highs.getInfo()
    return (
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual) if solution.dual_valid else None,
        max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0),
        highs.modelStatusToString(highs.getModelStatus()).lower(),
    )


def _work(folder: Path, method: str) -> None:
    """What HiGHS's own process does."""
    control = RunControl()

    def listen() -> None:
        while not is_asked_to_stop(folder):
            time.sleep(0.1)
        control.stop.set()

    Thread(target=listen, daemon=True).start()
    write_answer(folder, *_solve(read_lp(folder), method, control))


class MilpAnswer(NamedTuple):
    """Neither part is checked."""

    values: Floats | None
    """The best point that was found."""
    bound: float
    """It is ∞ if HiGHS finds the MILP infeasible, and −∞ if it has proven nothing."""


def solve_milp(
    lp: LinearProgram,
    whole: Iterable[int],
    control: RunControl,
    *,
    relative_gap: float = 0.0,
    absolute_gap: float = 0.0,
    most_nodes: int | None = None,
    start: Floats | None = None,
    is_easy: bool = False,
) -> MilpAnswer:
    """Solve `lp` with the columns `whole` as integers, until one of the gaps is reached."""
    highs = load(lp, whole)
    highs.setOptionValue("mip_rel_gap", relative_gap)
    highs.setOptionValue("mip_abs_gap", absolute_gap)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    for name in _SLOW_ON_EASY_MILPS if is_easy else ():
        highs.setOptionValue(name, False)  # An older HiGHS ignores those that it lacks.
    if most_nodes is not None:
        highs.setOptionValue("mip_max_nodes", most_nodes)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run(highs, control)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return MilpAnswer(None, np.inf)
    solution, bound = highs.getSolution(), float(highs.getInfo().mip_dual_bound)
    values = np.array(solution.col_value) if solution.value_valid else None
    return MilpAnswer(values, bound if np.isfinite(bound) else -np.inf)


def solve_in_units(
    program: Program, gap: float, control: RunControl
) -> tuple[Floats | None, float]:
    """Solve as a MILP. Returns the shared columns of the best design, and HiGHS's bound.

    Neither is checked.
    """
    scaled = Scale(program)
    counting = CountUnits(scaled.apply())
    values, bound = solve_milp(
        flatten(counting.apply()).lp,
        counting.whole_columns,
        control,
        relative_gap=gap,
        most_nodes=_MOST_NODES if np.isinf(control.deadline) else None,
    )
    if values is None or not np.isfinite(bound):
        return None, np.inf if bound == np.inf else -np.inf
    return scaled.unit * values[: len(program.shared)], scaled.money * bound


class Resolver:
    """Solves LPs that differ only in costs, limits and right sides, each from the last basis."""

    def __init__(self, control: RunControl | None = None, after: Resolver | None = None) -> None:
        """`after` has solved a like LP with another matrix. Its basis is the first, if it fits."""
        self.highs: Any = None
        self.control = control
        self.earlier: Any = after and after.highs

    def __call__(self, lp: LinearProgram) -> Floats | None:
        """The optimal point, or None if HiGHS found none. There may still be one."""
        rows, columns = (np.arange(size, dtype=np.int32) for size in lp.matrix.shape)
        if not len(columns):
            return np.zeros(0)
        if self.highs is None:
            self.highs = _tight(load(lp), "simplex")
            earlier, self.earlier = self.earlier, None
            if earlier and (earlier.getNumRow(), earlier.getNumCol()) == lp.matrix.shape:
                basis = earlier.getBasis()
                if basis.valid:  # If it is singular in this matrix, HiGHS mends it.
                    self.highs.setBasis(basis)
        else:
            self.highs.changeColsCost(len(columns), columns, lp.cost)
            self.highs.changeColsBounds(len(columns), columns, lp.lower, lp.upper)
            self.highs.changeRowsBounds(len(rows), rows, lp.row_lower, lp.row_upper)
        for _ in range(2):
            if self.control:
                _run(self.highs, self.control)
                self.highs.clearCallbacks()
            else:
                self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(self.highs.getSolution().col_value)
            self.highs.clearSolver()
        return None


if __name__ == "__main__":
    _work(Path(sys.argv[1]), sys.argv[2])
