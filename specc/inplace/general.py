"""Hands a model that specc cannot solve to a general solver, through linopy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from specc.backends.interface import RunControl

_OPTION_NAMES = {
    "highs": ("time_limit", "mip_rel_gap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip.tolerances.mipgap"),
    "scip": ("limits/time", "limits/gap"),
}
"""What each solver calls its time limit and its gap."""


@dataclass(frozen=True, eq=False)
class GeneralSolver:
    """The solver that the call names in PyPSA's way, which is HiGHS unless it names another."""

    name: str
    options: dict[str, Any]
    """Keyword arguments of linopy's `Model.solve`."""
    given: tuple[str, ...]
    """The names of the call's arguments that only this solver would heed."""

    @classmethod
    def from_options(cls, solving: dict[str, Any], further: dict[str, Any]) -> GeneralSolver:
        """`solving` has the named options of `n.optimize`, and `further` its other keywords."""
        from pypsa import options as pypsa_options

        defaults = pypsa_options.params.optimize
        name = solving.get("solver_name") or defaults.solver_name
        solver_options = solving.get("solver_options")
        options = {**(defaults.solver_options if solver_options is None else solver_options)}
        if solving.get("log_to_console") is not None:
            options["log_to_console"] = solving["log_to_console"]
        given = [key for key, value in solving.items() if value]
        return cls(name, options | further, (*given, *further))

    @property
    def title(self) -> str:
        return "HiGHS" if self.name == "highs" else self.name

    def heeds_limits(self) -> bool:
        """Return whether we know how to give this solver a time limit and a gap."""
        return self.name in _OPTION_NAMES

    def solve(self, model: Any, gap: float, control: RunControl) -> tuple[str, str]:
        """Solve the linopy model, and return linopy's statuses. The call's own options win."""
        options: dict[str, Any] = {}
        if self.heeds_limits():
            time_limit, mip_gap = _OPTION_NAMES[self.name]
            options[mip_gap] = gap
            if math.isfinite(control.deadline):
                options[time_limit] = control.seconds_left
        if self.name == "highs":
            options |= {"io_api": "direct", "log_to_console": False}
        status, condition = model.solve(self.name, **(options | self.options))
        return status, condition
