"""Keeps the terminal short where a cap or a limit has a row for each of many scenarios."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

_Row = dict[str, Any]
MOST_LINES = 5
"""A cap or a limit that has more scenarios than this is summarised."""
_BINDS = 1e-3
"""A limit binds in a scenario whose sum is within this share of it."""


def lines_by_scenario(
    rows: Iterable[_Row], keys: Sequence[str], line: Callable[[_Row], str]
) -> list[str]:
    """A line for each row. Of many rows that agree in the `keys`, only the extremes are shown."""
    groups: dict[tuple[Any, ...], list[_Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    lines: list[str] = []
    for (name, *_), group in groups.items():
        if len(group) <= MOST_LINES:
            lines += map(line, group)
            continue
        extremes = {
            "lowest": min(group, key=lambda row: row["value"]),
            "highest": max(group, key=lambda row: row["value"]),
        }
        heading = f"{name} over {len(group)} scenarios"
        if group[0]["limit"] is not None:
            heading += f", at its limit in {sum(map(_binds, group))}"
        if any(row["price"] for row in group):
            extremes["dearest"] = max(group, key=lambda row: abs(row["price"] or 0.0))
        lines += [f"{heading}:", *(f"  {which}: {line(row)}" for which, row in extremes.items())]
    return lines


def _binds(row: _Row) -> bool:
    is_near = abs(row["value"] - row["limit"]) <= _BINDS * abs(row["limit"])
    return bool(row.get("binding_parts", is_near))
