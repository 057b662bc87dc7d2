"""Chooses the order in which each piece's M is factored, and makes the factor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from specc.arrays import Floats
from specc.backends.band.factor.reduction import STEPS, ReducedFactor
from specc.backends.band.factor.schedule import Schedule
from specc.backends.band.factor.stages import Stages
from specc.backends.band.factor.time_order import TimeOrderFactor
from specc.backends.band.factor.windows import WindowFactor, Windows, windows_of
from specc.backends.band.layout import Layout

Order: TypeAlias = Schedule | Windows | Stages
"""The tables of the time order, of the windows, or of cyclic reduction."""

DUAL_REGULARISATION = 1e-14
"""Added to M's pivots, so that a row with no free column holds through the border."""

# When windows are worth analysing.
_LEAST_FLOPS_A_ROW = 1e4
"""In one step of the time order. With fewer, a window's many small supernodes cost more than all
that it could save."""
_FLOPS_TO_ANALYSE_A_ROW = 2e6
"""Analysing the windows takes as long as this many flops would in each iteration of a run."""

# When cyclic reduction is worth analysing, and when it pays.
_LEAST_STEPS = 500
"""A shorter piece would not earn back the analysis."""
_LEAST_FLOPS = 5e3
"""In one step of the time order. With fewer, moving numbers into lanes costs all that it saves."""
_MOST_WIDTH = 400
"""The columns of an element. The panels of a wider one are too large for the cache."""
_MOST_ROWS = 1000
"""In one step. The analysis takes about 200 bytes for each pair of them."""
_RATE = 0.7
"""Its kernels do this share of the flops a second that the tiles of the time order do."""


class Factor(Protocol):
    """The factor of one piece's M."""

    @property
    def flops(self) -> float:
        """The flops of one factorisation."""

    def factorise(self, entries: Floats) -> Floats:
        """Factor M, and return B̃ᵀM⁻¹B̃ by places."""

    def solve(self, right: Floats, out: Floats) -> None:
        """Set out = M⁻¹ right, both as [row, step]."""


def new_factor(layout: Layout, order: Order) -> Factor:
    """Take the memory for a piece's factor in this `order`."""
    if isinstance(order, Windows):
        return WindowFactor(layout, order, DUAL_REGULARISATION)
    if isinstance(order, Stages):
        return ReducedFactor(layout, order, DUAL_REGULARISATION)
    return TimeOrderFactor(layout, order, DUAL_REGULARISATION)


def quickest_orders(layouts: Sequence[Layout], tiles: Sequence[Schedule]) -> Sequence[Order]:
    """Return the order of each of an LP's pieces, given their `tiles` in time order."""
    if windows := _quicker_windows(layouts, tiles):
        return windows
    stages: dict[Schedule, Stages] = {}  # Pieces of the same shape share both.
    orders: list[Order] = []
    for layout, own in zip(layouts, tiles, strict=True):
        if own not in stages:
            stages[own] = Stages(layout)
        orders.append(stages[own] if _reduction_pays(layout, own, stages[own]) else own)
    return orders


def _quicker_windows(layouts: Sequence[Layout], tiles: Sequence[Schedule]) -> list[Windows]:
    """Return each piece's windows, or none if the time order is as quick."""
    rows = len(layouts[0].pattern.order)
    flops = sum(own.flops * layout.steps for layout, own in zip(layouts, tiles, strict=True))
    steps = sum(layout.steps for layout in layouts)
    if flops < rows * max(_LEAST_FLOPS_A_ROW * steps, _FLOPS_TO_ANALYSE_A_ROW):
        return []
    windows = windows_of(layouts)
    # The time order has costs beside its flops too. Leaving them out is our margin.
    return windows if sum(own.work for own in windows) < flops else []


def _reduction_pays(layout: Layout, tiles: Schedule, stages: Stages) -> bool:
    """Return whether cyclic reduction is quicker than the time order, and its factor no larger."""
    rows, chained = len(layout.pattern.order), layout.pattern.chained
    is_narrow = rows <= _MOST_ROWS and 2 * chained + len(layout.border) <= _MOST_WIDTH
    if not (chained and is_narrow) or layout.steps < _LEAST_STEPS or tiles.flops < _LEAST_FLOPS:
        return False
    a_window = stages.window(STEPS), stages.merge  # There is one merge a window.
    is_quicker = sum(stage.flops for stage in a_window) < _RATE * STEPS * tiles.flops
    return is_quicker and sum(stage.kept.shape[1] for stage in a_window) <= STEPS * tiles.kept_size
