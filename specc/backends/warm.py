"""A start that serves all LPs with the same constraints, whatever their objectives.

Much of a solve goes into finding a feasible point. Where many LPs differ only in their costs, that
is done once. HiGHS then runs its primal simplex method from a feasible basis.

Each solve begins at the same start, and never where the last one ended. So an answer does not
depend on the order of the solves, nor on the thread or machine that finds it.

A start is used only for the constraints that it was found for. It is no more than a hint: the
answer is checked like any other.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Values, compact
from specc.backends.choice import turns
from specc.backends.interface import RunControl
from specc.lp.program import Program
from specc.passes.scale import Scale
from specc.presolve.chain import Presolve

State: TypeAlias = Mapping[str, NDArray[Any]]
"""Where a solver begins, in its own terms. It is plain arrays, so it can go to a cluster."""
_MODULES = {"highs": "highs"}
"""For each solver that can start warm, the module that has its `feasible_state`."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    solver: str
    constraints: bytes
    """A hash of the constraints as the solver sees them, after scaling and presolve."""
    state: State


_offered: ContextVar[WarmStart | None] = ContextVar("warm_start", default=None)


def find_warm_start(program: Program, solver: str, control: RunControl) -> WarmStart | None:
    """Return a start for the solver that takes the first turn at `program`.

    It is None if that solver cannot start warm, or finds no feasible point, or is stopped.
    """
    first = turns(program, solver)[0].solver
    if first not in _MODULES or control.expired:
        return None
    seen = Presolve(Scale(program).apply(), for_interior_point=False).program
    if not (seen.columns and seen.rows):
        return None
    state = import_module(f"specc.backends.{_MODULES[first]}").feasible_state(seen, control)
    return WarmStart(first, _hash_of_constraints(seen), state) if state else None


@contextmanager
def starting_from(start: WarmStart | None) -> Iterator[None]:
    """Offer `start` to the solves that this thread runs within the block."""
    token = _offered.set(start)
    try:
        yield
    finally:
        _offered.reset(token)


def offered_state(solver: str, program: Program) -> State | None:
    """Return the state on offer, if it was found by this solver for these very constraints."""
    start = _offered.get()
    if start and start.solver == solver and start.constraints == _hash_of_constraints(program):
        return start.state
    return None


def _hash_of_constraints(program: Program) -> bytes:
    digest = hashlib.sha256()

    def add(shape: object, *numbers: Values) -> None:
        digest.update(repr((shape, [np.shape(compact(own)) for own in numbers])).encode())
        for own in numbers:
            digest.update(np.asarray(compact(own), dtype=float).tobytes())

    add((program.counts.tolist(), [total.scenario for total in program.totals]))
    for shared in program.shared:
        add("shared", shared.lower, shared.upper)
    for column in program.columns:
        capacity = -1 if column.capacity is None else column.capacity
        add("column", np.asarray(capacity, float), column.upper, column.share)
    for row in program.all_rows:
        terms = (*row.terms, *row.shared_terms)
        add((row.sense, len(row.terms), [int(term.lag) for term in terms]), row.rhs)
        for term in terms:
            add("term", np.asarray(term.column, float), term.coefficient)
    return digest.digest()
