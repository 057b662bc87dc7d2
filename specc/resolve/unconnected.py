"""Warnings about what a valid spec leaves unconnected, which is seldom what its author meant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from specc.errors import Diagnostic
from specc.ir.flows import given_carriers
from specc.ir.system import Component, Converter, Demand, Link, Origin, Store
from specc.spec.faults import Faults
from specc.spec.load import Document

_Balance: TypeAlias = tuple[str, str]
"""A node and a carrier."""


class _Need(NamedTuple):
    node: str
    carrier: str
    origin: Origin | None
    wording: str


def warn_of_loose_ends(
    document: Document, components: Sequence[Component], demands: Sequence[Demand], faults: Faults
) -> None:
    _unsupplied(components, demands, faults)
    _unplaced(document, faults)
    _empty_nodes(document, components, faults)


def _unsupplied(components: Sequence[Component], demands: Sequence[Demand], faults: Faults) -> None:
    sources = {(one.location, one.carrier) for one in components if not isinstance(one, Converter) and _supplies(one)}
    sources |= {(demand.node, demand.carrier) for demand in demands if demand.power.min() < 0}
    made = {carrier for _, carrier in sources}
    made |= {carrier for one in components if isinstance(one, Converter) for carrier in one.outputs}
    made |= {one.input for one in components if isinstance(one, Converter) and one.two_way}
    reached, reported = _reached(sources, components), set()
    for node, carrier, origin, wording in _needs(components, demands):
        if (node, carrier) in reached or carrier in reported:
            continue
        if carrier in made:
            message = f"`{carrier}` is {wording} at `{node}`, but no supply can reach it there"
            suggestion = f"place a generator of `{carrier}` at `{node}`, or connect it by an edge or a fed converter"
        else:
            reported.add(carrier)
            message = f"`{carrier}` is {wording}, but nothing supplies it"
            suggestion = f"list a generator of `{carrier}`, or a converter that gives it, in a node's `technologies`"
        faults.add(Diagnostic(message, origin.position if origin else None, suggestion, "warning"))


def _supplies(component: Component) -> bool:
    if isinstance(component, Store):
        return component.inflow is not None or component.initial is not None
    return bool(given_carriers(component))


def _needs(components: Sequence[Component], demands: Sequence[Demand]) -> Iterator[_Need]:
    for demand in demands:
        if demand.power.max() > 0:
            yield _Need(demand.node, demand.carrier, demand.origin, "demanded")
    for one in components:
        if isinstance(one, Converter) and not one.two_way:
            for carrier in (one.input, *one.extra_inputs):
                yield _Need(one.location, carrier, one.origin, f"the input of `{one.technology}`")


def _reached(sources: set[_Balance], components: Sequence[Component]) -> set[_Balance]:
    """Where energy can get to. A store gives back only what it was given, so it opens no way."""
    onward: dict[_Balance, list[_Balance]] = defaultdict(list)
    for one in components:
        if isinstance(one, Link):
            onward[one.source, one.carrier].append((one.target, one.carrier))
            onward[one.target, one.carrier] += [(one.source, one.carrier)] * one.two_way
        elif isinstance(one, Converter):
            onward[one.location, one.input] += [(one.location, output) for output in one.outputs]
            for output in one.outputs if one.two_way else ():
                onward[one.location, output].append((one.location, one.input))
    reached, frontier = set(sources), list(sources)
    while frontier:
        new = set(onward[frontier.pop()]) - reached
        reached |= new
        frontier += new
    return reached


def _unplaced(document: Document, faults: Faults) -> None:
    """An extended file may be a library, of which each spec uses a part."""
    placed = {placement.technology for placement in document.placements}
    for name in document.spec.technologies.keys() - placed - document.inherited:
        is_link = document.spec.technologies[name].kind == "link"
        way = "name it as an edge's `technology`" if is_link else "list it in a node's `technologies`"
        message = f"technology `{name}` is placed nowhere, so it plays no part"
        faults.remark("warning", document.root["technologies"][name], message, f"{way}, or remove it")


def _empty_nodes(document: Document, components: Sequence[Component], faults: Faults) -> None:
    ends = {end for one in components if isinstance(one, Link) for end in (one.source, one.target)}
    for name, node in document.spec.nodes.items():
        if not node.demand and not node.technologies and name not in ends:
            message = f"node `{name}` has no demand, no technology and no edge"
            faults.remark("warning", document.root["nodes"][name], message, "give it one of them, or remove it")
