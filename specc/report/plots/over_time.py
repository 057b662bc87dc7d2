"""The operation of one balance in every step, and the duration curve of its price."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import suited_unit
from specc.ir.local_time import clock_changes, stored_zone
from specc.ir.timeline import step_edges
from specc.report.carrier_units import MWH, reported_unit
from specc.report.cells import Summary
from specc.report.operation import Balance
from specc.report.plots.style import INK, PALETTE, Colours, Figure, axis, figure, label
from specc.results.steps import stored_durations, stored_weights

_HEIGHTS = {"flow": 320, "level": 150, "price": 150}
_GAP = 22
"""The pixels between two panels."""


def operation_figure(summary: Summary, balance: Balance, scenario: int, colours: Colours) -> Figure:
    """Stack what is given above the axis, and what is taken below. Levels and prices follow."""
    series = [(kind, name, values[scenario]) for kind, name, values in balance.series()]
    units = _units(summary, balance.carrier, series)
    panels = [kind for kind in _HEIGHTS if kind == "flow" or any(own[0] == kind for own in series)]
    axes = {kind: f"y{place + 1}" if place else "y" for place, kind in enumerate(panels)}
    times = _local_edges(summary, scenario)

    traces = []
    for kind, name, values in series:
        panel = "flow" if kind == "demand" else kind
        scaled = values / units[panel][0]
        held = np.append(scaled, scaled[-1])  # The last value holds until its step ends.
        colour = colours.get(name, PALETTE[0])
        shared = {"type": "scatter", "mode": "lines", "x": times, "yaxis": axes[panel]}
        shared |= {"name": label(name), "legendgroup": label(name)}
        if kind == "flow":
            traces += [shared | area for area in _areas(held, colour)]
        elif kind == "level":  # A level is that at the end of its step.
            level = {"x": times[1:], "y": scaled, "name": label(f"{name}, stored")}
            traces.append(shared | level | {"line": {"color": colour, "width": 1.5}})
        else:
            traces.append(shared | {"y": held, "line": {"color": INK, "width": 1, "shape": "hv"}})

    whole = top = sum(_HEIGHTS[kind] for kind in panels)
    layout: dict[str, Any] = {}
    for kind in panels:
        domain = [(top - _HEIGHTS[kind]) / whole, (top - (_GAP if layout else 0)) / whole]
        name = axes[kind].replace("y", "yaxis")
        layout[name] = axis(units[kind][1], domain=domain, rangemode="tozero")
        top -= _HEIGHTS[kind]
    along = axis(summary.get("timezone", "UTC"), type="date", anchor=axes[panels[-1]])
    title = _title(summary, balance, scenario)
    return figure(title, traces, xaxis=along, height=whole + 110, hovermode="x unified", **layout)


def _areas(power: Floats, colour: str) -> list[dict[str, Any]]:
    sides = {"supply": np.maximum(power, 0), "use": np.minimum(power, 0)}
    used = {side: values for side, values in sides.items() if values.any()}
    look = {"fillcolor": colour, "line": {"width": 0, "color": colour, "shape": "hv"}}
    return [
        look | {"y": values, "stackgroup": side, "showlegend": place == 0}
        for place, (side, values) in enumerate(used.items())
    ]


def _units(
    summary: Summary, carrier: str, series: list[tuple[str, str, Floats]]
) -> dict[str, tuple[float, str]]:
    """For each panel, the size of its unit and the title of its axis."""

    def peak(*kinds: str) -> float:
        peaks = [float(np.abs(values).max()) for kind, _, values in series if kind in kinds]
        return max(peaks, default=0.0) or 1.0

    own = reported_unit(summary, carrier)
    size, energy = own or suited_unit(peak("level"), "Wh")
    priced = own or MWH
    return {
        "flow": own.per_hour if own else suited_unit(peak("flow", "demand"), "W"),
        "level": (size, f"stored, {energy}"),
        "price": (1 / priced.size, f"{summary['currency']}/{priced.name}"),
    }


def _local_edges(summary: Summary, scenario: int) -> Any:
    """The local times at which steps begin, and at which the last ends.

    An axis cannot run backwards. So, as on the page, an hour that the clock shows twice holds both
    of its passes, each at half its width.
    """
    start = np.datetime64(summary["scenarios"][scenario]["start"].removesuffix("Z"), "s")
    instants = start.astype(np.int64) + step_edges(stored_durations(summary))
    (_, before), *changes = clock_changes(int(instants[0]), int(instants[-1]), stored_zone(summary))
    offsets = np.full(len(instants), float(before))
    for at, after in changes:
        reach = max(before - after, 0)
        passed = np.interp(instants, [at - reach, at + reach], [0, 1]) if reach else instants >= at
        offsets += (after - before) * passed
        before = after
    return np.rint(instants + offsets).astype(np.int64).astype("datetime64[s]")


def _title(summary: Summary, balance: Balance, scenario: int) -> str:
    scenarios = summary["scenarios"]
    title = f"{balance.carrier} at {balance.node}"
    return f"{title}, {scenarios[scenario]['name']}" if len(scenarios) > 1 else title


def duration_figure(summary: Summary, balance: Balance, scenario: int) -> Figure:
    """Sort the prices from the highest to the lowest. Each is as wide as its share of the year."""
    assert balance.price is not None, "the caller has chosen a balance with a price"
    size, unit = _units(summary, balance.carrier, [])["price"]
    weights = np.array(stored_weights(summary))
    prices = balance.price[scenario][weights > 0] / size
    order = np.argsort(-prices, kind="stable")
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": "price",
        "x": 100 * np.cumsum(np.r_[0, weights[weights > 0][order]]) / weights.sum(),
        "y": np.append(prices[order], prices.min()),
        "fill": "tozeroy",
        "line": {"color": PALETTE[0], "width": 1.5, "shape": "hv"},
    }
    title = f"The price of {_title(summary, balance, scenario)}"
    return figure(title, [trace], xaxis=axis("% of the time"), yaxis=axis(unit))
