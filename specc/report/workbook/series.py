"""The dispatch and the prices as wide sheets: a row for each step, by the local clock."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np

from specc.arrays import Floats
from specc.figures import suited_unit
from specc.ir.calendar import utc_offsets
from specc.ir.local_time import stored_zone
from specc.report.carrier_units import MWH, reported_unit
from specc.report.cells import Summary
from specc.report.workbook.sheets import MINUTE, SECOND, Column, Sheet, column
from specc.results.steps import has_step_lists, stored_durations, stored_weights
from specc.results.tables import SeriesTable

MOST_VALUES = 10_000_000
"""More values would take minutes to write and to open. The Parquet files are made for them."""
_AMOUNTS = ("level", "backlog")
"""The variables that are in MWh. All others are in MW."""
_OF_CAPACITY = ("on", "start", "stop")
"""These count a plant's capacity, as its reserves do, and are no flow of a carrier."""
_Series = Mapping[tuple[str, ...], Floats]


def dispatch_sheets(summary: Summary, dispatch: SeriesTable) -> list[Sheet]:
    """Make the sheet of flows and levels. All powers share one unit, and so add up."""
    carriers = dict(_carriers(summary, dispatch.series))
    series = {**dispatch.series, **dict(_further_flows(summary, dispatch.series, carriers))}
    powers = [float(np.abs(own).max()) for key, own in series.items() if key[-1] not in _AMOUNTS]
    power_size, power_unit = suited_unit(max(powers, default=0.0) / 10 or 1.0, "W")

    columns = []
    for key in sorted(series):
        technology, location, variable = key
        size, unit = power_size, power_unit + ("h" if variable in _AMOUNTS else "")
        is_capacity = variable in _OF_CAPACITY or variable.startswith("reserve_")
        if not is_capacity and (own := reported_unit(summary, carriers[key])):
            size, unit = own if variable in _AMOUNTS else own.per_hour
        flow = re.sub(r"^(in|out)put_(.+)", r"\2 \1", variable)  # `output_heat` is `heat out`.
        name = f"{_placed(summary, technology, location)}: {flow}"
        columns.append(column(name, series[key].ravel() / size, unit))
    return _by_time("Dispatch", summary, dispatch, columns)


def price_sheets(summary: Summary, prices: SeriesTable) -> list[Sheet]:
    columns = []
    for (carrier, node), values in prices.series.items():
        size, unit = reported_unit(summary, carrier) or MWH
        name = _placed(summary, carrier, node)
        if not node:  # A reserve has no place.
            name, unit = carrier, "MW/h"
        columns.append(column(name, values.ravel() * size, f"{summary['currency']}/{unit}"))
    return _by_time("Prices", summary, prices, columns)


def _placed(summary: Summary, name: str, location: str) -> str:
    return f"{name} at {location}" if len(summary["nodes"]) > 1 else name


def _carriers(summary: Summary, series: _Series) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the carrier that each series counts."""
    flows = {(own["technology"], own["location"]): own["flows"] for own in summary["components"]}
    for key in series:
        name, location, variable = key
        if variable in ("demand", "unserved", "dumped") or (name, location) not in flows:
            yield key, name
            continue
        every = flows[name, location]
        direct = [own for own in every if own["variable"] == variable and abs(own["factor"]) == 1]
        # A mini-grid stores its generator's `output`, which its flows give only as a ratio.
        gives = [own for own in every if variable == "output" and own["factor"] > 0]
        yield key, (direct or gives or every)[0]["carrier"]


def _further_flows(
    summary: Summary, series: _Series, carriers: dict[tuple[str, ...], str]
) -> Iterator[tuple[tuple[str, ...], Floats]]:
    """Yield the flows that a plan stores only as a ratio, like a converter's outputs.

    Their carriers are added to `carriers`.
    """
    if summary["study"] != "solve":
        return
    for component in summary["components"]:
        place = component["technology"], component["location"]
        for flow in component["flows"]:
            stored = (*place, flow["variable"])
            if stored in series and flow["carrier"] != carriers[stored]:
                key = (*place, f"{flow['carrier']} {'out' if flow['factor'] > 0 else 'in'}")
                carriers[key] = flow["carrier"]
                yield key, abs(flow["factor"]) * series[stored]


def _by_time(name: str, summary: Summary, table: SeriesTable, columns: list[Column]) -> list[Sheet]:
    """Put the times before the columns. UTC tells the two passes of a repeated hour apart."""
    if not columns:
        return []
    if (size := len(columns) * table.times.size) > MOST_VALUES:
        note = f"These {size:,} values are too many for a workbook. See {name.lower()}.parquet."
        return [Sheet(name, [Column("note", [note])])]

    utc = table.times.astype("datetime64[s]").ravel()
    seconds = utc.astype(np.int64)
    time_format = SECOND if (seconds % 60).any() else MINUTE
    local = utc + utc_offsets(seconds, stored_zone(summary)).astype("timedelta64[s]")
    zone = summary.get("timezone", "UTC")

    labels = [Column(f"time [{zone}]", local, time_format)]
    scenarios, steps = table.times.shape
    if scenarios > 1:
        labels.insert(0, Column("scenario", [own for own in table.scenarios for _ in range(steps)]))
    about = [] if zone == "UTC" else [Column("time [UTC]", utc, time_format)]
    if has_step_lists(summary):
        about.append(column("duration", np.tile(stored_durations(summary), scenarios), "h"))
        about.append(column("weight", np.tile(stored_weights(summary), scenarios), "h/year"))
    return [Sheet(name, [*labels, *about, *columns], len(labels))]
