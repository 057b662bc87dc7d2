"""Wear that a plan pays for: a part that use wears out, like a stack or a battery's cells."""

from __future__ import annotations

from typing import NamedTuple

from specc.ir.sizing import Part


class Wear(NamedTuple):
    """Each MWh uses up a share of a life, and pays that share of a replacement.

    The MWh are those of the component's `wearing_variables`, each times its rating.
    """

    part: Part
    """The capacity that is replaced."""
    cost: float
    """Money for one replacement, for each MW or MWh of that capacity."""
    share_of_life: float
    """The share of its life that a MWh takes from one MW or MWh of that capacity."""

    @property
    def price(self) -> float:
        """Money per MWh."""
        return self.cost * self.share_of_life
