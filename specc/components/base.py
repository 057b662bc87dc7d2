"""What a kind of component must provide."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar, Self

from specc.lp.builder import LinearComponent
from specc.resolve.site import Site
from specc.spec.technologies import TechnologyKeys


class Technology(LinearComponent):
    """The base of every kind. A kind is a frozen dataclass that provides:

    - `kind`, `purpose` and `keys`, as class variables;
    - `resolve`, which makes a component from its keys;
    - `variables` and `flows`, from which accounts, balances and reports follow;
    - `lower`, which states it in the LP.

    `Component` and `LinearComponent` have the further traits that it may override.
    """

    keys: ClassVar[type[TechnologyKeys]]
    """The model of its keys in a spec."""

    @classmethod
    @abstractmethod
    def resolve(cls, keys: Any, site: Site) -> Self:
        """Make the component from an instance of `cls.keys`, and report faults to `site`.

        After a fault it goes on with what it has, so that one run finds every fault.
        """
