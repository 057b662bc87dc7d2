"""Draws the nodes, the edges and what is placed where, as SVG. Every name is escaped."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from html import escape
from itertools import combinations

from specc.app.editing.shapes import kind_of
from specc.app.editing.structure import placed_at
from specc.app.editing.values import Keys, Values, list_at, mapping_at, value_at

_WIDTH = 220
_LINE = 20
_SPACING = 110
"""The least room between two boxes, which holds the label of an edge."""
_MOST_BOXES = 9
"""With more nodes than this, each is a dot."""
_MOST_LINES = 12
_LONGEST_NAME = 17
_MAP_WIDTH = 900
_Point = tuple[float, float]


@dataclass(frozen=True)
class Drawing:
    svg: str
    targets: list[Keys]
    """What each part leads to. The SVG has the index in `data-target`."""


def draw(values: Values) -> Drawing:
    return _Drawer(values).drawing()


class _Drawer:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.nodes = list(mapping_at(values, "nodes"))
        self.targets: list[Keys] = []
        self.as_boxes = len(self.nodes) <= _MOST_BOXES
        self.centres = self._layout()

    def drawing(self) -> Drawing:
        if not self.nodes:
            return Drawing("", [])
        parts = [*self._edges(), *map(self._box if self.as_boxes else self._dot, self.nodes)]
        left = min(x for x, _ in self.centres.values()) - _WIDTH / 2 - 4
        width = max(x for x, _ in self.centres.values()) + _WIDTH / 2 + 4 - left
        top = min(y - self._height(node) / 2 for node, (_, y) in self.centres.items()) - 12
        bottom = max(y + self._height(node) / 2 for node, (_, y) in self.centres.items()) + 12
        svg = (
            f'<svg class="diagram" role="group" aria-label="Diagram of the model" '
            f'width="{width:.0f}" viewBox="{left:.0f} {top:.0f} {width:.0f} {bottom - top:.0f}">'
            f"{''.join(parts)}</svg>"
        )
        return Drawing(svg, self.targets)

    def _lines(self, node: str) -> list[tuple[str, str, Keys]]:
        """The name, the kind and the keys of each demand and technology of a node."""
        demands = mapping_at(self.values, "nodes", node, "demand")
        lines: list[tuple[str, str, Keys]] = [(name, "demand", ("nodes", node)) for name in demands]
        for name in placed_at(self.values, node):
            lines.append((name, kind_of(self.values, name) or "?", ("technologies", name)))
        if len(lines) > _MOST_LINES:
            more = len(lines) - _MOST_LINES + 1
            lines[_MOST_LINES - 1 :] = [(f"and {more} more", "", ("nodes", node))]
        return lines

    def _height(self, node: str) -> float:
        return _LINE * (len(self._lines(node)) + 1) + 16 if self.as_boxes else 2 * _LINE

    def _places(self) -> dict[str, _Point]:
        """Where the nodes lie on a map, with north up. Empty unless each has a position."""
        degrees = {}
        for node in self.nodes:
            position = mapping_at(self.values, "nodes", node, "position")
            lat, lon = position.get("lat"), position.get("lon")
            if not (isinstance(lat, int | float) and isinstance(lon, int | float)):
                return {}
            if not (abs(lat) <= 90 and abs(lon) <= 180):
                return {}
            degrees[node] = (lon, lat)
        mean_lon = sum(lon for lon, _ in degrees.values()) / max(len(degrees), 1)
        mean_lat = sum(lat for _, lat in degrees.values()) / max(len(degrees), 1)
        narrowing = math.cos(math.radians(mean_lat))
        return {
            node: ((lon - mean_lon) * narrowing, mean_lat - lat)
            for node, (lon, lat) in degrees.items()
        }

    def _layout(self) -> dict[str, _Point]:
        """Dots lie as on the map. Boxes go round a ring, which keeps the edges clear of them."""
        places = self._places()
        reach = max((abs(part) for place in places.values() for part in place), default=0)
        if reach and not self.as_boxes:
            scale = _MAP_WIDTH / 2 / reach
            return {node: (x * scale, y * scale) for node, (x, y) in places.items()}

        order = self.nodes
        if places:  # Clockwise from the west, as the ring below.
            turns = {node: math.atan2(-y, -x) / math.tau for node, (x, y) in places.items()}
            order = sorted(order, key=lambda node: (turns[node] + 0.5 / len(turns)) % 1)
        angles = {node: 2 * math.pi * index / len(order) for index, node in enumerate(order)}
        ring = {node: (-math.cos(angle), -0.5 * math.sin(angle)) for node, angle in angles.items()}
        radius = max(_MAP_WIDTH / 2, 8 * len(order))
        if self.as_boxes:
            radius = max((self._radius(ring, *pair) for pair in combinations(ring, 2)), default=0)
        return {node: (x * radius, y * radius) for node, (x, y) in ring.items()}

    def _radius(self, ring: dict[str, _Point], one: str, other: str) -> float:
        """The least radius of the ring at which two boxes are apart, sideways or upwards."""
        across, up = (abs(a - b) + 1e-9 for a, b in zip(ring[one], ring[other], strict=True))
        heights = (self._height(one) + self._height(other) + _SPACING) / 2
        return min((_WIDTH + _SPACING) / across, heights / up)

    def _button(self, keys: Keys, label: str, content: str) -> str:
        """The list of parts leads to the same forms, so Tab does not stop in the diagram."""
        self.targets.append(keys)
        return (
            f'<g role="button" data-target="{len(self.targets) - 1}" '
            f'aria-label="{escape(label)}"><title>{escape(label)}</title>{content}</g>'
        )

    def _box(self, node: str) -> str:
        height = self._height(node)
        x, y = self.centres[node][0] - _WIDTH / 2, self.centres[node][1] - height / 2
        frame = f'<rect x="{x:.0f}" y="{y:.0f}" width="{_WIDTH}" height="{height:.0f}" rx="6"/>'
        title = _text(x + 10, y + _LINE, node, "node")
        parts = [self._button(("nodes", node), f"node {node}", frame + title)]
        for row, (name, kind, keys) in enumerate(self._lines(node), 2):
            at = y + row * _LINE + 2
            content = _text(x + 10, at, name, "name") + _text(x + _WIDTH - 8, at, kind, "sort")
            parts.append(self._button(keys, f"{kind} {name} at {node}", content))
        return "".join(parts)

    def _dot(self, node: str) -> str:
        x, y = self.centres[node]
        content = f'<circle cx="{x:.0f}" cy="{y:.0f}" r="6"/>' + _text(x + 9, y + 4, node, "name")
        label = f"node {node}: {', '.join(placed_at(self.values, node)) or 'nothing is placed'}"
        return self._button(("nodes", node), label, content)

    def _edges(self) -> list[str]:
        between: dict[tuple[str, ...], list[int]] = defaultdict(list)
        edges = list_at(self.values, "edges")
        for index, edge in enumerate(edges):
            ends = tuple(sorted(str(value_at(edge, (end,))) for end in ("from", "to")))
            if ends[0] != ends[1] and all(end in self.centres for end in ends):
                between[ends].append(index)

        parts = []
        for (one, other), indices in between.items():
            (x1, y1), (x2, y2) = self.centres[one], self.centres[other]
            length = math.hypot(x2 - x1, y2 - y1) or 1
            for rank, index in enumerate(indices):
                # Edges between the same two nodes lie side by side.
                aside = (rank - (len(indices) - 1) / 2) * (30 if self.as_boxes else 5) / length
                dx, dy = (y1 - y2) * aside, (x2 - x1) * aside
                name = str(value_at(edges[index], ("technology",)))
                content = f'<path d="M{x1 + dx:.0f} {y1 + dy:.0f}L{x2 + dx:.0f} {y2 + dy:.0f}"/>'
                if self.as_boxes:
                    lower = 4 + (14 * rank if abs(dx) > abs(dy) else 0)
                    content += _text((x1 + x2) / 2 + dx, (y1 + y2) / 2 + dy + lower, name, "edge")
                parts.append(self._button(("edges", index), f"{name}: {one} – {other}", content))
        return parts


def _text(x: float, y: float, text: str, style: str) -> str:
    short = text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"
    return f'<text class="{style}" x="{x:.0f}" y="{y:.0f}">{escape(short)}</text>'
