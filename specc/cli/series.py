"""specc series"""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from specc.cli.common import pair, say
from specc.errors import printable
from specc.figures import count, significant

if TYPE_CHECKING:
    from specc.series.preview import Preview


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def series(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, Parquet or Excel file.", metavar="FILE")],
    column: Annotated[str | None, _option("NAME", "The column to show. Default: the first with numbers.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "The zone of stamps with no offset: Europe/Berlin.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The code page of a text that is not Unicode: cp1250.")] = None,
    decimal: Annotated[str | None, _option("point|comma", "The decimal mark.")] = None,
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Read only the rows with this value.")] = None,
    time_column: Annotated[str | None, _option("NAME", "The column of time stamps.")] = None,
    dates: Annotated[str | None, _option("day-first|month-first", "How to read 03/04/2020.")] = None,
    stamps: Annotated[str | None, _option("start|middle|end", "What a stamp marks of its step.")] = None,
    start: Annotated[str | None, _option("TIME", "When the first row begins, in place of stamps.")] = None,
    step: Annotated[str | None, _option("DURATION", "How long a row lasts: 15min.")] = None,
    fill: Annotated[str | None, _option("interpolate|previous|zero", "For the entry: how gaps are filled.")] = None,
    year: Annotated[int | None, _option("YEAR", "For the entry: the year that a model reads.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")] = False,
) -> None:
    """Show how a file of time series is read, and the `sources` entry for it."""
    from specc.series.preview import preview
    from specc.spec.sources import Source

    given = {
        "file": file.as_posix(),
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "where": dict(pair("--where", text, "COLUMN=VALUE") for text in where) if where else None,
        "time_column": time_column,
        "dates": dates,
        "stamps": stamps,
        "timezone": timezone,
        "start": start,
        "step": step,
        "fill": fill,
        "year": year,
    }
    keys = {key: value for key, value in given.items() if value is not None}
    found = preview(file, Source.of(keys), column and _as_typed(column))
    for remark in found.record.remarks:
        say(str(remark))
    if as_json:
        print(json.dumps(found.facts()))
    else:
        lines = [*_summary(found), "", *_plot(found), "", *_entry(found, file, keys)]
        print("\n".join(map(printable, lines)))


def _as_typed(text: str) -> str:
    """In an ASCII locale, Python hands over an argument's UTF-8 as escapes."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _summary(found: Preview) -> list[str]:
    from specc.series.table import period, span
    from specc.wording import listed

    record = found.record
    clock = "UTC" if record.zoned else "on the file's own clock: it names no zone"
    when = "from the model's start" if record.floating else f"{period(record.start, record.end)} {clock}"
    columns = (name if not unit or unit in name else f"{name} ({unit})" for name, unit in found.columns.items())
    gaps = "" if record.fill or not found.missing else "; a model that needs them must give the source a `fill`"
    return [
        f"columns  {listed((f'`{name}`' for name in columns), 40)}",
        f"column   {found.column}",
        f"unit     {found.unit or 'not stated'}",
        f"time     {count(found.steps, 'step')} of {span(record.step)}, {when}",
        f"missing  {found.missing:,}{gaps}",
        f"sum      {found.facts()['sum']:,}",
    ]


def _plot(found: Preview) -> list[str]:
    rows, low, high = found.plot()
    labels = [significant(high, 3), *[""] * (len(rows) - 2), significant(low, 3)]
    return [f"{label:>{max(8, *map(len, labels))}} │{row}" for label, row in zip(labels, rows, strict=True)]


def _yaml(value: object) -> str:
    """Bare only where no YAML reader could take it for anything else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if not isinstance(value, str):
        return str(value)
    if re.fullmatch(r"[A-Za-z/][\w./-]*", value) and not re.fullmatch("(?i)null|true|false|yes|no|on|off|y|n", value):
        return value
    plain = (char if char.isprintable() and char not in '"\\' else f"\\U{ord(char):08x}" for char in value)
    return '"' + "".join(plain).replace("\\U00000022", '\\"').replace("\\U0000005c", "\\\\") + '"'


def _entry(found: Preview, file: Path, keys: dict[str, Any]) -> list[str]:
    name = next(iter(re.findall("[a-z][a-z0-9_]*", file.name.lower().partition(".")[0])), "data")
    use = _yaml(f"{name}.{found.column}")
    forms = use if found.unit else f"{use} for an availability, or with its unit, like {{series: {use}, unit: MW}}"
    return [
        "sources:",
        f"  {_yaml(name)}:",
        *(f"    {key}: {_yaml(value)}" for key, value in keys.items()),
        f"# `file` is relative to the spec. Write the series as {forms}",
    ]
