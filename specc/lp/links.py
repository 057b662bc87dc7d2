"""Links.

    0 ≤ forward, backward ≤ availability × capacity

Both are as sent and pay the variable cost; efficiency × sent arrives. A one-way link has no `backward`.
Around each loop of a carrier's links that have a reactance, Kirchhoff's voltage law holds:

    Σ ± reactance × (forward − backward) = 0
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from specc.ir.system import Link
from specc.lp.builder import Builder, label
from specc.lp.operation import lower_operation
from specc.lp.program import StepRow, Term


def lower_link(lp: Builder, link: Link) -> None:
    capacity, price = lp.capacity(link, "power", link.power), lp.timeline.minimum(link.variable_cost)
    ways = [("forward", link.source, link.target), ("backward", link.target, link.source)]
    for way, start, end in ways[: 1 + link.two_way]:
        sent = lp.flow(way, link, capacity, price)
        lp.supply(link.carrier, start, sent, -1.0)
        lp.supply(link.carrier, end, sent, link.efficiency)
    if not link.two_way:
        lower_operation(lp, link, sent, capacity)


def lower_voltage_law(lp: Builder) -> None:
    columns = {column.label: j for j, column in enumerate(lp.columns)}
    for closing, loop in _loops([c for c in lp.system.components if isinstance(c, Link) and c.reactance]):
        drops = {link: sign * (link.reactance or 0.0) for link, sign in loop.items()}
        largest = max(map(abs, drops.values()))
        terms = tuple(
            Term(columns[label(way, link)], sign * drop / largest)
            for link, drop in drops.items()
            for way, sign in (("forward", 1.0), ("backward", -1.0))
        )
        lp.rows.append(StepRow(label("voltage_law", closing), "=", 0.0, 0.1 * lp.system.flow_size(), terms))


def _loops(links: Sequence[Link]) -> Iterator[tuple[Link, dict[Link, int]]]:
    """A basis. Each link closes the shortest loop with those before it, so that rows stay short.

    Low reactances come first: then no row lets a large one hide the voltage across small ones.
    """
    neighbours: dict[tuple[str, str], list[tuple[str, Link, int]]] = defaultdict(list)
    for link in sorted(links, key=lambda link: link.reactance or 0.0):
        paths, reached = {link.target: {link: 1}}, [link.target]
        for node in reached:
            for other, joining, sign in neighbours[link.carrier, node]:
                if other not in paths:
                    paths[other] = paths[node] | {joining: sign}
                    reached.append(other)
        if link.source in paths:
            yield link, paths[link.source]
        neighbours[link.carrier, link.source].append((link.target, link, 1))
        neighbours[link.carrier, link.target].append((link.source, link, -1))
