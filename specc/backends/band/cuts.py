"""Chooses into how many pieces each scenario is cut.

Cuts let several cores share a scenario. Each costs work that only one core can do: it adds a carry
for each row that looks back, and a piece whose calls are made in Python.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from specc.arrays import Ints
from specc.lp.program import Program

_SHORTEST_PIECE = 48
"""In intervals."""
_LEAST_SHARE_TO_HALVE = 0.25
"""A scenario with this share of all intervals is at least halved, even for one core. So one core
and two give the same result."""

# The times of an iteration's parts, each as that of so many flops.
WORK_A_COLUMN = 1200
"""For the vector work on a column in one step."""
WORK_A_PIECE = 8e6
"""For the Python of a piece's calls."""
WORK_A_BLOCK_ENTRY = 40
"""For adding an entry of a piece's block to the Schur complement."""
_SPARSITY = 0.25
"""The least share of a dense step's flops that a factorisation takes."""


def cut(program: Program, looking_back: int, places: int, cores: int) -> list[list[slice]]:
    """Return each scenario's pieces.

    `looking_back` is the number of rows that reach back across a cut, and `places` that of the
    shared columns that a piece uses.
    """
    counts = program.counts
    most = np.maximum(counts // max(_SHORTEST_PIECE, program.longest_lag), 1)
    is_large = counts >= _LEAST_SHARE_TO_HALVE * program.intervals
    pieces = least = np.minimum(np.where(is_large, 2, 1), most)
    if cores > 2:
        dense_step = looking_back * (places + looking_back) ** 2
        a_step = WORK_A_COLUMN * len(program.columns) + _SPARSITY * dense_step
        block = (places + 2 * looking_back) ** 2
        a_piece = WORK_A_PIECE + (looking_back + WORK_A_BLOCK_ENTRY) * block

        def work(pieces: Ints) -> float:
            """Estimate an iteration: the busiest core's steps, and what cannot be shared."""
            total = int(pieces.sum())
            in_turns = math.ceil(total / cores) * program.intervals / total
            return float(a_step * max(in_turns, (counts / pieces).max()) + a_piece * total)

        in_proportion = (-(-counts * n // counts.max()) for n in range(1, cores + 1))
        pieces = min([least, *(np.clip(own, least, most) for own in in_proportion)], key=work)
    return [_evenly(program.span(s), count) for s, count in enumerate(pieces.tolist())]


def _evenly(span: slice, pieces: int) -> list[slice]:
    edges = (span.start + (span.stop - span.start) * i // pieces for i in range(pieces + 1))
    return [slice(first, last) for first, last in pairwise(edges)]
