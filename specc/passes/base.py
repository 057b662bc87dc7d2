"""What all passes share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from specc.lp.program import Point, Program


class Effect(Enum):
    """What the optimum of a pass's LP says about the original."""

    EXACT = auto()
    """An optimal point inverts to an optimal point."""
    RESTRICTION = auto()
    """A feasible point inverts to a feasible point, which may not be optimal."""
    RELAXATION = auto()
    """Its optimum is a lower bound. A point may invert to one that is not feasible."""
    CERTIFICATE = auto()
    """Its optimum tells whether the original has one."""


@dataclass(frozen=True, eq=False)
class Pass(ABC):
    """A change to one LP.

    scaling = Scale(program)
    point = scaling.invert(solve(scaling.apply()))
    """

    effect: ClassVar[Effect]
    original: Program

    @abstractmethod
    def apply(self) -> Program:
        """The changed LP."""

    def invert(self, point: Point) -> Point:
        """The point of the original LP that a point of the changed one stands for.

        By default, a pass keeps the original's columns in their places, and appends its own.
        """
        return self.original.own_part(point)
