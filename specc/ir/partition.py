"""Partitions of the modelled steps into intervals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Bools, Floats, Ints

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True)
class Partition:
    """Consecutive intervals that cover `steps` steps; `starts` holds the first step of each."""

    starts: Ints
    steps: int

    def __init__(self, starts: Iterable[int] | Ints, steps: int) -> None:
        array = np.array(starts if isinstance(starts, np.ndarray) else list(starts))
        if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
            raise ValueError("a partition needs a list of whole numbers: the steps at which intervals start")
        array = array.astype(np.int64)
        if array[0] != 0 or array[-1] >= steps or (np.diff(array) <= 0).any():
            raise ValueError(f"intervals must start at step 0, rise, and stay below step {steps}")
        array.flags.writeable = False
        object.__setattr__(self, "starts", array)
        object.__setattr__(self, "steps", steps)

    @classmethod
    def uniform(cls, steps: int, length: int = 1) -> Partition:
        """Intervals of `length` steps; the last may be shorter."""
        if length < 1:
            raise ValueError("an interval is at least one step long")
        return cls(np.arange(0, steps, length), steps)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.starts, append=self.steps)

    def is_finer_than(self, other: Partition) -> bool:
        """Whether each interval lies within one of `other`. A partition is finer than itself."""
        return self.steps == other.steps and bool(np.isin(other.starts, self.starts).all())

    def common_refinement(self, other: Partition) -> Partition:
        """The coarsest partition that is finer than both."""
        if self.steps != other.steps:
            raise ValueError(f"one partition has {self.steps} steps, the other {other.steps}")
        return self.split(other.starts)

    def split(self, at: Iterable[int]) -> Partition:
        """Let an interval start at each of these steps."""
        return Partition(np.unique(np.array([*self.starts, *at])), self.steps)

    def merge(self, at: Iterable[int]) -> Partition:
        """Join the intervals that start at these steps to the ones before them."""
        steps = list(at)
        if not np.isin(steps, self.starts[1:]).all():
            raise ValueError("only an interval after the first can be merged, and it is named by its first step")
        return Partition(np.setdiff1d(self.starts, steps), self.steps)

    def __len__(self) -> int:
        return len(self.starts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Partition):
            return NotImplemented
        return self.steps == other.steps and np.array_equal(self.starts, other.starts)

    def __hash__(self) -> int:
        return hash((self.steps, self.starts.tobytes()))


class Timeline:
    """The intervals of all scenarios laid end to end: the axis along which an LP's arrays run."""

    def __init__(self, partitions: Sequence[Partition]) -> None:
        self.partitions = tuple(partitions)
        self.steps = partitions[0].steps
        self.counts: Ints = np.array([len(partition) for partition in partitions])
        self.lengths: Ints = np.concatenate([partition.lengths for partition in partitions])
        self.starts: Ints = np.cumsum(self.lengths) - self.lengths
        """Each interval's first step, counted through all scenarios."""
        self.is_full = len(self.lengths) == self.steps * len(partitions)

    @classmethod
    def full(cls, scenarios: int, steps: int) -> Timeline:
        return cls([Partition.uniform(steps)] * scenarios)

    @classmethod
    def from_cuts(cls, cuts: Bools) -> Timeline:
        """From a (scenarios, steps) array that is true where an interval starts."""
        return cls([Partition(np.append(0, 1 + np.flatnonzero(row[1:])), len(row)) for row in cuts])

    def cuts(self) -> Bools:
        """The reverse of `from_cuts`."""
        cuts = np.zeros((len(self.partitions), self.steps), dtype=bool)
        cuts.flat[self.starts] = True
        return cuts

    @property
    def lasts(self) -> Ints:
        """Each interval's last step, counted like `starts`."""
        return self.starts + self.lengths - 1

    def __len__(self) -> int:
        return len(self.lengths)

    def expand(self, values: NDArray[T]) -> NDArray[T]:
        """Repeat each interval's value for its steps, along the last axis."""
        return np.repeat(values, self.lengths, axis=-1)

    def total(self, values: NDArray[Any]) -> Floats:
        """Each interval's sum of an array whose last axis runs through all steps."""
        sums: Floats = np.add.reduceat(values, self.starts, axis=-1, dtype=np.float64)
        return sums

    @cached_property
    def firsts(self) -> Bools:
        """Which intervals begin a scenario."""
        firsts: Bools = self.starts % self.steps == 0
        return firsts

    def mean(self, series: Floats | float) -> Floats | float:
        """Each interval's mean of a (scenarios, steps) array; a number where the array is a constant."""
        if self.is_full or not isinstance(series, np.ndarray) or not any(series.strides):
            return self.minimum(series)
        return self.total(series.ravel()) / self.lengths

    def minimum(self, series: Floats | float) -> Floats | float:
        """Like `mean`, but each interval's least value."""
        if not isinstance(series, np.ndarray) or not any(series.strides):
            return float(np.asarray(series).flat[0])
        return series.ravel() if self.is_full else np.minimum.reduceat(series.ravel(), self.starts)
