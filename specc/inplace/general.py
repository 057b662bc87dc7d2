"""Hands a model to a general solver, through linopy."""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from threading import Event, Thread
from typing import Any, NamedTuple

import linopy

from specc.backends.interface import Progress, RunControl

_SECONDS_BETWEEN_REPORTS = 1.0


class _Names(NamedTuple):
    """What a solver calls its options."""

    time_limit: str
    gap: str
    threads: str


_OPTION_NAMES = {
    "highs": _Names("time_limit", "mip_rel_gap", "threads"),
    "gurobi": _Names("TimeLimit", "MIPGap", "Threads"),
    "cplex": _Names("timelimit", "mip.tolerances.mipgap", "threads"),
    "scip": _Names("limits/time", "limits/gap", "lp/threads"),
}


@dataclass(frozen=True, eq=False)
class GeneralSolver:
    """The solver that the call names in PyPSA's way, which is HiGHS unless it names another."""

    name: str
    options: dict[str, Any]
    """Keyword arguments of linopy's `Model.solve`, the solver's own options among them."""

    @property
    def title(self) -> str:
        return "HiGHS" if self.name == "highs" else self.name

    @property
    def names(self) -> _Names | None:
        """None if we do not know how to give this solver a time limit and a gap."""
        return _OPTION_NAMES.get(self.name)

    @property
    def time_limit(self) -> float:
        """The seconds that the options allow. specc's own solvers keep to them too."""
        seconds = self._number(self.names.time_limit) if self.names else None
        return math.inf if seconds is None else seconds

    @property
    def threads(self) -> int | None:
        """The threads that the options allow. specc's own solvers keep to them too."""
        count = self._number(self.names.threads) if self.names else None
        return int(count) if count and count >= 1 else None

    @property
    def unused(self) -> list[str]:
        """The options that have no effect when specc's own solvers do the work."""
        heeded = ["log_to_console", "io_api"]
        if self.names:
            heeded += [self.names.time_limit.lower(), self.names.threads.lower()]
        return [key for key in self.options if key.lower() not in heeded]

    def _number(self, name: str) -> float | None:
        for key, value in self.options.items():
            if key.lower() == name.lower() and isinstance(value, Real):
                return float(value)
        return None

    def as_highs(self) -> GeneralSolver:
        """Return HiGHS, with those of the options that are not this solver's own."""
        kept = {*inspect.signature(linopy.Model.solve).parameters, "log_to_console"}
        options = {key: value for key, value in self.options.items() if key in kept}
        if math.isfinite(self.time_limit):
            options["time_limit"] = self.time_limit
        if self.threads:
            options["threads"] = self.threads
        return GeneralSolver("highs", options)

    def solve(
        self, model: Any, gap: float, control: RunControl, interior_point: bool = False
    ) -> tuple[str, str]:
        """Solve the linopy model, and return linopy's statuses. It stops HiGHS on Ctrl-C.

        `ModelMatrix` has sanitized the model already.
        The call's own options win, except that `control` has the last word on the time.
        """
        options: dict[str, Any] = {"sanitize_zeros": False, "sanitize_infinities": False}
        if self.names:
            options[self.names.gap] = gap
        if self.name == "highs":
            options["log_to_console"] = False
            if "problem_fn" not in self.options:
                options["io_api"] = "direct"
            if interior_point:
                options["solver"] = "ipx"
        options |= self.options
        if self.names and math.isfinite(control.deadline):
            name = self.names.time_limit
            options = {key: own for key, own in options.items() if key.lower() != name.lower()}
            options[name] = control.seconds_left

        with _reporting(self.title, control):
            status, condition = model.solve(self.name, **options)
        return status, condition


@contextmanager
def _reporting(title: str, control: RunControl) -> Iterator[None]:
    """Report now and then that the solver is at work. linopy tells nothing more of its run."""
    began, ended = time.monotonic(), Event()

    def report() -> None:
        while not ended.wait(_SECONDS_BETWEEN_REPORTS):
            control.report(Progress(f"{title} has run for {time.monotonic() - began:.0f} s"))

    thread = Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
