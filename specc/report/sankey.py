"""A year's energy flows, summed over all nodes, as a Sankey diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from specc.components.registry import purpose_of
from specc.figures import suited_unit
from specc.ir.component import Purpose
from specc.report.carrier_units import CarrierUnit, reported_unit
from specc.report.cells import Summary
from specc.report.colours import UNSERVED

_Place = tuple[str, str]
"""What kind of thing it is, and its name."""
_Flows = dict[tuple[_Place, _Place], float]
"""The MWh a year from a source to a target."""
_LOSSES = ("end", "losses")
_CURTAILED = ("end", "curtailed")
_SPILLED = ("end", "spilled")
_GREYS = {"carrier": "#4a5866", "demand": "#1c2733", "end": "#b8c1ca", "unserved": UNSERVED}
_OF_CARRIER = ("carrier", "demand", "unserved")
"""The kinds of places that are named after a carrier."""
_SMALLEST_SHARE = 5e-4
"""A flow below this share of the largest is not drawn."""
_TOLERANCE = 1e-6


def sankey(
    summary: Summary, yearly: Mapping[tuple[str, ...], float], colours: Mapping[str, str]
) -> Summary | None:
    """Return the diagram's nodes and links, or None if nothing flows.

    `yearly` has the expected MWh of each series of the dispatch.
    """
    nonzero = {pair: energy for pair, energy in _flows(summary, yearly).items() if energy}
    flows = _without_loops(nonzero)
    largest = max(flows.values(), default=0.0)
    flows = {pair: energy for pair, energy in flows.items() if energy > _SMALLEST_SHARE * largest}
    if not flows:
        return None
    places = list(dict.fromkeys(place for pair in flows for place in pair))
    units = {place: reported_unit(summary, place[1]) for place in places if place[0] in _OF_CARRIER}
    shared = set(units.values())
    # Widths can be compared only in one unit.
    common = (shared.pop() if len(shared) == 1 else None) or CarrierUnit(
        *suited_unit(largest, "Wh")
    )
    size, unit = common

    def colour(place: _Place) -> str:
        kind, name = place
        return _GREYS.get(kind) or colours[name]

    def node(place: _Place) -> Summary:
        kind, name = place
        label = f"{name} {kind}" if kind in ("demand", "unserved") else name
        drawn: Summary = {"name": label, "colour": colour(place)}
        if (own := units.get(place)) and own.name != unit:
            drawn["own"] = {"unit": own.name, "factor": size / own.size}
        return drawn

    def link(source: _Place, target: _Place) -> Summary:
        into_technology = source[0] == "carrier" and target[0] == "technology"
        coloured_like = target if into_technology or target[0] == "end" else source
        return {
            "source": places.index(source),
            "target": places.index(target),
            "value": float(f"{flows[source, target] / size:.5g}"),
            "colour": colour(coloured_like),
        }

    return {
        "unit": unit,
        "nodes": [node(place) for place in places],
        "links": [link(source, target) for source, target in flows],
    }


def _flows(summary: Summary, yearly: Mapping[tuple[str, ...], float]) -> _Flows:
    """Sum the flows between technologies, carriers, demands, and the ends where energy leaves."""
    flows: _Flows = defaultdict(float)
    kept: dict[_Place, float] = defaultdict(float)
    for component in summary["components"]:
        own = "technology", component["technology"]
        for flow in component["flows"]:
            energy = flow["factor"] * yearly[own[1], component["location"], flow["variable"]]
            carrier = "carrier", flow["carrier"]
            purpose = purpose_of(component["kind"])
            if purpose is Purpose.TRANSPORT:  # What it carries stays the same carrier.
                flows[carrier, _LOSSES] -= energy
            elif flow["variable"] == "sell":
                flows[carrier, ("end", f"sold to {own[1]}")] -= energy
            else:
                flows[(own, carrier) if energy > 0 else (carrier, own)] += abs(energy)
                if purpose in (Purpose.CONVERSION, Purpose.STORAGE):
                    kept[own] -= energy
        outflow = yearly.get((own[1], component["location"], "outflow"), 0.0)
        flows[own, ("end", f"outflow of {own[1]}")] += outflow
        kept[own] -= outflow
        for end, variable in ((_CURTAILED, "curtailed"), (_SPILLED, "spill")):
            flows[own, end] += yearly.get((own[1], component["location"], variable), 0.0)
    flows |= {(technology, _LOSSES): energy for technology, energy in kept.items()}

    for demand in summary["demand"]:
        name = demand["carrier"]
        unserved = yearly.get((name, demand["location"], "unserved"), 0.0)
        flows[("carrier", name), ("demand", name)] += demand["value"] - unserved
        flows[("unserved", name), ("demand", name)] += unserved
    # A surplus that must be taken is a demand that flows the other way.
    directed: _Flows = {}
    for (source, target), energy in flows.items():
        if energy > 0:
            directed[source, target] = energy
        elif target[0] == "demand":
            directed[target, source] = abs(energy)
    return directed


def _without_loops(flows: _Flows) -> _Flows:
    """Redraw what returns to a carrier, from a store or through converters, as serving its demand.

    Where that demand is too small, a store shows only its losses, and any other flow stays a loop.
    """
    for source, target in _back_edges(flows):
        energy = flows[source, target]
        demand = ("demand", target[1])
        if target[0] == "carrier" and flows.get((target, demand), 0.0) >= energy:
            flows[target, demand] -= energy
            flows[source, demand] = flows.pop((source, target))
        elif flows.get((target, source), 0.0) >= (1 - _TOLERANCE) * energy:
            flows[target, source] -= flows.pop((source, target))
    return flows


def _back_edges(flows: _Flows) -> list[tuple[_Place, _Place]]:
    """Find the flows that close a loop, by a depth-first search that takes large flows first."""
    successors = defaultdict(list)
    for source, target in sorted(flows, key=lambda pair: -flows[pair]):
        successors[source].append(target)

    seen = set()
    back_edges = []

    def visit(path: tuple[_Place, ...]) -> None:
        here = path[-1]
        seen.add(here)
        for target in successors.get(here, ()):
            if target in path:
                back_edges.append((here, target))
            elif target not in seen:
                visit((*path, target))

    targets = {target for _, target in flows}
    for start in successors:
        if start not in targets:
            visit((start,))
    return back_edges
