"""Shares that hold in each hour, day or month.

    Σ over a part of hours × weight × flow   (≤, ≥, =)   share × the part's demand

If each part is one step, that is one step row. Otherwise two *tallies* add up the terms of either
sign as the part goes by, and the row compares them in its last interval:

    plus[t]  = plus[t − 1]  + hours × the terms above 0        both begin anew with each part
    minus[t] = minus[t − 1] − hours × the terms below 0
    plus − minus  (≤, ≥, =)  share × the part's demand         at the part's end

So the LP keeps its band, however many parts there are. A tally begins a little above 0, because
an interior point needs room also while nothing flows.

A coarse interval may straddle parts. These then count as one, which adds up their rows.
Rows are in MW for one mean step, and are divided by the largest weight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from specc.arrays import Bools, Floats, Values
from specc.ir.limits import SumLimit
from specc.ir.parts import Parts
from specc.ir.system import System
from specc.lp.builder import Builder
from specc.lp.program import ColumnRole, Label, Program, RowRole, Sense, StepColumn, Term

_SIGNS = {"plus": 1.0, "minus": -1.0}


def row_unit(system: System, limit: SumLimit) -> float:
    """The MWh or tonnes that one unit of the limit's row stands for."""
    return system.step_hours * (system.largest_weight(limit) or 1.0)


def add_tallies(lp: Builder) -> None:
    """Add the tallies' columns. They must come before those that only an aggregated LP has."""
    for limit in lp.system.sums:
        if limit.per and Parts(lp.system.timeline, limit.per).lengths.max() > 1:
            for side in _SIGNS:
                lp.columns.append(StepColumn(_tally_label(limit, side), role=ColumnRole.TALLY))


def _tally_label(limit: SumLimit, side: str) -> Label:
    return Label("tally", (limit.name, limit.side, side))


def lower_matching(
    lp: Builder, limit: SumLimit, name: Label, sense: Sense, flows: Sequence[tuple[Values, Term]]
) -> None:
    """`flows` are in MW, each with its weight in the sum, which may be a series."""
    assert limit.per is not None
    system, timeline = lp.system, lp.timeline
    parts = Parts(system.timeline, limit.per)
    unit = row_unit(system, limit)
    opens = parts.opens[timeline.starts]
    firsts = np.flatnonzero(opens)
    closes = np.roll(opens, -1)

    terms = []
    is_unsure = np.zeros(len(timeline), dtype=bool)
    for weight, (column, ratio, _) in flows:
        least = timeline.minimum(weight * parts.emphasis)
        most = -timeline.minimum(-weight * parts.emphasis)
        is_unsure |= least != most
        terms.append(Term(column, (most if sense == ">=" else least) * ratio * lp.hours / unit))
    applies = closes
    if sense == "=":  # No weight is lenient to both sides, so a part with such a doubt is left out.
        applies = closes.copy()
        applies[closes] = np.add.reduceat(is_unsure, firsts) == 0

    demanded = timeline.mean(system.demand_in(limit) * parts.emphasis) * lp.hours
    rhs = np.zeros(len(timeline))
    rhs[closes] = np.add.reduceat(np.broadcast_to(demanded, rhs.shape), firsts) * limit.share / unit

    size = system.sum_size(limit) / timeline.yearly_hours * float(parts.hours.max()) / unit
    if (most_steps := int(parts.lengths.max())) > 1:
        size /= 2  # The tallies' rows take the other half of what the audit tolerates.
        scale = math.sqrt(most_steps)  # Tallies in this unit took the fewest iterations.
        scaled = [Term(column, coefficient / scale) for column, coefficient, _ in terms]
        tallies = _tally_rows(lp, limit, scaled, opens, opening=size / most_steps / scale)
        terms = [Term(column, sign * scale) for column, sign, _ in tallies]
    if not applies.all():
        mask = applies.astype(float)
        terms = [Term(column, coefficient * mask) for column, coefficient, _ in terms]
    if terms or rhs.any():
        lp.add_row(name, terms, sense, rhs * applies, role=RowRole.PART_LIMIT, size=size)


def _tally_rows(
    lp: Builder, limit: SumLimit, terms: Sequence[Term], opens: Bools, opening: float
) -> list[Term]:
    """Add the rows of both tallies, and return the terms of their difference."""
    difference = []
    for side, sign in _SIGNS.items():
        own = _tally_label(limit, side)
        tally = [column.label for column in lp.columns].index(own)
        added = (Term(j, -np.maximum(sign * coefficient, 0.0)) for j, coefficient, _ in terms)
        row = [Term(tally, 1.0), Term(tally, np.where(opens, 0.0, -1.0), 1)]
        row += [term for term in added if np.any(term.coefficient)]
        lp.add_row(
            own, row, "=", np.where(opens, opening, 0.0), role=RowRole.TALLY, size=opening / 2
        )
        difference.append(Term(tally, sign))
    return difference


def recount_tallies(program: Program, steps: Floats) -> None:
    """Set the tallies in `steps` to what the flows there add up to."""
    for row in program.rows:
        if row.role is RowRole.TALLY:
            tally, carried, *flows = row.terms
            added = row.rhs - sum(coefficient * steps[j] for j, coefficient, _ in flows)
            firsts = np.flatnonzero(program.along_time(carried.coefficient) == 0)
            by_part = np.split(program.along_time(added), firsts[1:])
            steps[tally.column] = np.concatenate([np.cumsum(own) for own in by_part])
