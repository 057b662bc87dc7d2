"""Lists what a run depended on besides its files, for the last section of a page."""

from collections.abc import Iterator
from typing import Any

_UNITS = {
    "project_life": "years",
    "connection_cost": "¤",
    "tariff": "¤/MWh",
    "grant.lump_sum": "¤",
    "grid_extension.cost_per_km": "¤/km",
    "grid_extension.distance": "km",
    "grid_extension.price": "¤/MWh",
    "horizon": "h",
    "every": "h",
}
"""The units in which a mini-grid's settings are stored. ¤ stands for the currency."""


def setting_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return each name and its value as text. A setting within another has a dotted name."""
    versions = {"specc": summary["specc"], **summary.get("versions", {})}
    rows = [("versions", ", ".join(f"{name} {number}" for name, number in versions.items()))]
    rows += [("--set", override) for override in summary.get("overrides", ())]
    units = _UNITS if summary["study"] in ("simulate", "size") else {}
    settings = {"seed of the weather": summary.get("seed"), **summary.get("settings", {})}
    for name, value in _flattened(settings):
        unit = units.get(name, "").replace("¤", summary.get("currency") or "")
        rows.append((name, f"{_text(value)} {unit}".rstrip()))
    return rows


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            yield f"{prefix}{key}", value


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value)
