"""The map of nodes and edges, as shapes for an SVG."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.components.registry import purpose_of
from specc.figures import quantity
from specc.ir.component import Purpose
from specc.report.cells import Summary
from specc.report.coast import View, land

# Sizes are in pixels. The map's height grows with the number of nodes.
_MAX_WIDTH = 720
_MIN_WIDTH = 520
_MIN_HEIGHT = 200
_MAX_HEIGHT = 700
_BASE_HEIGHT = 240
_HEIGHT_PER_NODE = 40
_MARGIN = 48
_LABEL_LIFT = 6
"""The map is moved up by this much, to leave room for the labels below its nodes."""

_WIDEST_LINE = 9.0
_THINNEST_LINE = 0.8
_LINE_SPACING = 1.5
_SMALLEST_RADIUS = 3.0
_LARGEST_RADIUS_RANGE = (8, 36)
_RADIUS_PER_DISTANCE = 0.7
"""The largest circle's radius, as a share of the median distance between nearest neighbours."""
_LARGEST_SLICE = 0.9999
"""SVG draws nothing for an arc that is a whole circle."""

_JITTER = 0.02
"""Noise, in lengths of an edge, that separates nodes which would start in the same place."""
_ITERATIONS = 100
_MANY_NODES = 300
_ITERATIONS_FOR_MANY_NODES = 10


def network(summary: Summary, colours: Mapping[str, str]) -> Summary | None:
    """Size a circle by each node's power capacity, and a line by each link's.

    Returns None for a single node.
    """
    names = [node["name"] for node in summary["nodes"]]
    if len(names) < 2:
        return None
    power = {
        (c["technology"], c["location"]): c["value"]
        for c in summary["capacities"]
        if c["part"] == "power"
    }
    links = []
    built = defaultdict(list)
    for component in summary["components"]:
        size = power.get((component["technology"], component["location"]))
        if purpose_of(component["kind"]) is Purpose.TRANSPORT:
            ends = sorted({names.index(flow["node"]) for flow in component["flows"]})
            links.append((component["technology"], component["location"], ends, size))
        elif size:
            built[component["location"]].append((component["technology"], size))

    placed = all(node["position"] for node in summary["nodes"])
    edges = [ends for _, _, ends, _ in links]
    if placed:
        places, view = _projected(summary["nodes"])
        width, height, outlines = view.width, view.height, land(view)
    else:
        places, _, width, height = _fitted(layout(len(names), edges))
        outlines = None

    largest_node = max((sum(size for _, size in parts) for parts in built.values()), default=0.0)
    largest_link = max((size or 0.0 for *_, size in links), default=0.0)
    radius_scale = _largest_radius(places) / math.sqrt(largest_node or 1)
    used = {technology for parts in built.values() for technology, _ in parts}
    used |= {technology for technology, *_, size in links if size != 0}
    return {
        "width": width,
        "height": height,
        "placed": placed,
        "land": outlines,
        "lines": _lines(links, places, largest_link, colours),
        "nodes": [
            _node(name, at, built[name], radius_scale, colours)
            for name, at in zip(names, places, strict=True)
        ],
        "legend": [(name, colour) for name, colour in sorted(colours.items()) if name in used],
        "largest_node": quantity(largest_node, "W", 3),
        "widest_line": quantity(largest_link, "W", 3),
    }


def _largest_radius(places: Floats) -> float:
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    np.fill_diagonal(distances, np.inf)
    typical = np.median(distances.min(axis=1))
    return float(np.clip(_RADIUS_PER_DISTANCE * typical, *_LARGEST_RADIUS_RANGE))


def _projected(nodes: list[Summary]) -> tuple[Floats, View]:
    """Project positions to pixels, equirectangularly about their centre, with y pointing south."""
    lat, lon = np.radians([[node["position"]["lat"], node["position"]["lon"]] for node in nodes]).T
    central_meridian = math.atan2(np.sin(lon).mean(), np.cos(lon).mean())
    east = (lon - central_meridian + math.pi) % (2 * math.pi) - math.pi
    stretch = np.array([math.cos(lat.mean()), -1.0])
    places, scale, width, height = _fitted(np.column_stack([east, lat]) * stretch)
    per_degree = math.radians(scale) * stretch
    corner = np.degrees([central_meridian + east[0], lat[0]]) - places[0] / per_degree
    return places, View(corner, per_degree, width, height)


def layout(count: int, edges: list[list[int]]) -> Floats:
    """Place nodes so that their distances are near the number of edges between them.

    Classical multidimensional scaling gives a start, which stress majorisation improves.
    """
    hops = _hops(count, edges)

    centring = np.eye(count) - 1 / count
    eigenvalues, eigenvectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    largest_two = slice(None, -3, -1)
    places = eigenvectors[:, largest_two] * np.sqrt(np.abs(eigenvalues[largest_two]))
    places = places + _JITTER * np.random.default_rng(0).normal(size=(count, 2))

    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(_ITERATIONS if count < _MANY_NODES else _ITERATIONS_FOR_MANY_NODES):
        offsets = places[:, None] - places
        stretch = hops / (np.linalg.norm(offsets, axis=2) + 1e-9)
        # Entry (i, j) is where node i would be at the right distance from node j.
        wanted = places + offsets * stretch[..., None]
        targets = np.einsum("ij,ijk->ik", weights, wanted) / weights.sum(axis=1)[:, None]
        places = (places + targets) / 2
    return np.asarray(places, dtype=np.float64)


def _hops(count: int, edges: list[list[int]]) -> Floats:
    """Count the edges between each two nodes. Unconnected ones are one further than any others."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    starts, ends = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    adjacency = coo_array((np.ones(len(edges)), (starts, ends)), (count, count)).tocsr()
    hops: Floats = shortest_path(adjacency, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    return hops


def _fitted(places: Floats) -> tuple[Floats, float, int, int]:
    """Scale places to pixels. Returns them with the scale, and the map's width and height."""
    extent = np.maximum(np.ptp(places, axis=0), 1e-12)
    max_height = min(_MAX_HEIGHT, _BASE_HEIGHT + _HEIGHT_PER_NODE * len(places))
    scale = min((_MAX_WIDTH - 2 * _MARGIN) / extent[0], (max_height - 2 * _MARGIN) / extent[1])
    width = max(round(scale * extent[0]) + 2 * _MARGIN, _MIN_WIDTH)
    height = max(round(scale * extent[1]) + 2 * _MARGIN, _MIN_HEIGHT)
    centred = places - places.min(axis=0) - extent / 2
    return centred * scale + [width / 2, height / 2 - _LABEL_LIFT], scale, width, height


def _lines(
    links: list[Any], places: Floats, largest: float, colours: Mapping[str, str]
) -> list[Summary]:
    """Draw a line for each link. Links between the same two nodes run side by side."""
    lines = []
    # For each two nodes, how far from their axis the next line's edge must be.
    clearance: dict[tuple[int, ...], float] = {}
    for technology, location, ends, size in links:
        share = 1.0 if size is None else size / (largest or 1.0)
        width = max(_WIDEST_LINE * share, _THINNEST_LINE)

        pair = tuple(ends)
        if pair in clearance:
            offset = clearance[pair] + width / 2
            clearance[pair] += width + _LINE_SPACING
        else:
            offset = 0.0
            clearance[pair] = width / 2 + _LINE_SPACING

        start, end = places[ends]
        dx, dy = end - start
        normal = np.array([dy, -dx]) / (np.linalg.norm(end - start) or 1.0)
        shift = normal * offset
        capacity = "unlimited" if size is None else quantity(size, "W", 3)
        lines.append(
            {
                "path": "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*(start + shift), *(end + shift)),
                "width": round(width, 1),
                "colour": colours[technology],
                "built": size != 0,
                "title": f"{technology}, {location}: {capacity}",
            }
        )
    return lines


def _node(
    name: str, at: Floats, built: list[tuple[str, float]], scale: float, colours: Mapping[str, str]
) -> Summary:
    """Draw a node as a pie chart, whose area is its power capacity."""
    sizes = [size for _, size in built]
    total = sum(sizes)
    radius = max(scale * math.sqrt(total), _SMALLEST_RADIUS)
    slices = []
    for (technology, size), cumulative in zip(built, accumulate(sizes), strict=True):
        start = cumulative - size
        end = min(cumulative, start + _LARGEST_SLICE * total)
        angles = 2 * math.pi * np.array([start, end]) / total
        x0, x1 = radius * np.sin(angles)
        y0, y1 = -radius * np.cos(angles)
        large_arc = 1 if size > total / 2 else 0
        arc = f"A{radius:.2f} {radius:.2f} 0 {large_arc} 1 {x1:.3f} {y1:.3f}"
        slices.append(
            {
                "path": f"M0 0L{x0:.2f} {y0:.2f}{arc}Z",
                "colour": colours[technology],
                "title": f"{technology}, {name}: {quantity(size, 'W', 3)}",
            }
        )
    return {
        "name": name,
        "x": round(at[0], 1),
        "y": round(at[1], 1),
        "radius": round(radius, 1),
        "slices": slices,
    }
