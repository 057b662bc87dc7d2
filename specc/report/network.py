"""The map of nodes and edges, as shapes for an SVG."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import quantity

Summary = dict[str, Any]
WIDTH, TALLEST, MARGIN = 720, 700, 48
_WIDEST_LINE = 9.0


def network(summary: Summary, colours: Mapping[str, str]) -> Summary | None:
    """Circles by each node's power capacity, and lines by each link's. None for a single node."""
    names = [node["name"] for node in summary["nodes"]]
    if len(names) < 2:
        return None
    power = {(c["technology"], c["location"]): c["value"] for c in summary["capacities"] if c["part"] == "power"}
    links, built = [], defaultdict(list)
    for component in summary["components"]:
        size = power.get((component["technology"], component["location"]))
        if component["kind"] == "link":
            ends = sorted({names.index(flow["node"]) for flow in component["flows"]})
            links.append((component["technology"], component["location"], ends, size))
        elif size:
            built[component["location"]].append((component["technology"], size))
    placed = all(node["position"] for node in summary["nodes"])
    places = _projected(summary["nodes"]) if placed else layout(len(names), [ends for _, _, ends, _ in links])
    places, width, height = _fitted(places)
    apart = np.linalg.norm(places[:, None] - places, axis=2) + np.diag(np.full(len(names), np.inf))
    largest = float(np.clip(0.7 * np.median(apart.min(axis=1)), 8, 36))
    most = max((sum(size for _, size in own) for own in built.values()), default=0.0)
    widest = max((size or 0.0 for *_, size in links), default=0.0)
    used = {technology for own in built.values() for technology, _ in own} | {link[0] for link in links if link[3] != 0}
    return {
        "width": width,
        "height": height,
        "placed": placed,
        "lines": _lines(links, places, widest, colours),
        "nodes": [
            _node(name, at, built[name], largest / math.sqrt(most or 1), colours)
            for name, at in zip(names, places, strict=True)
        ],
        "legend": [(name, colour) for name, colour in sorted(colours.items()) if name in used],
        "largest_node": quantity(most, "W", 3),
        "widest_line": quantity(widest, "W", 3),
    }


def _projected(nodes: list[Summary]) -> Floats:
    lat, lon = np.radians([[node["position"]["lat"], node["position"]["lon"]] for node in nodes]).T
    middle = math.atan2(np.sin(lon).mean(), np.cos(lon).mean())
    return np.column_stack([((lon - middle + math.pi) % (2 * math.pi) - math.pi) * math.cos(lat.mean()), -lat])


def layout(count: int, edges: list[list[int]]) -> Floats:
    """Places whose distances are near the number of edges between them, by stress majorisation."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    ends = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    hops = shortest_path(
        coo_array((np.ones(len(edges)), (ends[0], ends[1])), (count, count)).tocsr(), directed=False, unweighted=True
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = np.eye(count) - 1 / count
    values, axes = np.linalg.eigh(-centred @ hops**2 @ centred / 2)
    places = axes[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1])) + 0.02 * np.random.default_rng(0).normal(size=(count, 2))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(100 if count < 300 else 10):
        between = places[:, None] - places
        wanted = places + between * (hops / (np.linalg.norm(between, axis=2) + 1e-9))[..., None]
        places = (places + np.einsum("ij,ijk->ik", weights, wanted) / weights.sum(axis=1)[:, None]) / 2
    return np.asarray(places, dtype=np.float64)


def _fitted(places: Floats) -> tuple[Floats, int, int]:
    extent = np.maximum(np.ptp(places, axis=0), 1e-12)
    tallest = min(TALLEST, 240 + 40 * len(places))
    factor = min((WIDTH - 2 * MARGIN) / extent[0], (tallest - 2 * MARGIN) / extent[1])
    width, height = max(round(factor * extent[0]) + 2 * MARGIN, 420), round(factor * extent[1]) + 2 * MARGIN
    return (places - places.min(axis=0) - extent / 2) * factor + [width / 2, height / 2 - 6], width, height


def _lines(links: list[Any], places: Floats, widest: float, colours: Mapping[str, str]) -> list[Summary]:
    """Links between the same two nodes run side by side."""
    lines, before = [], defaultdict[tuple[int, ...], float](float)
    for technology, location, ends, size in links:
        width = max(_WIDEST_LINE * (1.0 if size is None else size / (widest or 1.0)), 0.8)
        start, end = places[ends]
        aside = (end - start)[::-1] * [1, -1] / (np.linalg.norm(end - start) or 1.0)
        shift = aside * (before[tuple(ends)] + width / 2 if before[tuple(ends)] else 0.0)
        before[tuple(ends)] += width + 1.5 if before[tuple(ends)] else width / 2 + 1.5
        title = f"{technology}, {location}: {'unlimited' if size is None else quantity(size, 'W', 3)}"
        path = "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*(start + shift), *(end + shift))
        lines.append(
            {"path": path, "width": round(width, 1), "colour": colours[technology], "built": size != 0, "title": title}
        )
    return lines


def _node(name: str, at: Floats, built: list[tuple[str, float]], scale: float, colours: Mapping[str, str]) -> Summary:
    total = sum(size for _, size in built)
    radius, slices = max(scale * math.sqrt(total), 3.0), []
    for (technology, size), upto in zip(built, accumulate(size for _, size in built), strict=True):
        angles = 2 * math.pi * np.array([upto - size, min(upto, upto - size + 0.9999 * total)]) / total
        (x0, x1), (y0, y1) = radius * np.sin(angles), -radius * np.cos(angles)
        path = f"M0 0L{x0:.2f} {y0:.2f}A{radius:.2f} {radius:.2f} 0 {int(size > total / 2)} 1 {x1:.3f} {y1:.3f}Z"
        slices.append(
            {"path": path, "colour": colours[technology], "title": f"{technology}, {name}: {quantity(size, 'W', 3)}"}
        )
    return {"name": name, "x": round(at[0], 1), "y": round(at[1], 1), "radius": round(radius, 1), "slices": slices}
