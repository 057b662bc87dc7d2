"""The memory that the band solver takes, worked out before any of it is taken."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.backends.band.factor.orders import Order
from specc.backends.band.factor.reduction import elements_size
from specc.backends.band.factor.schedule import Schedule
from specc.backends.band.factor.stages import Stages
from specc.backends.band.factor.windows import Windows
from specc.backends.band.layout import Border, Layout
from specc.backends.band.schur import factor_size
from specc.lp.program import Program
from specc.workers.memory import ALWAYS_FITS, refusal, room, what_would_fit

_FLOAT = 8
_A_COLUMN, _A_ROW = 13, 7
"""The numbers that a `Piece` holds in each step, for each column and for each row."""


def vector_bytes(columns: int, rows: int) -> int:
    """Return the bytes of one step's iterate and directions. `columns` includes the slacks."""
    return _FLOAT * (_A_COLUMN * columns + _A_ROW * rows)


def step_bytes(layout: Layout, order: Schedule | Windows) -> int:
    """Return the bytes that a piece holds for each of its steps."""
    kept = order.kept_size // layout.steps if isinstance(order, Windows) else order.kept_size
    matrix = len(layout.places) + kept
    return vector_bytes(len(layout.columns), len(layout.pattern.order)) + _FLOAT * matrix


def work_bytes(layout: Layout, order: Schedule | Windows) -> int:
    """Return the bytes of a piece's work space, with its part of the Schur complement."""
    if isinstance(order, Windows):
        work = order.panel_size
    else:
        rows, width = int(order.sizes[0]), order.border_width
        work = 2 * rows * (order.square_width + width) + width**2
    return _FLOAT * (work + len(layout.border) ** 2 // 2)


def further_bytes(
    layouts: Sequence[Layout], schedules: Sequence[Schedule], orders: Sequence[Order], threads: int
) -> int:
    """Return how much more memory the pieces take in these `orders` than in time order."""
    kept, while_factoring = 0, []
    for layout, schedule, order in zip(layouts, schedules, orders, strict=True):
        if isinstance(order, Windows):
            kept += order.kept_size - layout.steps * schedule.kept_size
            while_factoring.append(order.panel_size)
        elif isinstance(order, Stages):  # It is chosen only where its factor is no larger.
            while_factoring.append(elements_size(layout))
    return _FLOAT * (kept + sum(sorted(while_factoring)[-threads:]))


def check_memory(
    program: Program,
    border: Border,
    layouts: Sequence[Layout],
    orders: Sequence[Schedule | Windows],
    further: int = 0,
) -> None:
    """Raise `NotEnoughMemory` if the pieces and the border cannot fit in this process.

    The pieces take `further` bytes more than their `orders` tell.
    """
    pieces = list(zip(layouts, orders, strict=True))
    for_steps = further + sum(layout.steps * step_bytes(layout, own) for layout, own in pieces)
    for_work = sum(work_bytes(layout, own) for layout, own in pieces)
    for_border = _FLOAT * factor_size(border, layouts)
    needed = for_steps + for_work + for_border
    if needed < ALWAYS_FITS or needed <= (available := room()):
        return
    scenarios, steps = len(program.counts), int(np.max(program.counts))
    if scenarios * available > 2 * needed:  # Fewer scenarios save work space too.
        advice = what_would_fit(needed, available, scenarios, steps)
    else:
        left_for_steps = max(available - for_work - for_border, 0)
        advice = what_would_fit(for_steps, left_for_steps, scenarios, steps)
    raise refusal(needed, available, advice)
