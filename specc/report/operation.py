"""Series for `templates/operation.js`, packed so that every step of a continent's year fits in a page."""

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

MOST_BYTES = 3_300_000
"""In base 64 and beside Plotly, this keeps the page under 10 MB."""
_FINE, _COARSE = 2047, 127
"""The largest code. Codes are square roots, so that small values keep their detail beside a spike."""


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
        yield from (("flow", name, values) for name, values in self.flows.items() if values.any())
        yield from (("level", name, values) for name, values in self.levels.items() if values.any())
        yield from (
            (kind, kind, own) for kind, own in (("demand", self.demand), ("price", self.price)) if own is not None
        )


def pack_operation(summary: dict[str, Any], balances: Sequence[Balance]) -> dict[str, Any]:
    """What does not fit loses digits first; then all but the first scenarios, and at last those too, are averaged."""
    scenarios, steps = len(summary["scenarios"]), summary["steps"]
    values = sum(1 for balance in balances for _ in balance.series()) * steps
    top = _FINE if 1.2 * values * scenarios < MOST_BYTES else _COARSE
    room = MOST_BYTES / 0.7
    while True:
        strides = _strides(values, scenarios, steps, room)
        packed = [_packed(balance, strides, top) for balance in balances]
        size = sum(len(own["codes"]) for own in packed) * 3 / 4
        if size <= MOST_BYTES or min(strides) >= steps:
            break
        top, room = _COARSE, (room if top == _FINE else 0.9 * min(room, values * scenarios) * MOST_BYTES / size)
    about = [s | {"stride": stride} for s, stride in zip(summary["scenarios"], strides, strict=True)]
    return {"scenarios": about, "steps": steps, "hours": summary["step_hours"], "top": top, "balances": packed}


def _strides(values: int, scenarios: int, steps: int, room: float) -> list[int]:
    """For each scenario, the steps that one value stands for."""
    if values * scenarios <= room:
        return [1] * scenarios
    whole = max(int(0.75 * room // values), values < 0.95 * room)
    stride = math.ceil(values * (scenarios - whole) / (room - whole * values))
    return [1] * whole + [min(next((own for own in (2, 3, 4, 6, 12, 24) if own >= stride), stride), steps)] * (
        scenarios - whole
    )


def _packed(balance: Balance, strides: Sequence[int], top: int) -> dict[str, Any]:
    """Each series as the differences of its codes: all low bytes, then, if codes are fine, all high ones."""
    listed, rows = [], []
    for kind, name, values in balance.series():
        means = np.concatenate(
            [_means(row, stride) for row, stride in zip(values, strides, strict=True)], dtype=np.float32
        )
        peak = float(np.abs(means).max()) or 1.0
        rows.append(
            np.diff(np.rint(np.copysign(np.sqrt(np.abs(means) / peak), means) * top).astype("<i2"), prepend=np.int16(0))
        )
        listed.append({"kind": kind, "name": name, "peak": peak})
    planes = np.array(rows, dtype="<i2").view(np.uint8).reshape(-1, 2).T[: 1 + (top == _FINE)]
    deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
    codes = deflate.compress(planes.tobytes()) + deflate.flush()

    def unit(kinds: tuple[str, ...]) -> float:
        return max((own["peak"] for own in listed if own["kind"] in kinds), default=1.0)  # type: ignore[type-var, return-value]

    units = {"power": suited_unit(unit(("flow", "demand")), "W"), "energy": suited_unit(unit(("level",)), "Wh")}
    return {
        "node": balance.node,
        "carrier": balance.carrier,
        "series": listed,
        "codes": base64.b64encode(codes).decode(),
        **units,
    }


def _means(values: Floats, stride: int) -> Floats:
    if stride == 1:
        return values
    starts = np.arange(0, len(values), stride)
    means: Floats = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    return means
