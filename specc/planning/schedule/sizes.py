"""Other sizes to try for the plants that are all or nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from specc.lp.program import Point, Program
from specc.lp.whole_plants import WholePlant

_SHRINKING = 0.75
"""The share of its new capacity that a plant keeps."""
_NEGLIGIBLE = 1e-4
"""In typical flows. A plant that would shrink by less stays as it is."""


def with_smaller_plants(
    program: Program, plants: Sequence[WholePlant], point: Point
) -> Program | None:
    """The LP in which each such plant must be smaller than at `point`, or None if none can be."""
    shared, has_shrunk = list(program.shared), False
    for k in (k for plant in plants for k in plant.chosen_columns):
        size = float(point.shared[k])
        most = max(_SHRINKING * size, shared[k].lower)
        if size - most > _NEGLIGIBLE * program.unit:
            shared[k], has_shrunk = replace(shared[k], upper=most), True
    return replace(program, shared=tuple(shared)) if has_shrunk else None
