"""A few samples of a map to decide between: extremes, and designs that differ most."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError
from specc.figures import Unit, amount, count, quantity, significant
from specc.results.manifest import remark_row
from specc.results.result import PlanResult
from specc.results.study import StudyResult
from specc.studies.compare import side_by_side
from specc.studies.explore.pick import check_samples, pick
from specc.wording import choose, shown

MOST_OPTIONS = 20
_ROUNDING = 1e-6
"""A range below this share of the values, or a distance below this, is no difference."""
_NOTABLE = 0.02
"""An option stands out in a dimension if it leads all others by this share of the range."""
_MOST_PASSES = 20
_MOST_TRAITS = 3
_UNITS: dict[str, Unit] = {"MW": "W", "MWh": "Wh", "t/year": "t"}
_Columns = Mapping[str, Floats]


@dataclass
class _Option:
    row: int
    extremes: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of "least" or "most" and a name, for what it was asked for."""


def choose_options(
    study: StudyResult, distinct: int, least: Sequence[str], most: Sequence[str]
) -> tuple[StudyResult, dict[str, PlanResult]]:
    """Return the comparison of the options, and each one's design by its folder."""
    check_samples(study)
    summary = study.summary
    units = {own["name"]: own["unit"] for own in (*summary["dimensions"], *summary["metrics"])}
    asked = [*(("least", name) for name in least), *(("most", name) for name in most)]
    _check_request(distinct, asked, units)
    columns = {name: study.arrow_tables["samples"][name].to_numpy() for name in units}
    scaled = _scaled_dimensions(summary, columns)

    remarks = []
    by_row: dict[int, _Option] = {}
    for side, name in dict.fromkeys(asked):
        row = int(columns[name].argmin() if side == "least" else columns[name].argmax())
        by_row.setdefault(row, _Option(row)).extremes.append((side, name))
        if not _varies(columns[name]):
            message = f"{shown(name)} is the same in all samples, so any of them has the {side}"
            remarks.append(Diagnostic(message, severity="warning"))
    points = np.array(list(scaled.values()) or [np.zeros(len(columns[next(iter(units))]))]).T
    apart = far_apart(points, list(by_row), distinct)
    if len(apart) < distinct:
        message = f"the samples hold only {count(len(apart), 'distinct design')}, not {distinct}"
        remarks.append(Diagnostic(message, None, "explore with a wider slack", "warning"))
    options = [*by_row.values(), *map(_Option, apart)]

    labels = [f"option-{number}" for number in range(1, len(options) + 1)]
    designs = [pick(study, option.row) for option in options]
    picked = [design.summary for design in designs]
    found = side_by_side(picked, labels, labels)
    rows = [option.row for option in options]
    for option, own, result, line in zip(
        options, picked, found["results"], found["table"], strict=True
    ):
        about = {
            "row": option.row,
            "sets_apart": _what_sets_apart(option, rows, columns, scaled, units),
            "slack": own["slack"],
            "budget": own["budget"],
        }
        result |= about | {"sample": own["sample"], "caps": own["caps"]}
        line |= about
        for metric in summary["metrics"]:
            name, unit = metric["name"], metric["unit"]
            header = f"{name} ({metric['kind']})" + (f" [{unit}]" if unit else "")
            line[header] = own["sample"][name]
    found |= {
        "name": f"{summary['name']}: {count(len(options), 'option')}",
        **{key: summary[key] for key in ("dimensions", "metrics", "estimate")},
        "remarks": [*summary["remarks"], *map(remark_row, remarks)],
    }
    return StudyResult(found), dict(zip(labels, designs, strict=True))


def _check_request(
    distinct: int, asked: Sequence[tuple[str, str]], units: Mapping[str, str]
) -> None:
    if distinct < 0 or not 1 <= distinct + len(asked) <= MOST_OPTIONS:
        message = f"ask for 1 to {MOST_OPTIONS} options"
        advice = "like `--distinct 5`, or `--min NAME` for a dimension or a metric"
        raise InputError(Diagnostic(message, suggestion=advice))
    for _, name in asked:
        if name not in units:
            message = f"the map has no dimension or metric {shown(name)}"
            raise InputError(Diagnostic(message, suggestion=choose(name, units)))


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > _ROUNDING * np.abs(values).max())


def _scaled_dimensions(summary: Mapping[str, Any], columns: _Columns) -> dict[str, Floats]:
    """Each dimension that varies, from 0 to 1, so that no unit outweighs another."""
    largest: dict[str, float] = {}
    for axis in summary["dimensions"]:
        own = float(np.abs(columns[axis["name"]]).max())
        largest[axis["unit"]] = max(largest.get(axis["unit"], 0.0), own)
    return {
        axis["name"]: (values - values.min()) / np.ptp(values)
        for axis in summary["dimensions"]
        if np.ptp(values := columns[axis["name"]]) > _ROUNDING * largest[axis["unit"]]
    }


def far_apart(points: Floats, fixed: Sequence[int], number: int) -> list[int]:
    """Choose rows of `points` that lie far from each other, and from the `fixed` rows.

    Each new row is the farthest from those so far. Then each in turn moves to the point that is
    farthest from all the others, until none moves. That is a heuristic for the largest least
    distance. Fewer rows are returned if there are no more different points.
    """

    def distances(point: Floats) -> Floats:
        found: Floats = np.linalg.norm(points - point, axis=1)
        return found

    rows = list(fixed)
    away = [distances(points[row]) for row in rows]
    for _ in range(number):
        nearest = np.min(away, axis=0) if rows else distances(points.mean(axis=0))
        if rows and nearest.max() <= _ROUNDING:
            break
        rows.append(int(nearest.argmax()))
        away.append(distances(points[rows[-1]]))

    for _ in range(_MOST_PASSES if len(rows) > 1 else 0):
        before = list(rows)
        for place in range(len(fixed), len(rows)):
            nearest = np.min(away[:place] + away[place + 1 :], axis=0)
            if nearest.max() > nearest[rows[place]] + _ROUNDING:
                rows[place] = int(nearest.argmax())
                away[place] = distances(points[rows[place]])
        if rows == before:
            break
    return rows[len(fixed) :]


def _what_sets_apart(
    option: _Option,
    rows: Sequence[int],
    columns: _Columns,
    scaled: _Columns,
    units: Mapping[str, str],
) -> str:
    """Say what the option was picked for, and where it leads or trails all the other options."""

    def trait(words: str, name: str) -> str:
        return f"{words} {name} ({_with_unit(float(columns[name][option.row]), units[name])})"

    sentences = []
    if option.extremes:
        traits = [trait(f"the {side}", name) for side, name in option.extremes]
        sentences.append(f"Of all samples, it has {' and '.join(traits)}.")
    others = [row for row in rows if row != option.row]
    if not others:
        return " ".join(sentences) or "It is the sample farthest from the middle of the map."

    leads = {}
    for name, values in scaled.items():
        leads["most", name] = values[option.row] - values[others].max()
        leads["least", name] = values[others].min() - values[option.row]
    notable = [key for key, lead in leads.items() if lead > _NOTABLE and key not in option.extremes]
    notable.sort(key=lambda key: -leads[key])
    if notable:
        traits = [trait(f"the {side}", name) for side, name in notable[:_MOST_TRAITS]]
        sentences.append(f"Of these options, it has {' and '.join(traits)}.")
    if sentences:
        return " ".join(sentences)

    offsets = {name: values[option.row] - values[others].mean() for name, values in scaled.items()}
    names = sorted(offsets, key=lambda name: -abs(offsets[name]))[:2]
    traits = [trait("more" if offsets[name] > 0 else "less", name) for name in names]
    return f"It is extreme in nothing, with {' and '.join(traits)} than the others' mean."


def _with_unit(value: float, unit: str) -> str:
    if unit in _UNITS:
        return quantity(value, _UNITS[unit], 3) + (" a year" if unit.endswith("/year") else "")
    number = amount(value) if unit.endswith("/year") else significant(value, 3)
    return f"{number} {unit}".strip()
