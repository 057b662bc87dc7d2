"""What a data file leaves open, and the keys that a spec needs to use one of its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

import specc
from specc.app.editing.shapes import kind_of, kinds, section
from specc.app.editing.structure import references
from specc.app.editing.values import Keys, Values, leaves, mapping_at, value_at, with_value

_USUAL_SERIES = ("availability", "buy_price", "sell_price", "variable_cost", "inflow")
_KILOWATTS = {"W": 1e-3, "kW": 1.0, "MW": 1e3}
_PEAK_POWER = re.compile(rb"\(kWp\):\s*([0-9]+\.?[0-9]*)")
"""How PVGIS states the size of its plant, above the table."""
MODEL_KEYS = ("file", "solar", "year", "align", "fill")
"""The keys of a source that do not change how its file is read."""


@dataclass(frozen=True)
class Target:
    """A key that takes a series."""

    keys: Keys
    label: str
    is_ratio: bool = False

    @property
    def is_demand(self) -> bool:
        return self.keys[0] == "nodes"


@dataclass(frozen=True)
class Offer:
    """A key that the file seems to need. The user sees it, and may decline."""

    place: str
    """`series`, `source` or `time`."""
    key: str
    value: Any
    reason: str
    accepted: bool = True


def targets(values: Values) -> list[Target]:
    """The demands and the technologies' series, with the usual ones first."""
    usual: list[Target] = []
    rare: list[Target] = []
    for node in mapping_at(values, "nodes"):
        for carrier in mapping_at(values, "carriers"):
            usual.append(Target(("nodes", node, "demand", carrier), f"{carrier} demand at {node}"))
    for name in mapping_at(values, "technologies"):
        kind = kind_of(values, name)
        for key, shape in kinds()[kind].keys.items() if kind else ():
            if shape.is_series:
                target = Target(
                    ("technologies", name, key), f"{key} of {name}", shape.unit("") == "%"
                )
                (usual if key in _USUAL_SERIES else rare).append(target)
    return usual + rare


def answers(diagnostics: Iterable[specc.Diagnostic]) -> list[tuple[str, Any]]:
    """The keys and values that these faults and notes name as a way out, like `stamps: start`."""
    found: list[tuple[str, Any]] = []
    keys = section("Source").keys
    for diagnostic in diagnostics:
        text = f"{diagnostic.message} {diagnostic.suggestion}"
        if "`sheet: " in diagnostic.suggestion:
            found += [("sheet", name) for name in re.findall("`([^`]+)`", diagnostic.message)]
        elif "`--column`: " in diagnostic.suggestion:
            found += [("column", name) for name in re.findall("`([^`]+)`", text)[1:]]
        for key, value in re.findall(r"`(\w+): ([^`{\[]+)`", text):
            if key in keys and key not in (*MODEL_KEYS, "timezone"):
                found.append((key, {"true": True, "false": False}.get(value, value)))
    return list(dict.fromkeys(found))


def needs_zone(
    preview: specc.SeriesPreview | None, diagnostics: Iterable[specc.Diagnostic]
) -> bool:
    if preview:
        return preview.start is not None and preview.start.tzinfo is None
    return any("`timezone`" in diagnostic.suggestion for diagnostic in diagnostics)


def peak_power(path: Path) -> float | None:
    """The kWp of the plant whose output a PVGIS file lists."""
    with path.open("rb") as file:
        stated = _PEAK_POWER.search(file.read(4096))
    return float(stated[1]) or None if stated else None


def offers(
    values: Values,
    target: Target,
    preview: specc.SeriesPreview,
    reading: Values,
    others: Sequence[specc.SeriesPreview] = (),
    kilowatts: float | None = None,
) -> list[Offer]:
    """`others` are the spec's other files, and `kilowatts` is the size of the file's plant."""
    found = []
    time = mapping_at(values, "time")
    if target.is_ratio and preview.unit in _KILOWATTS and np.isfinite(preview.values).any():
        highest = float(np.nanmax(preview.values))
        if kilowatts:
            scale = _KILOWATTS[preview.unit] / kilowatts
            reason = (
                f"The file has the {preview.unit} of a plant of {kilowatts:g} kWp, "
                "and an availability is a share of the capacity."
            )
            found.append(Offer("series", "scale", float(f"{scale:.10g}"), reason))
        elif highest > 1:
            reason = (
                f"An availability is a share. This takes the highest value, {highest:g} "
                f"{preview.unit}, for the plant's capacity."
            )
            found.append(Offer("series", "scale", 1 / highest, reason, accepted=False))

    scenarios = mapping_at(values, "scenarios")
    has_years = "years" in scenarios or "sample" in scenarios
    if not target.is_demand and not has_years and (year := _last_whole_year(preview)):
        dated = [other for other in others if other.start and not other.is_typical_year]
        if not all(_covers(preview, other) for other in dated) or (kilowatts and not dated):
            reason = f"The file's year {year} is laid over the year that is modelled."
            found.append(Offer("source", "year", year, reason))

    minutes = preview.step_minutes
    step = f"{minutes:g} min"
    if target.is_demand and minutes < 60 and "durations" not in time and time.get("step") != step:
        reason = "The model takes the file's steps, so that short peaks count. Hours solve sooner."
        found.append(Offer("time", "step", step, reason, accepted="step" not in time))
    if target.is_demand and "timezone" not in time and reading.get("timezone", "UTC") != "UTC":
        reason = "The hours of a tariff and the billing months follow the file's clock."
        found.append(Offer("time", "timezone", reading["timezone"], reason))
    if preview.missing:
        reason = f"The file lacks {preview.missing:,} of its values. This draws a line across gaps."
        found.append(Offer("source", "fill", "interpolate", reason, accepted=False))
    return found


def _last_whole_year(preview: specc.SeriesPreview) -> int | None:
    if not preview.start or not preview.end or preview.is_typical_year:
        return None
    # A file on a local clock begins and ends some hours from the new year of UTC.
    start, end = preview.start - timedelta(hours=14), preview.end + timedelta(hours=14)
    return end.year - 1 if start.year < end.year - 1 else None


def _covers(preview: specc.SeriesPreview, other: specc.SeriesPreview) -> bool:
    times = [preview.start, other.start, other.end, preview.end]
    naive = [time.replace(tzinfo=None) for time in times if time]
    return naive == sorted(naive)


def source_of(values: Values, file: str) -> str | None:
    """The first source that reads this file."""
    for name in mapping_at(values, "sources"):
        if PurePosixPath(str(value_at(values, ("sources", name, "file")))) == PurePosixPath(file):
            return name
    return None


def reading_of(source: Any) -> Values:
    """The keys of a source that say how its file is read."""
    return {key: value for key, value in mapping_at(source).items() if key not in MODEL_KEYS}


def with_column(
    values: Values,
    target: Target,
    file: str,
    reading: Values,
    column: str,
    accepted: Iterable[Offer],
    name: str = "",
) -> Values:
    """Write the source and the key. `name` is for a new source. By default it follows the file's.

    A source of the same file is shared if it reads the file in the same way. One that other keys
    use is never changed.
    """
    placed: dict[str, Values] = {"series": {}, "source": {}, "time": {}}
    for offer in accepted:
        placed[offer.place][offer.key] = offer.value
    source = {"file": file, **reading, **placed["source"]}

    # The source that only this key used makes way.
    sources = mapping_at(values, "sources")
    rest = with_value(values, target.keys, None)
    before = {str(leaf).partition(".")[0] for _, leaf in leaves(value_at(values, target.keys))}
    free = [own for own in sources if own in before and not references(rest, "sources", own)]
    same = [own for own in sources if _serves(sources[own], source)]
    taken = [own for own in sources if own not in free]
    name = same[0] if same else _new_name(name or file, taken)
    for own in free:
        if own != name:
            values = with_value(values, ("sources", own), None)
    if not same:
        values = with_value(values, ("sources", name), source)

    for key, value in placed["time"].items():
        values = with_value(values, ("time", key), value)
    reference = f"{name}.{column}"
    series = {"series": reference, **placed["series"]} if placed["series"] else reference
    changed: Values = with_value(values, target.keys, series)
    return changed


def _serves(existing: Any, wanted: Values) -> bool:
    has_all = all(value_at(existing, (key,)) == value for key, value in wanted.items())
    return has_all and reading_of(existing) == reading_of(wanted)


def _new_name(file: str, taken: list[str]) -> str:
    word = re.search("[a-z][a-z0-9]*", PurePosixPath(file).name.lower().partition(".")[0])
    stem = word[0] if word else "data"
    names = (stem if number == 1 else f"{stem}{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
