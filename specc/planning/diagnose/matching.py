"""Words the hours, days or months in which a share with `per` makes a system infeasible."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.figures import count, quantity
from specc.ir.limits import SumLimit
from specc.ir.parts import Parts
from specc.ir.system import System
from specc.lp.matching import row_unit
from specc.lp.program import ColumnRole, Duals, Point, Program, RowRole, StepRow
from specc.planning.diagnose.wording import Ranked, position

MATCHING_ROWS = (RowRole.PART_LIMIT, RowRole.TALLY)
_LEAST_GAIN = 1e-4
"""The MW of shortfall that relaxing a part by one MW must remove for that part to count."""
_ADVICE = "relax the share, match over a longer time with `per`, or add a store"


def missed_parts(system: System, program: Program, point: Point, noise: float) -> Iterator[Ranked]:
    """An error for each limit with `per` that an elastic LP misses by more than `noise`."""
    for limit in system.sums:
        missed = _missed(program, point, limit)
        missed[missed <= noise] = 0.0
        if missed.any():
            amount, when = _worst(system, limit, missed * row_unit(system, limit))
            size = quantity(amount, "t" if limit.kind == "emissions" else "Wh")
            message = f"no design keeps the limit `{limit.name}`: it is missed by {size} {when}"
            yield np.inf, Diagnostic(message, position(limit.origin), _ADVICE)


def binding_parts(system: System, program: Program, point: Point, duals: Duals) -> Iterator[Ranked]:
    """A note on each limit with `per` that is kept, at the price of a shortfall elsewhere."""
    costs = program.running_costs(point)
    for limit in system.sums:
        for row, dual in zip(program.rows, duals.steps, strict=True):
            if row.role is not RowRole.PART_LIMIT or not _belongs(row, limit):
                continue
            assert limit.per is not None
            parts = Parts(system.timeline, limit.per)
            binds = np.abs(dual[parts.starts + parts.lengths - 1]) > _LEAST_GAIN
            is_missed = _missed(program, point, limit).max() > _LEAST_GAIN * costs.max()
            if is_missed or not binds.any():
                continue
            # Of the parts that bind, those in which something falls short say the most.
            binding = np.repeat(binds, parts.lengths)
            short = binding * costs * (costs > _LEAST_GAIN * costs.max())
            _, when = _worst(system, limit, short if short.any() else binding * 1.0)
            message = f"in the way: the limit `{limit.name}`, {when}"
            yield np.inf, Diagnostic(message, position(limit.origin), _ADVICE, severity="note")


def _belongs(row: StepRow, limit: SumLimit) -> bool:
    return row.role in MATCHING_ROWS and row.label.component[:2] == (limit.name, limit.side)


def _missed(program: Program, point: Point, limit: SumLimit) -> Floats:
    """By how much the limit's rows are violated in each step."""
    missed = np.zeros(program.intervals)
    for row in program.rows:
        for column, _, _ in row.terms if _belongs(row, limit) else ():
            if program.columns[column].role in (ColumnRole.SHORTFALL, ColumnRole.EXCESS):
                missed += point.steps[column]
    return missed


def _worst(system: System, limit: SumLimit, by_step: Floats) -> tuple[float, str]:
    """The largest sum of a part, and words for that part and for how many others have any."""
    assert limit.per is not None
    parts = Parts(system.timeline, limit.per)
    amounts = np.add.reduceat(by_step, parts.starts)
    worst = int(amounts.argmax())
    when = f"in the {limit.per} {parts.name(worst)} ({system.timeline.zone})"
    if len(system.scenarios) > 1:
        when += f" of scenario {system.scenarios[parts.scenarios[worst]].name}"
    if others := int(np.count_nonzero(amounts)) - 1:
        when += f", and in {count(others, f'other {limit.per}')}"
    return float(amounts[worst]), when
