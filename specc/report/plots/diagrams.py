"""The flow diagram, the map, the partition of time, and the corner plot of alternatives."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

import numpy as np

from specc.figures import quantity, significant
from specc.report.cells import Summary
from specc.report.plots.style import GREY, PALETTE, Colours, Figure, axis, faded, figure, label

_INTERVAL_TICKS = (1, 4, 24, 168)
_POINTS_ON_A_SLICE = 40
_MOST_CORNER_COLUMNS = 8
_MANY_SAMPLES = 2000


def sankey_figure(diagram: Summary) -> Figure:
    nodes, links = diagram["nodes"], diagram["links"]

    def caption(place: int, node: Summary) -> str:
        ends = ("source", "target")
        through = max(sum(own["value"] for own in links if own[end] == place) for end in ends)
        text = f"{node['name']}  {significant(through, 3)}"
        if own := node.get("own"):
            text += f" ({significant(through * own['factor'], 3)} {own['unit']})"
        return label(text)

    trace = {
        "type": "sankey",
        "valuesuffix": label(f" {diagram['unit']}"),
        "node": {
            "label": [caption(place, node) for place, node in enumerate(nodes)],
            "color": [node["colour"] for node in nodes],
            "line": {"width": 0},
        },
        "link": {key: [link[key] for link in links] for key in ("source", "target", "value")}
        | {"color": [faded(link["colour"], 0.24) for link in links]},
    }
    return figure(f"Energy flows, in {diagram['unit']} a year", [trace])


def partition_figure(strip: Summary) -> Figure:
    trace = {
        "type": "heatmap",
        "x": strip["days"],
        "y": [label(name) for name in strip["scenarios"]],
        "z": np.log(np.maximum(strip["hours"], 0.01)),
        "customdata": strip["hours"],
        "colorscale": [[0, "#004c80"], [1, "#e8f1f8"]],
        "hovertemplate": "day %{x:.0f}: %{customdata} h<extra></extra>",
        "colorbar": {
            "title": {"text": "interval"},
            "tickvals": np.log(_INTERVAL_TICKS),
            "ticktext": [f"{hours} h" for hours in _INTERVAL_TICKS],
        },
    }
    scenarios = axis("", type="category", autorange="reversed")
    return figure("The partition of time", [trace], xaxis=axis("day"), yaxis=scenarios)


def map_figure(summary: Summary, network: Summary, colours: Colours) -> Figure:
    """Draw the shapes that `report.network` has laid out, in the same pixels."""
    traces: list[dict[str, Any]] = []
    for line in network["lines"]:
        x0, y0, x1, y1 = map(float, re.findall(r"-?[0-9.]+", line["path"]))
        dash = "solid" if line["built"] else "dot"
        traces.append(
            {
                "x": [x0, (x0 + x1) / 2, x1],
                "y": [y0, (y0 + y1) / 2, y1],
                "line": {"color": line["colour"], "width": line["width"], "dash": dash},
                "text": label(line["title"]),
                "showlegend": False,
            }
        )
    built: dict[str, dict[str, float]] = defaultdict(dict)
    for row in summary["capacities"]:
        if row["part"] == "power" and row["value"]:
            built[row["location"]][row["technology"]] = row["value"]
    in_legend: set[str] = set()
    for node in network["nodes"]:
        traces += _pie(node, built[node["name"]], colours, in_legend)
        in_legend |= set(built[node["name"]])
    traces = [{"type": "scatter", "mode": "lines", "hoverinfo": "text"} | own for own in traces]
    names = {
        "type": "scatter",
        "mode": "text",
        "x": [node["x"] for node in network["nodes"]],
        "y": [node["y"] + node["radius"] + 10 for node in network["nodes"]],
        "text": [label(node["name"]) for node in network["nodes"]],
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return figure(
        f"Power capacity at each node, up to {network['largest_node']}",
        [*traces, names],
        xaxis={"visible": False, "range": [0, network["width"]]},
        yaxis={"visible": False, "range": [network["height"], 0], "scaleanchor": "x"},
    )


def _pie(
    node: Summary, sizes: dict[str, float], colours: Colours, in_legend: set[str]
) -> list[dict[str, Any]]:
    """A filled outline for each technology's slice. A node with no capacity is a grey dot."""
    if not sizes:
        dot = {"mode": "markers", "marker": {"color": GREY}, "text": label(node["name"])}
        return [dot | {"x": [node["x"]], "y": [node["y"]], "showlegend": False}]
    edges = 2 * np.pi * np.cumsum([0, *sizes.values()]) / sum(sizes.values())
    slices = []
    for place, (technology, size) in enumerate(sizes.items()):
        angles = np.linspace(edges[place], edges[place + 1], _POINTS_ON_A_SLICE)
        slices.append(
            {
                "name": label(technology),
                "x": node["x"] + node["radius"] * np.r_[0, np.sin(angles), 0],
                "y": node["y"] - node["radius"] * np.r_[0, np.cos(angles), 0],
                "fill": "toself",
                "fillcolor": colours[technology],
                "line": {"width": 0},
                "hoveron": "fills",
                "text": label(f"{technology}, {node['name']}: {quantity(size, 'W', 3)}"),
                "legendgroup": label(technology),
                "showlegend": technology not in in_legend,
            }
        )
    return slices


def corner_figure(title: str, columns: list[Summary], samples: Any, optimum: Summary) -> Figure:
    """Plot the `samples` of one region against each other, for the first columns that vary."""
    varying = [column for column in columns if column["varies"]]
    shown = (varying or columns)[:_MOST_CORNER_COLUMNS]
    captions = [label(", ".join(filter(None, (own["label"], own["unit"])))) for own in shown]

    def trace(name: str, values: list[Any], marker: dict[str, Any]) -> dict[str, Any]:
        dimensions = [
            {"label": caption, "values": np.asarray(own) / column["size"]}
            for caption, own, column in zip(captions, values, shown, strict=True)
        ]
        return {"type": "splom", "name": name, "dimensions": dimensions, "marker": marker}

    points = [samples[column["name"]].to_numpy() for column in shown]
    best = [[optimum[column["name"]]] for column in shown]
    size = 2 if len(samples) > _MANY_SAMPLES else 5
    traces = [
        trace("samples", points, {"color": PALETTE[0], "size": size, "opacity": 0.4}),
        trace("optimum", best, {"color": PALETTE[1], "size": 8}),
    ]
    return figure(title, traces, height=200 + 110 * len(shown), font={"size": 10})
