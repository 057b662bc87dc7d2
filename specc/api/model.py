"""The public class of a model in cvxpy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from specc.api.loading import System, without_periods
from specc.api.results import Result, public_result
from specc.signatures import checked
from specc.studies import convex

if TYPE_CHECKING:
    import cvxpy as cp


class Model(convex.Model):
    """A system as a cvxpy problem, in MW, MWh and money per year. `specc.to_cvxpy` makes one."""

    def __init__(self, system: System) -> None:
        advice = "use `specc.solve`, or `specc.write_lp` for the LP"
        super().__init__(without_periods(system, "`specc.Model`", advice))

    @checked
    def solve(
        self, constraints: Sequence[cp.Constraint] = (), *, solver: str | None = None
    ) -> Result:
        """Find the cheapest design that also satisfies `constraints`.

        The default solver is HiGHS, or Clarabel where there are cones.
        """
        return public_result(super().solve(constraints, solver=solver))
