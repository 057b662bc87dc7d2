"""A result's series and capacities as an xarray Dataset."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.results.steps import stored_durations, stored_weights
from specc.results.tables import SeriesTable, step_times
from specc.wording import choose

DATASET_FORMAT = 1
_OF_CARRIERS = ("demand", "unserved", "price")
_IN_MWH = ("level", "backlog")
_Cells = dict[tuple[Any, ...], Any]
"""Numbers or arrays, by their label on each of some dimensions."""


def as_dataset(
    summary: Mapping[str, Any], tables: Mapping[str, SeriesTable], wanted: Collection[str] | None
) -> Any:
    """Each variable has NaN where a technology or a place lacks it. Times are in UTC."""
    try:
        import xarray as xr
    except ImportError:
        advice = "install it with `pip install xarray`, or use `balance` and `dispatch`"
        raise InputError(Diagnostic("`to_xarray` needs xarray", suggestion=advice)) from None

    scenarios, times = step_times(summary)
    times = times.astype("datetime64[ns]")
    step = "time" if (times == times[0]).all() else "step"
    variables = _variables(summary, tables)
    labels: dict[str, dict[Any, None]] = defaultdict(dict)
    for dimensions, cells in variables.values():
        for key in cells:
            for dimension, name in zip(dimensions, key, strict=True):
                labels[dimension][name] = None
    axes = {dimension: sorted(names) for dimension, names in labels.items()}

    arrays = {}
    for name in variables if wanted is None else wanted:
        if name not in variables:
            message = f"this result has no variable `{name}`"
            raise InputError(Diagnostic(message, suggestion=choose(name, variables)))
        dimensions, cells = variables[name]
        over_time = () if name == "capacity" else ("scenario", step)
        values = _filled([axes[own] for own in dimensions], cells)
        arrays[name] = ((*dimensions, *over_time), values, {"units": _unit(summary, name)})

    probabilities = [scenario["probability"] for scenario in summary["scenarios"]]
    coordinates = axes | {
        "scenario": list(scenarios),
        "probability": ("scenario", probabilities),
        "time": times[0] if step == "time" else (("scenario", step), times),
        # A `units` of hours would make xarray read these back from a file as time spans.
        "duration": (step, np.array(stored_durations(summary)), {"long_name": "hours"}),
        "weight": (step, np.array(stored_weights(summary)), {"long_name": "hours a year"}),
    }
    about = {key: summary[key] for key in ("name", "currency", "status", "cost")}
    about |= {"timezone": summary.get("timezone", "UTC"), "specc_format": DATASET_FORMAT}
    return xr.Dataset(arrays, coordinates, {k: v for k, v in about.items() if v is not None})


def _variables(
    summary: Mapping[str, Any], tables: Mapping[str, SeriesTable]
) -> dict[str, tuple[tuple[str, ...], _Cells]]:
    """For each variable, its dimensions other than those of time, and its cells."""
    series: dict[str, _Cells] = defaultdict(dict)
    for (owner, location, variable), values in tables["dispatch"].series.items():
        series[variable][owner, location] = values
    for key, values in tables["prices"].series.items():
        series["price"][key] = values
    variables: dict[str, tuple[tuple[str, ...], _Cells]] = {
        name: (("carrier" if name in _OF_CARRIERS else "technology", "location"), cells)
        for name, cells in series.items()
    }
    if rows := summary["capacities"]:
        keys = (*(("period",) if "period" in rows[0] else ()), "technology", "location", "part")
        variables["capacity"] = keys, {tuple(row[k] for k in keys): row["value"] for row in rows}
    return variables


def _filled(axes: list[list[Any]], cells: _Cells) -> Any:
    places = [{name: place for place, name in enumerate(names)} for names in axes]
    array = np.full((*map(len, axes), *np.shape(next(iter(cells.values())))), np.nan)
    for key, values in cells.items():
        array[tuple(own[name] for own, name in zip(places, key, strict=True))] = values
    return array


def _unit(summary: Mapping[str, Any], variable: str) -> str:
    if variable == "price":
        return f"{summary['currency']}/MWh"
    if variable == "capacity":
        return "MW, or MWh for the part `energy`"
    return "MWh" if variable in _IN_MWH else "MW"
