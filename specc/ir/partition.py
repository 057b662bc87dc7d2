"""Partitions of the modelled steps into intervals."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Ints


@dataclass(frozen=True)
class Partition:
    """Consecutive intervals that cover `steps` steps; `starts` holds the first step of each."""

    starts: Ints
    steps: int

    def __init__(self, starts: Iterable[int] | Ints, steps: int) -> None:
        array = np.array(starts if isinstance(starts, np.ndarray) else list(starts))
        if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
            raise ValueError(
                "a partition needs a list of whole numbers: the steps at which intervals start"
            )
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
            raise ValueError(
                "only an interval after the first can be merged, and it is named by its first step"
            )
        return Partition(np.setdiff1d(self.starts, steps), self.steps)

    def __len__(self) -> int:
        return len(self.starts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Partition):
            return NotImplemented
        return self.steps == other.steps and np.array_equal(self.starts, other.starts)

    def __hash__(self) -> int:
        return hash((self.steps, self.starts.tobytes()))
