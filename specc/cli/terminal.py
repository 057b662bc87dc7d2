"""What a run shows in the terminal, and how it hears Ctrl-C."""

from __future__ import annotations

import os
import shutil
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event
from typing import TYPE_CHECKING, Any, Self

from specc.cli.common import say
from specc.errors import printable
from specc.figures import amount, percent, quantity
from specc.report.digest import limit_texts, verdict
from specc.results.totals import TechnologyTotals, by_technology

if TYPE_CHECKING:
    from specc.backends.interface import Progress


@contextmanager
def gentle_interrupt() -> Iterator[Event]:
    """The first Ctrl-C sets the event, so that the run can keep what it has. The second ends it at once."""
    stop = Event()

    def hear(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()
        os.write(2, b"\nStopping, and keeping the best so far. Ctrl-C again quits without it.\n")

    before = signal.signal(signal.SIGINT, hear)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


class ProgressLine:
    """One line on standard error that is rewritten in place; in a log, a new line every few seconds."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self.began = self.shown = time.monotonic()
        self.width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._rewrite("")

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.notice:
            self._rewrite("")
            say(printable(progress.message))
        elif now - self.shown >= (0.1 if self.live else 2.0):
            self.shown = now
            text = f"{now - self.began:5.1f} s  {progress.message}"
            if progress.cost and progress.lower_bound is not None:
                gap = abs((progress.cost - progress.lower_bound) / progress.cost)
                text += f", gap {percent(gap) if gap < 1 else 'over 100%'}"
            (self._rewrite if self.live else say)(text)

    def _rewrite(self, text: str) -> None:
        if text or self.width:
            text = text[: shutil.get_terminal_size().columns - 1]
            print(f"\r{text:<{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = len(text)


def print_remarks(remarks: Sequence[dict[str, Any]]) -> None:
    for remark in remarks:
        say(printable(f"{remark['where'] + ': ' if remark['where'] else ''}{remark['severity']}: {remark['message']}"))
        if remark["help"]:
            say(printable(f"  help: {remark['help']}"))


def print_plan(summary: dict[str, Any], remarks_shown: int) -> None:
    print_remarks(summary["remarks"][remarks_shown:])
    currency = summary["currency"]
    lines = [summary["name"], ""]
    built, cost = by_technology(summary), summary["cost"]
    sizes = [(row.name, _power(row), quantity(row.energy, "Wh")) for row in built]
    if cost is not None:
        rows = [(*size, amount(row.cost, cost)) for size, row in zip(sizes, built, strict=True)]
        lines += [
            *table([("technology", "power", "energy", f"{currency}/year"), *rows, ("total", "", "", amount(cost))]),
            "",
        ]
    elif sizes:
        lines += [*table([("technology", "power", "energy"), *sizes]), ""]
    for row in summary["emissions"]:
        limit = "" if row["limit"] is None else f" of {quantity(row['limit'], 't')} allowed"
        where = f" in {row['scenario']}" if len(summary["scenarios"]) > 1 else ""
        price = f", shadow price {amount(row['price'])} {currency}/t" if row["price"] else ""
        lines.append(f"{row['pollutant']}{where}: {quantity(row['value'], 't')} a year{limit}{price}")
    for row in (row for row in summary["limits"] if row["side"] != "equal" or row["limit"]):  # but not ties
        value, bound, price = limit_texts(row, currency)
        where = f" in {row['scenario']}" if row["scenario"] and len(summary["scenarios"]) > 1 else ""
        lines.append(f"{row['name']}{where}: {value} ({bound}){f', shadow price {price}' if price else ''}")
    print_lines([*lines, verdict(summary)])


def _power(row: TechnologyTotals) -> str:
    charging = "" if row.charge_power is None else f" ({quantity(row.charge_power, 'W')} in)"
    return quantity(row.power, "W") + charging


def print_lines(lines: Sequence[str]) -> None:
    print("\n".join(map(printable, lines)))


def table(rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Lines with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows]
