"""How a rolling horizon keeps the shares that hold in each hour, day or month.

Such a share gives way before demand does, as it does with foresight. But a window may not see the
end of its part. It then also pays for being behind with the share since the part began.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.ir.limits import SumLimit
from specc.ir.parts import Parts
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.matching import row_unit
from specc.lp.program import Program, RowRole, StepRow, Term
from specc.passes.soften import Soften
from specc.studies.validate.fixing import dearest_price, least_unserved_cost, running_prices
from specc.studies.validate.foresight import MISSED_LIMIT_FACTOR, soft_limits

_PRESSURE = 1.5
"""Being a MWh behind for a whole window costs this many times the dearest running price."""
_MOST_PRESSURE = 0.25
"""But less than this share of any `unserved_cost`, so that no demand is shed to catch up."""


def with_soft_parts(system: System, program: Program, hours_ahead: float) -> Program:
    """The LP of one scenario, for windows that see so many hours."""
    rows = {row.label: row for row in program.rows if row.role is RowRole.PART_LIMIT}
    if not rows:
        return program
    step_weight = system.step_hours * system.timeline.repeats
    missable = soft_limits(system) & rows.keys()
    penalty = MISSED_LIMIT_FACTOR * dearest_price(system) * step_weight
    program = Soften(program, penalty, lambda row, _: row.label in missable).apply()

    so_far = []
    for limit in system.sums:
        if limit.per and limit_label(limit) in rows:
            parts = Parts(system.timeline, limit.per)
            if parts.lengths.max() > 1 and parts.hours.max() > hours_ahead:
                so_far.append(_so_far(system, limit, parts, rows[limit_label(limit)]))
    dearest = max(running_prices(system), default=0.0) or dearest_price(system)
    price = min(_PRESSURE * dearest, _MOST_PRESSURE * least_unserved_cost(system))
    penalty = price * step_weight * system.step_hours / hours_ahead
    paced = replace(program, rows=(*program.rows, *so_far))
    return Soften(paced, penalty, lambda row, _: row in so_far).apply()


def _so_far(system: System, limit: SumLimit, parts: Parts, row: StepRow) -> StepRow:
    """The limit's row in each step, on what has been tallied and demanded up to that step."""
    timeline = system.timeline
    wanted = limit.share * system.demand_in(limit) * parts.emphasis * timeline.durations
    by_part = np.split(timeline.through_scenarios(wanted), parts.starts[1:])
    rhs = np.concatenate([np.cumsum(own) for own in by_part]) / row_unit(system, limit)
    # The last step ends a part, so there the row has its coefficients.
    terms = tuple(Term(tally, float(np.ravel(factor)[-1])) for tally, factor, _ in row.terms)
    name = row.label._replace(family="limit_so_far")
    return replace(row, label=name, rhs=rhs, terms=terms, role=RowRole.OTHER)
