"""A year's energy flows, summed over all nodes, as a Sankey diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from specc.figures import suited_unit
from specc.report.colours import UNSERVED

Summary = dict[str, Any]
_Place = tuple[str, str]
"""What kind of thing it is, and its name."""
_LOSSES, _CURTAILED, _SPILLED = ("end", "losses"), ("end", "curtailed"), ("end", "spilled")
_GREYS = {"carrier": "#4a5866", "demand": "#1c2733", "end": "#b8c1ca", "unserved": UNSERVED}
_SLIVER = 5e-4


def sankey(summary: Summary, yearly: Mapping[tuple[str, ...], float], colours: Mapping[str, str]) -> Summary | None:
    """`yearly` has the expected MWh of each series of the dispatch."""
    flows = _straightened({pair: energy for pair, energy in _flows(summary, yearly).items() if energy})
    largest = max(flows.values(), default=0.0)
    if not (flows := {pair: energy for pair, energy in flows.items() if energy > _SLIVER * largest}):
        return None
    places = list(dict.fromkeys(place for pair in flows for place in pair))
    size, unit = suited_unit(largest, "Wh")

    def colour(place: _Place) -> str:
        return _GREYS.get(place[0]) or colours[place[1]]

    def tint(source: _Place, target: _Place) -> str:
        return colour(target if target[0] == "end" or (source[0], target[0]) == ("carrier", "technology") else source)

    return {
        "unit": unit,
        "nodes": [
            {"name": f"{name} {kind}" if kind in ("demand", "unserved") else name, "colour": colour((kind, name))}
            for kind, name in places
        ],
        "links": [
            {
                "source": places.index(a),
                "target": places.index(b),
                "value": float(f"{energy / size:.5g}"),
                "colour": tint(a, b),
            }
            for (a, b), energy in flows.items()
        ],
    }


def _flows(summary: Summary, yearly: Mapping[tuple[str, ...], float]) -> dict[tuple[_Place, _Place], float]:
    flows: dict[tuple[_Place, _Place], float] = defaultdict(float)
    kept: dict[_Place, float] = defaultdict(float)
    for component in summary["components"]:
        own = "technology", component["technology"]
        for flow in component["flows"]:
            energy = flow["factor"] * yearly[own[1], component["location"], flow["variable"]]
            carrier = "carrier", flow["carrier"]
            if component["kind"] == "link":  # what it carries stays the same carrier
                flows[carrier, _LOSSES] -= energy
            elif flow["variable"] == "sell":
                flows[carrier, ("end", f"sold to {own[1]}")] -= energy
            else:
                flows[(own, carrier) if energy > 0 else (carrier, own)] += abs(energy)
                kept[own] -= energy * (component["kind"] in ("converter", "store"))
        for end, variable in ((_CURTAILED, "curtailed"), (_SPILLED, "spill")):
            flows[own, end] += yearly.get((own[1], component["location"], variable), 0.0)
    flows |= {(own, _LOSSES): energy for own, energy in kept.items()}
    for demand in summary["demand"]:
        name = demand["carrier"]
        unserved = yearly.get((name, demand["location"], "unserved"), 0.0)
        flows[("carrier", name), ("demand", name)] += demand["value"] - unserved
        flows[("unserved", name), ("demand", name)] += unserved
    # A surplus that must be taken is a demand that flows the other way.
    return {
        (pair if energy > 0 else pair[::-1]): abs(energy)
        for pair, energy in flows.items()
        if energy > 0 or pair[1][0] == "demand"
    }


def _straightened(flows: dict[tuple[_Place, _Place], float]) -> dict[tuple[_Place, _Place], float]:
    """What comes back to a carrier, from a store or a round of converters, is drawn as serving its demand.

    Where that demand is too small, a store shows only its losses, and any other flow stays a loop.
    """
    for source, target in _loops(flows):
        energy, demand = flows[source, target], ("demand", target[1])
        if target[0] == "carrier" and flows.get((target, demand), 0.0) >= energy:
            flows[target, demand] -= energy
            flows[source, demand] = flows.pop((source, target))
        elif flows.get((target, source), 0.0) >= (1 - 1e-6) * energy:
            flows[target, source] -= flows.pop((source, target))
    return flows


def _loops(flows: Mapping[tuple[_Place, _Place], float]) -> list[tuple[_Place, _Place]]:
    """The flows that lead back, on a walk from the largest source."""
    onward, seen, back = defaultdict(list), set(), []
    for source, target in sorted(flows, key=lambda pair: -flows[pair]):
        onward[source].append(target)

    def visit(path: tuple[_Place, ...]) -> None:
        seen.add(path[-1])
        for target in onward.get(path[-1], ()):
            if target in path:
                back.append((path[-1], target))
            elif target not in seen:
                visit((*path, target))

    fed = {target for _, target in flows}
    for start in (place for place in onward if place not in fed):
        visit((start,))
    return back
