"""Warnings about what a valid spec leaves unconnected, which is seldom what its author meant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from specc.errors import Diagnostic
from specc.ir.component import Balance, Component
from specc.ir.sizing import Origin
from specc.ir.system import Demand
from specc.spec.faults import Faults
from specc.spec.load import Document


class _Need(NamedTuple):
    balance: Balance
    origin: Origin | None
    wording: str


def warn_of_unconnected(
    document: Document, components: Sequence[Component], demands: Sequence[Demand], faults: Faults
) -> None:
    _warn_of_unsupplied(components, demands, faults)
    _warn_of_unplaced(document, faults)
    _warn_of_empty_nodes(document, components, faults)


def _warn_of_unsupplied(
    components: Sequence[Component], demands: Sequence[Demand], faults: Faults
) -> None:
    sources = {Balance(c.carrier, c.location) for c in components if c.is_source}
    sources |= {Balance(d.carrier, d.node) for d in demands if d.power.min() < 0}
    passages = [passage for component in components for passage in component.passages()]
    made_somewhere = {source.carrier for source in sources}
    made_somewhere |= {end.carrier for start, end in passages if end.carrier != start.carrier}
    reached = _reached(sources, passages)
    made_nowhere = set()
    for balance, origin, wording in _needs(components, demands):
        carrier, node = balance
        if balance in reached or carrier in made_nowhere:
            continue
        if carrier in made_somewhere:
            message = f"`{carrier}` is {wording} at `{node}`, but no supply can reach it there"
            advice = (
                f"place a generator of `{carrier}` at `{node}`, "
                "or connect it by an edge or a fed converter"
            )
        else:
            made_nowhere.add(carrier)
            message = f"`{carrier}` is {wording}, but nothing supplies it"
            advice = (
                f"list a generator of `{carrier}`, or a converter that gives it, "
                "in a node's `technologies`"
            )
        faults.add(Diagnostic(message, origin.position if origin else None, advice, "warning"))


def _needs(components: Sequence[Component], demands: Sequence[Demand]) -> Iterator[_Need]:
    for demand in demands:
        if demand.power.max() > 0:
            yield _Need(Balance(demand.carrier, demand.node), demand.origin, "demanded")
    for component in components:
        for carrier in component.required_inputs():
            wording = f"the input of `{component.technology}`"
            yield _Need(Balance(carrier, component.location), component.origin, wording)


def _reached(sources: set[Balance], passages: list[tuple[Balance, Balance]]) -> set[Balance]:
    """The balances that energy can get to from the sources."""
    onward: dict[Balance, set[Balance]] = defaultdict(set)
    for start, end in passages:
        onward[start].add(end)
    reached = set(sources)
    frontier = list(sources)
    while frontier:
        new = onward[frontier.pop()] - reached
        reached |= new
        frontier += new
    return reached


def _warn_of_unplaced(document: Document, faults: Faults) -> None:
    """An extended file may be a library, of which each spec uses a part. So it gets no warning."""
    placed = {placement.technology for placement in document.placements}
    for name in document.spec.technologies.keys() - placed - document.inherited:
        if document.spec.technologies[name].edge_keys:
            advice = "name it as an edge's `technology`, or remove it"
        else:
            advice = "list it in a node's `technologies`, or remove it"
        message = f"technology `{name}` is placed nowhere, so it plays no part"
        faults.remark("warning", document.root["technologies"][name], message, advice)


def _warn_of_empty_nodes(
    document: Document, components: Sequence[Component], faults: Faults
) -> None:
    touched = {node for component in components for node in component.nodes}
    for name, node in document.spec.nodes.items():
        if not node.demand and name not in touched:
            message = f"node `{name}` has no demand, no technology and no edge"
            advice = "give it one of them, or remove it"
            faults.remark("warning", document.root["nodes"][name], message, advice)
