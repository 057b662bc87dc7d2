"""Links, which stand on edges.

    0 ≤ forward, backward ≤ availability × capacity

Both are measured as sent, and pay the variable cost. What arrives is efficiency × what was sent.
A one-way link has no column `backward`.

Around each loop of a carrier's links that have a reactance, Kirchhoff's voltage law holds:

    Σ ± reactance × (forward − backward) = 0
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field

from specc.arrays import Floats
from specc.components.base import Technology
from specc.ir.component import Balance, Flow, Purpose, Variable
from specc.lp.builder import Builder, label
from specc.lp.operation import lower_operation
from specc.lp.program import RowRole, Term
from specc.resolve.site import Site
from specc.spec import fields, series
from specc.spec.fields import Name
from specc.spec.section import key
from specc.spec.technologies import FREE, DispatchedKeys, EdgeEnds

_LOOP_ROW_SIZE = 0.1
"""As a share of a flow's size. One line can lie in many loops, whose violations then add up."""


class _CarryingKeys(DispatchedKeys):
    carrier: Name | None = key("The carrier that it carries.")
    capex_per_length: fields.LengthCapex | None = key("Times the edge's length, added to capex.")
    efficiency: fields.Efficiency = key("The share of what is sent that arrives.", 1.0)
    variable_cost: series.Price = key("The cost of a unit sent: a series.", FREE)
    two_way: fields.Switch = key("`false` lets it carry only from `from` to `to`.", True)
    reactance: fields.Reactance | None = key(
        "Per unit, on one base for all. Flows then keep Kirchhoff's voltage law."
    )


class EdgeKeys(EdgeEnds, _CarryingKeys):
    """A link between two nodes. Any key of the link may be overridden here."""


class LinkKeys(_CarryingKeys):
    """Carries one carrier along an edge."""

    edge_keys = EdgeKeys

    kind: Literal["link"] = Field(description="Carries one carrier along an edge.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Link(Technology):
    kind = "link"
    purpose = Purpose.TRANSPORT
    keys = LinkKeys

    source: str
    """The node that `forward` leaves."""
    target: str
    efficiency: float
    variable_cost: Floats
    """A series, per MWh sent."""
    two_way: bool = True
    reactance: float | None = None
    length: float | None = None
    """In km. The power's annuity includes its cost."""

    @classmethod
    def resolve(cls, keys: EdgeKeys, site: Site) -> Self:
        carrier = site.carrier()
        if keys.reactance and not keys.two_way:
            message = (
                "power flow cannot be told which way to go, so a link with a `reactance` is two-way"
            )
            site.error("two_way", message, "remove `two_way` or `reactance`")
        return cls(
            **site.dispatched_fields(carrier, two_way=keys.two_way),
            variable_cost=site.price("variable_cost", carrier),
            source=keys.source,
            target=keys.target,
            efficiency=keys.efficiency,
            two_way=keys.two_way,
            reactance=keys.reactance,
            length=keys.length,
        )

    def variables(self) -> list[Variable]:
        return [Variable("forward", self.variable_cost), Variable("backward", self.variable_cost)]

    def flows(self) -> list[Flow]:
        return [
            Flow("forward", self.carrier, self.source, -1.0),
            Flow("forward", self.carrier, self.target, self.efficiency),
            Flow("backward", self.carrier, self.target, -1.0),
            Flow("backward", self.carrier, self.source, self.efficiency),
        ]

    def opposite_variables(self) -> tuple[str, str]:
        return "backward", "forward"

    @property
    def nodes(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def route_length(self) -> float | None:
        return self.length

    def passages(self) -> list[tuple[Balance, Balance]]:
        source = Balance(self.carrier, self.source)
        target = Balance(self.carrier, self.target)
        return [(source, target), (target, source)] if self.two_way else [(source, target)]

    @property
    def can_give_less(self) -> bool:
        """The voltage law ties a line's flow to those of the other lines."""
        return not self.reactance and super().can_give_less

    def lower(self, lp: Builder) -> None:
        capacity = lp.add_capacity(self)

        def add_direction(variable: str, start: str, end: str) -> int:
            sent = lp.add_flow(variable, self, capacity, self.variable_cost)
            lp.supply(self.carrier, start, sent, -1.0)
            lp.supply(self.carrier, end, sent, self.efficiency)
            return sent

        forward = add_direction("forward", self.source, self.target)
        if self.two_way:
            add_direction("backward", self.target, self.source)
        else:
            lower_operation(lp, self, forward, capacity)

    @classmethod
    def lower_together(cls, lp: Builder, components: Sequence[Link]) -> None:
        """Add the voltage law, with each row divided by its largest reactance."""
        columns = {column.label: j for j, column in enumerate(lp.columns)}
        size = _LOOP_ROW_SIZE * lp.system.flow_size()
        for closing, loop in _loops([link for link in components if link.reactance]):
            drops = {link: sign * (link.reactance or 0.0) for link, sign in loop.items()}
            largest = max(map(abs, drops.values()))
            terms = []
            for link, drop in drops.items():
                terms.append(Term(columns[label("forward", link)], drop / largest))
                terms.append(Term(columns[label("backward", link)], -drop / largest))
            name = label("voltage_law", closing)
            lp.add_row(name, terms, "=", role=RowRole.VOLTAGE_LAW, size=size)


def _loops(links: Sequence[Link]) -> Iterator[tuple[Link, dict[Link, int]]]:
    """A basis of loops: the link that closes each, and its links with their directions as ±1.

    Each link closes the shortest loop with those before it, so that rows stay short. Low reactances
    come first, so that no row lets a large one hide the voltage across small ones.
    """
    neighbours: dict[tuple[str, str], list[tuple[str, Link, int]]] = defaultdict(list)
    for link in sorted(links, key=lambda link: link.reactance or 0.0):
        # Search breadth first, from the link's target back to its source.
        paths = {link.target: {link: 1}}
        queue = [link.target]
        for node in queue:
            for neighbour, joining, sign in neighbours[link.carrier, node]:
                if neighbour not in paths:
                    paths[neighbour] = paths[node] | {joining: sign}
                    queue.append(neighbour)
        if link.source in paths:
            yield link, paths[link.source]
        neighbours[link.carrier, link.source].append((link.target, link, 1))
        neighbours[link.carrier, link.target].append((link.source, link, -1))
