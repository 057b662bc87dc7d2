"""Series for `templates/operation.js`, packed so that a continent's year fits in a page.

A value is stored as an integer code: the square root of its share of the series' peak, so that
small values keep their detail beside a spike. The differences between successive codes are
compressed. If that is too large, codes get one byte in place of two. Then the later scenarios are
averaged over several steps, and as a last resort the first ones too.
"""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import suited_unit
from specc.ir.local_time import clock_changes, stored_zone
from specc.ir.timeline import step_edges
from specc.report.carrier_units import MWH, CarrierUnit, reported_unit
from specc.report.hardest import hardest_week
from specc.results.steps import has_step_lists, stored_durations, stored_weights

MOST_BYTES = 3_300_000
"""In base 64 and beside Plotly, this keeps the page under 10 MB."""

# The largest code, with two bytes and with one.
_FINE = 2047
_COARSE = 127
# What a code is expected to take after compression, in bytes.
_BYTES_PER_FINE_CODE = 1.2
_BYTES_PER_COARSE_CODE = 0.7

_RETRY_MARGIN = 0.9
"""After an attempt that was too large, the next aims at this share of the limit."""
_FULL_RESOLUTION_SHARE = 0.75
"""The share of the room that goes to scenarios that keep every step."""
_FIRST_SCENARIO_SHARE = 0.95
"""The first scenario keeps every step if it needs less than this share of the room."""
_ROUND_STRIDES = (2, 3, 4, 6, 12, 24)
"""Strides that divide a day of hourly steps."""
_LEAST_UNSERVED_SHARE = 1e-5
"""Less of the highest demand than this is a solver's rounding, and makes no week hard."""


@dataclass
class Balance:
    """One carrier at one place. Series are (scenarios, steps)."""

    node: str
    carrier: str
    flows: dict[str, Floats] = field(default_factory=dict)
    """By name: what it brings, or takes where negative."""
    demand: Floats | None = None
    levels: dict[str, Floats] = field(default_factory=dict)
    price: Floats | None = None

    def series(self) -> Iterator[tuple[str, str, Floats]]:
        """Yield the kind, name and values of each series, but no flow or level that is all zero."""
        for kind, named in (("flow", self.flows), ("level", self.levels)):
            for name, values in named.items():
                if values.any():
                    yield kind, name, values
        if self.demand is not None:
            yield "demand", "demand", self.demand
        if self.price is not None:
            yield "price", "price", self.price


def pack_operation(summary: dict[str, Any], balances: Sequence[Balance]) -> dict[str, Any]:
    """Pack the balances in as much detail as fits in `MOST_BYTES`."""
    scenarios = len(summary["scenarios"])
    steps = summary["steps"]
    durations = stored_durations(summary)
    values_per_scenario = steps * sum(len(list(balance.series())) for balance in balances)
    fine_codes_fit = _BYTES_PER_FINE_CODE * values_per_scenario * scenarios < MOST_BYTES
    largest_code = _FINE if fine_codes_fit else _COARSE
    room = MOST_BYTES / _BYTES_PER_COARSE_CODE  # This counts values, not bytes.

    while True:
        strides = _strides(values_per_scenario, scenarios, steps, room)
        packed = [
            _packed(own, strides, durations, largest_code, reported_unit(summary, own.carrier))
            for own in balances
        ]
        size = sum(len(balance["codes"]) for balance in packed) * 3 / 4  # The bytes before base 64.
        if size <= MOST_BYTES or min(strides) >= steps:
            break
        if largest_code == _FINE:
            largest_code = _COARSE
        else:
            room = _RETRY_MARGIN * min(room, values_per_scenario * scenarios) * MOST_BYTES / size

    return {
        "scenarios": [
            scenario | {"stride": stride, "clock": _clock(summary, scenario["start"])}
            for scenario, stride in zip(summary["scenarios"], strides, strict=True)
        ],
        "zone": summary.get("timezone", "UTC"),
        "steps": steps,
        "hours": summary["step_hours"],
        **_step_lists(summary),
        "top": largest_code,
        "balances": packed,
        "hardest": hardest_week(_hardships(balances), durations),
    }


def _hardships(balances: Sequence[Balance]) -> Iterator[tuple[str, Floats]]:
    """Yield what makes a week hard, the gravest first. The first node stands for all of them."""
    served = [
        (own, own.demand)
        for own in balances
        if own.node == balances[0].node and own.demand is not None
    ]
    if not served:
        return
    demand = np.sum([load for _, load in served], axis=0)
    unserved = sum(own.flows.get(f"unserved {own.carrier}", 0 * load) for own, load in served)
    if np.max(unserved) > _LEAST_UNSERVED_SHARE * demand.max():
        yield "it has the most unserved demand", np.asarray(unserved)
    if costs := [load * own.price for own, load in served if own.price is not None]:
        yield "its demand costs the most, at the prices of its steps", np.sum(costs, axis=0)
    yield "it has the highest demand", demand


def _clock(summary: dict[str, Any], start: str) -> list[tuple[int, int]]:
    """The offsets of the local clock during a scenario, for `templates/clock.js`."""
    first = int(np.datetime64(start.removesuffix("Z"), "s").astype(np.int64))
    seconds = round(3600 * float(stored_durations(summary).sum()))
    return clock_changes(first, first + seconds, stored_zone(summary))


def _step_lists(summary: dict[str, Any]) -> dict[str, list[float]]:
    """Where steps differ: the seconds from the start to each of their edges, and their weights."""
    if not has_step_lists(summary):
        return {}
    return {
        "edges": step_edges(stored_durations(summary)).tolist(),
        "weights": [float(f"{hours:.4g}") for hours in stored_weights(summary)],
    }


def _strides(values_per_scenario: int, scenarios: int, steps: int, room: float) -> list[int]:
    """Choose for each scenario how many steps are averaged, so that `room` values are enough."""
    if values_per_scenario * scenarios <= room:
        return [1] * scenarios

    in_full = int(_FULL_RESOLUTION_SHARE * room // values_per_scenario)
    if values_per_scenario < _FIRST_SCENARIO_SHARE * room:
        in_full = max(in_full, 1)
    averaged = scenarios - in_full

    room_left = room - in_full * values_per_scenario
    needed = math.ceil(values_per_scenario * averaged / room_left)
    stride = next((stride for stride in _ROUND_STRIDES if stride >= needed), needed)
    return [1] * in_full + [min(stride, steps)] * averaged


def _packed(
    balance: Balance,
    strides: Sequence[int],
    durations: Floats,
    largest_code: int,
    unit: CarrierUnit | None,
) -> dict[str, Any]:
    """Encode one balance's series, and choose units for them unless its carrier has a `unit`."""
    described: list[dict[str, Any]] = []
    differences = []
    for kind, name, values in balance.series():
        by_scenario = [
            _means(row, stride, durations) for row, stride in zip(values, strides, strict=True)
        ]
        means = np.concatenate(by_scenario, dtype=np.float32)
        peak = float(np.abs(means).max()) or 1.0
        roots = np.copysign(np.sqrt(np.abs(means) / peak), means)
        codes = np.rint(roots * largest_code).astype("<i2")
        differences.append(np.diff(codes, prepend=np.int16(0)))
        described.append({"kind": kind, "name": name, "peak": peak})

    # All low bytes come first. The high bytes follow only for fine codes.
    low, high = np.array(differences, dtype="<i2").view(np.uint8).reshape(-1, 2).T
    raw = low.tobytes()
    if largest_code == _FINE:
        raw += high.tobytes()
    deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
    compressed = deflate.compress(raw) + deflate.flush()

    def highest_peak(*kinds: str) -> float:
        peaks: list[float] = [series["peak"] for series in described if series["kind"] in kinds]
        return max(peaks, default=1.0)

    return {
        "node": balance.node,
        "carrier": balance.carrier,
        "series": described,
        "codes": base64.b64encode(compressed).decode(),
        "power": unit.per_hour if unit else suited_unit(highest_peak("flow", "demand"), "W"),
        "energy": unit or suited_unit(highest_peak("level"), "Wh"),
        "priced": unit or MWH,
    }


def _means(values: Floats, stride: int, durations: Floats) -> Floats:
    if stride == 1:
        return values
    starts = np.arange(0, len(values), stride)
    means: Floats = np.add.reduceat(values * durations, starts) / np.add.reduceat(durations, starts)
    return means
