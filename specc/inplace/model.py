"""Reads a linopy model as a `MatrixLP`, and writes an answer back into it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from linopy.constants import Result, Solution, Status
from scipy import sparse

from specc.arrays import Floats, Ints, Values
from specc.lifting.matrix import TIMELESS, Answer, MatrixLP, Places

_SEMI_CONTINUOUS = "S"
"""linopy's mark for a variable that is either within its bounds or 0."""


def beyond_linear(model: Any) -> str | None:
    """Say what makes the model more than an LP, or return None if it is one."""
    if len(model.binaries) or len(model.integers) or len(model.semi_continuous):
        return "it has integer variables"
    if model.is_quadratic:
        return "its objective is quadratic"
    if len(model.variables.sos) or len(model.indicator_constraints):
        return "it has special ordered sets or indicator constraints"
    return None


class ModelMatrix:
    """`lp` is the linear part of the model, always as a minimisation."""

    def __init__(self, model: Any, snapshots: pd.Index) -> None:
        self.model = model
        self.time = _Time(model, snapshots)
        self.direction = -1.0 if model.objective.sense == "max" else 1.0

        # As linopy does before a solve. Done later, it would clash with the labels that it caches.
        model.constraints.sanitize_zeros()
        model.constraints.sanitize_infinities()
        matrices = model.matrices
        self.column_labels: Ints = matrices.vlabels
        self.row_labels: Ints = matrices.clabels
        self.column_scaling: Values = getattr(matrices, "var_scaling", 1.0)
        """The matrix is in the units that a solver sees, which a user may have set apart."""
        shape = len(self.row_labels), len(self.column_labels)
        matrix: Any = sparse.csr_array(shape if matrices.A is None else matrices.A)
        matrix.resize(shape)  # In linopy 0.9, frozen constraints lack the columns added later.
        matrix.sum_duplicates()
        matrix.eliminate_zeros()

        self.lp = MatrixLP(
            cost=self.direction * matrices.c,
            offset=0.0,
            lower=np.where(matrices.vtypes == _SEMI_CONTINUOUS, 0.0, matrices.lb),
            upper=matrices.ub,
            matrix=matrix,
            sign=(matrices.sense == "<").astype(float) - (matrices.sense == ">"),
            rhs=matrices.b,
            rows=self.time.places(model.constraints.items(), self.row_labels),
            columns=self.time.places(model.variables.items(), self.column_labels),
        )

    @property
    def has_objective_value(self) -> bool:
        value = self.model.objective.value
        return value is not None and math.isfinite(value)

    def solution(self) -> Floats:
        """Return the values that a solver has left in the model, by column of `lp`."""
        by_label = np.full(_label_count(self.model.variables.items()), np.nan)
        for _, variable in self.model.variables.items():
            by_label[slice(*variable.range)] = variable.solution.values.ravel()
        return np.asarray(by_label[self.column_labels] * self.column_scaling)

    def write(self, answer: Answer, condition: str) -> tuple[str, str]:
        """Give the model its solution and duals, as a solver does. Returns linopy's statuses."""
        duals = self.direction * answer.duals
        solution = Solution(
            primal=_by_label(answer.values, self.column_labels, self.model.variables.items()),
            dual=_by_label(duals, self.row_labels, self.model.constraints.items()),
            objective=self.direction * self.lp.objective(answer.values),
        )
        result = Result(Status.process("ok", condition), solution, solver_name="specc")
        status, condition = self.model.assign_result(result)
        return status, condition


def write_failure(model: Any, condition: str) -> tuple[str, str]:
    """Tell the model that it has no solution, and why. Returns linopy's statuses."""
    model.reset_solution()
    result = Result(Status.process("warning", condition), Solution(), solver_name="specc")
    status, condition = model.assign_result(result)
    return status, condition


def _label_count(blocks: Iterable[tuple[str, Any]]) -> int:
    return max((int(block.range[1]) for _, block in blocks), default=0)


def _by_label(values: Floats, labels: Ints, blocks: Iterable[tuple[str, Any]]) -> Floats:
    """Spread values over all labels. linopy wants NaN for those that are masked."""
    spread = np.full(_label_count(blocks), np.nan)
    spread[labels] = values
    return spread


class _Time:
    """Numbers the model's steps: all snapshots of the first scenario, then those of the next."""

    def __init__(self, model: Any, snapshots: pd.Index) -> None:
        self.indexes = {"snapshot": snapshots}
        in_time = [own.labels for _, own in model.variables.items() if "snapshot" in own.dims]
        # A decision in each snapshot that all scenarios share would tie them together.
        # Then the scenarios stand side by side within each step.
        if in_time and all("scenario" in labels.dims for labels in in_time):
            self.indexes = {"scenario": in_time[0].get_index("scenario"), **self.indexes}

    @property
    def cycles(self) -> list[Ints]:
        """The ways in which time may wrap around: in each scenario, or in each of its periods."""
        snapshots = self.indexes["snapshot"]
        scenarios = len(self.indexes.get("scenario", [None]))
        ways = [[len(snapshots)]]
        if isinstance(snapshots[0], tuple):
            periods = groupby(period for period, *_ in snapshots)
            ways.insert(0, [len(list(own)) for _, own in periods])
        return [np.tile(counts, scenarios) for counts in ways]

    def places(self, blocks: Iterable[tuple[str, Any]], wanted: Ints) -> Places:
        """Return the places of the `wanted` labels among these named variables or constraints."""
        blocks = list(blocks)
        family, step = np.zeros((2, _label_count(blocks)), dtype=np.int64)
        names: list[str] = []
        for name, block in blocks:
            labels = block.labels
            own_family, own_step = self._within_block(labels)
            is_used = labels.values >= 0
            used = labels.values[is_used]
            family[used] = len(names) + own_family[is_used]
            step[used] = own_step[is_used]
            names += [name] * (int(own_family.max(initial=0)) + 1)
        return Places(family[wanted], step[wanted], tuple(names))

    def _within_block(self, labels: Any) -> tuple[Ints, Ints]:
        """Return the family and the step of each of a block's labels, in arrays of their shape."""
        positions = {
            dimension: index.get_indexer(labels.get_index(dimension))
            for dimension, index in self.indexes.items()
            if dimension in labels.dims
        }
        is_in_time = len(positions) == len(self.indexes) and all(
            own.min(initial=0) >= 0 and len(np.unique(own)) == len(own)
            for own in positions.values()
        )
        if not is_in_time:
            own_families = np.arange(labels.size).reshape(labels.shape)
            return own_families, np.full(labels.shape, TIMELESS)

        step = np.zeros((), dtype=np.int64)
        for dimension, own in positions.items():
            along = [len(own) if other == dimension else 1 for other in labels.dims]
            step = step * len(self.indexes[dimension]) + own.reshape(along)
        across = [1 if name in positions else size for name, size in labels.sizes.items()]
        family = np.arange(math.prod(across)).reshape(across)
        return np.broadcast_to(family, labels.shape), np.broadcast_to(step, labels.shape)
