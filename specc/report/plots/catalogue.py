"""Names the charts of a report, and draws one by its name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.report.balances import Choice, chosen_balance
from specc.report.cells import Summary
from specc.report.pages import page_of
from specc.report.plots import diagrams
from specc.report.plots.over_time import duration_figure, operation_figure
from specc.report.plots.plain import plain_figure
from specc.report.plots.style import Figure
from specc.wording import choose

_OVER_TIME = ("operation", "duration")


class Catalogue:
    """A chart's name is its place on the page. Where several share one, their titles follow."""

    def __init__(self, summary: Summary, tables: Mapping[str, Any]) -> None:
        self._summary, self._tables = summary, tables
        context = page_of(summary, tables).context
        data = context.get("data") or {}
        self._colours = dict(data.get("colours") or context.get("swatches") or {})
        self._drawings: dict[str, Callable[[], Figure]] = {}
        for name, chart in _named_charts(data.get("charts", {})):
            self._add(name, partial(plain_figure, chart, self._colours))
        if network := context.get("network"):
            self._add("map", partial(diagrams.map_figure, summary, network, self._colours))
        if data.get("sankey"):
            self._add("sankey", partial(diagrams.sankey_figure, data["sankey"]))
        if data.get("partition"):
            self._add("partition", partial(diagrams.partition_figure, data["partition"]))
        if summary["study"] == "explore" and data:
            self._add_corner_plots(data)
        if "worst_blackout" in tables:
            self._add("worst_blackout", self._worst_blackout)

        self.names = tuple(self._drawings)
        if "operation" in data and "dispatch" in tables and summary["study"] != "validate":
            balances = data["operation"]["balances"]
            kinds = {own["kind"] for balance in balances for own in balance["series"]}
            self.names += _OVER_TIME if "price" in kinds else _OVER_TIME[:1]

    def _add(self, name: str, draw: Callable[[], Figure]) -> None:
        unique, number = name, 1
        while unique in self._drawings:
            number += 1
            unique = f"{name} {number}"
        self._drawings[unique] = draw

    def _worst_blackout(self) -> Figure:
        from specc.report.blackouts import days_around_worst

        around, _, balances = days_around_worst(self._summary, self._tables["worst_blackout"])
        return operation_figure(around, balances[0], 0, self._colours)

    def _add_corner_plots(self, data: Summary) -> None:
        for region, (title, _) in zip(data["regions"], data["charts"]["convergence"], strict=True):
            columns = data["columns"]
            optimum = {
                column["name"]: packed["optimum"] * column["size"]
                for column, packed in zip(columns, region["columns"], strict=True)
            }
            rows = self._summary["settings"]["samples"]
            samples = self._tables["samples"].slice(region["first"], rows)
            name = "corner" if len(data["regions"]) == 1 else f"corner/{title}"
            self._add(name, partial(diagrams.corner_figure, title, columns, samples, optimum))

    def figure(self, name: str, choice: Choice) -> Figure:
        """Draw a chart. Raises `InputError` for an unknown name, or a choice that it cannot use."""
        if name not in self.names:
            advice = choose(name, self.names) if self.names else "this result has no charts"
            raise InputError(Diagnostic(f"there is no chart `{name}`", suggestion=advice))
        if name in self._drawings:
            if any(own is not None for own in choice):
                message = f"the chart `{name}` takes no `node`, `carrier` or `scenario`"
                advice = "only `operation` and `duration` do"
                raise InputError(Diagnostic(message, suggestion=advice))
            return self._drawings[name]()

        balance, scenario = chosen_balance(self._summary, self._tables, choice)
        if name == "operation":
            return operation_figure(self._summary, balance, scenario, self._colours)
        if balance.price is None:
            message = f"there is no price of `{balance.carrier}` at {balance.node}"
            raise InputError(Diagnostic(message, suggestion="name a `node` that has this carrier"))
        return duration_figure(self._summary, balance, scenario)


def _named_charts(places: Summary) -> Iterator[tuple[str, Summary]]:
    """A place holds a list of charts, or pairs of an option's name and such a list."""
    for place, held in places.items():
        has_options = bool(held) and not isinstance(held[0], dict)
        options = held if has_options else [("", held)]
        for option, charts in options:
            stem = f"{place}/{option}" if len(options) > 1 else place
            for chart in charts:
                yield (f"{stem}/{chart['title']}" if len(charts) > 1 else stem), chart
