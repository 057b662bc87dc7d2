"""What a run shows in the terminal, and how it handles Ctrl-C."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Event, RLock, Thread
from typing import TYPE_CHECKING, Any, Self

from specc.cli.common import say
from specc.cli.finance_lines import business_case_lines, levelised_lines
from specc.cli.scenario_lines import lines_by_scenario
from specc.cli.signals import StopOnSignal
from specc.errors import printable
from specc.figures import amount, percent, quantity
from specc.report.carrier_units import capacity_text
from specc.report.commitment import commitment_lines
from specc.report.digest import limit_texts, limit_unit, review_lines, verdict
from specc.report.wear import wear_lines
from specc.results.totals import TechnologyTotals, by_technology

if TYPE_CHECKING:
    from specc.backends.interface import Progress

# The least time between two lines of progress, in seconds.
_TERMINAL_INTERVAL = 0.1
_LOG_INTERVAL = 2.0
# The time after which the last line is shown again.
_TERMINAL_SILENCE = 1.0
_LOG_SILENCE = 5.0


@contextmanager
def stop_on_interrupt() -> Iterator[Event]:
    """Yield an event that Ctrl-C or a like signal sets, so that the run can keep what it has."""
    stop = Event()
    with StopOnSignal(stop.set):
        yield stop


class ProgressLine:
    """Shows progress on standard error.

    In a terminal, one line is rewritten in place. A log gets a new line every few seconds.
    While a run reports nothing new, its last message is shown again with the time that has passed.
    """

    def __init__(self, message: str = "starting") -> None:
        self.in_terminal = sys.stderr.isatty()
        self.interval = _TERMINAL_INTERVAL if self.in_terminal else _LOG_INTERVAL
        self.began = time.monotonic()
        self.last_shown = self.began
        self.width = 0
        self.message = message
        self.printing = RLock()
        self.ended = Event()
        self.clock = Thread(target=self._keep_showing, daemon=True)

    def __enter__(self) -> Self:
        self.clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.ended.set()
        self.clock.join()
        self._rewrite("")

    def __call__(self, progress: Progress) -> None:
        with self.printing:
            if progress.notice:
                self._rewrite("")
                say(printable(progress.message))
                return
            self.message = progress.message
            if progress.cost and progress.lower_bound is not None:
                gap = abs((progress.cost - progress.lower_bound) / progress.cost)
                self.message += f", gap {percent(gap) if gap < 1 else 'over 100%'}"
            self._show(self.interval)

    def _keep_showing(self) -> None:
        silence = _TERMINAL_SILENCE if self.in_terminal else _LOG_SILENCE
        while not self.ended.wait(_TERMINAL_SILENCE):
            with self.printing:
                # A log gets ever fewer repeats, so that a long wait does not fill it.
                waited = 0.0 if self.in_terminal else time.monotonic() - self.began
                self._show(max(silence, waited / 10))

    def _show(self, interval: float) -> None:
        """Show the message, unless one was shown in the last `interval` seconds."""
        now = time.monotonic()
        if now - self.last_shown < interval:
            return
        self.last_shown = now
        text = f"{now - self.began:5.1f} s  {self.message}"
        if self.in_terminal:
            self._rewrite(text)
        else:
            say(text)

    def _rewrite(self, text: str) -> None:
        if text or self.width:
            text = text[: shutil.get_terminal_size().columns - 1]
            print(f"\r{text:<{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = len(text)


def print_remarks(remarks: Sequence[dict[str, Any]]) -> None:
    """Print remarks as a summary stores them."""
    for remark in remarks:
        where = f"{remark['where']}: " if remark["where"] else ""
        say(printable(f"{where}{remark['severity']}: {remark['message']}"))
        if remark["help"]:
            say(printable(f"  help: {remark['help']}"))


def print_plan(summary: dict[str, Any], remarks_shown: int) -> None:
    """Print a plan's design, limits and verdict, after the remarks that are not yet shown."""
    print_remarks(summary["remarks"][remarks_shown:])
    lines = [summary["name"], ""]
    if "periods" in summary:
        from specc.cli.pathway_lines import pathway_lines

        lines += pathway_lines(summary, table)
        print_lines([*lines, verdict(summary), *review_lines(summary)])
        return
    if rows := _design_rows(summary):
        lines += [*table(rows), ""]
    lines += levelised_lines(summary, table)
    lines += wear_lines(summary)
    lines += commitment_lines(summary)
    lines += lines_by_scenario(
        summary["emissions"], ["pollutant"], partial(_emission_line, summary)
    )
    limits = [row for row in summary["limits"] if not _is_tie(row)]
    lines += lines_by_scenario(limits, ["name", "side"], partial(_limit_line, summary))
    if case := business_case_lines(summary, table):
        lines += ["", *case] if lines[-1] else case
    print_lines([*lines, verdict(summary), *review_lines(summary)])


def _design_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    built = by_technology(summary)
    header = ("technology", "power", "energy")
    sizes = [
        (row.name, _power(summary, row), capacity_text(summary, row.name, "energy", row.energy))
        for row in built
    ]
    cost = summary["cost"]
    if cost is None:
        return [header, *sizes] if sizes else []
    return [
        (*header, f"{summary['currency']}/year"),
        *((*size, amount(row.cost, cost)) for size, row in zip(sizes, built, strict=True)),
        ("total", "", "", amount(cost)),
    ]


def _emission_line(summary: dict[str, Any], row: dict[str, Any]) -> str:
    where = f" in {row['scenario']}" if len(summary["scenarios"]) > 1 else ""
    line = f"{row['pollutant']}{where}: {quantity(row['value'], 't')} a year"
    if row["limit"] is not None:
        line += f" of {quantity(row['limit'], 't')} allowed"
    if row["price"]:
        line += f", shadow price {amount(row['price'])} {summary['currency']}/t"
    return line


def _is_tie(limit: dict[str, Any]) -> bool:
    """Tell whether a limit only ties quantities together, by setting their weighted sum to zero."""
    return limit["side"] == "equal" and not limit["limit"]


def _limit_line(summary: dict[str, Any], row: dict[str, Any]) -> str:
    value, bound, price = limit_texts(row, summary["currency"], limit_unit(summary, row))
    where = f" in {row['scenario']}" if row["scenario"] and len(summary["scenarios"]) > 1 else ""
    line = f"{row['name']}{where}: {value} ({bound})"
    if price:
        line += f", shadow price {price}"
    return line


def _power(summary: dict[str, Any], row: TechnologyTotals) -> str:
    power = capacity_text(summary, row.name, "power", row.power)
    if row.charge_power is None:
        return power
    return f"{power} ({capacity_text(summary, row.name, 'charge_power', row.charge_power)} in)"


def print_lines(lines: Sequence[str]) -> None:
    print("\n".join(map(printable, lines)))


def table(rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Lay out rows as lines, with the first column aligned left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *cells in rows:
        aligned = [name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]
        lines.append("  " + "   ".join(aligned))
    return lines
