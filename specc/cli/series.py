"""specc series"""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from specc.cli.common import (
    parse_pair,
    say,
)
from specc.cli.options import (
    option,
)
from specc.errors import is_printable, printable
from specc.figures import count, significant

if TYPE_CHECKING:
    from specc.series.preview import Preview


_MOST_COLUMNS_LISTED = 40
_LEAST_LABEL_WIDTH = 8
_PLAIN_WORD = re.compile(r"[A-Za-z/][\w./-]*")
_YAML_KEYWORD = re.compile("null|true|false|yes|no|on|off|y|n", re.IGNORECASE)


def series(
    file: Annotated[
        Path, typer.Argument(help="A table, a weather file or a meter's export.", metavar="FILE")
    ],
    column: Annotated[
        str | None, option("NAME", "The column to show. Default: the first with numbers.")
    ] = None,
    timezone: Annotated[
        str | None, option("ZONE", "The zone of stamps with no offset: Europe/Berlin.")
    ] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, option("NAME", "The code page of a text that is not Unicode: cp1250.")
    ] = None,
    decimal: Annotated[str | None, option("point|comma", "The decimal mark.")] = None,
    where: Annotated[
        list[str] | None, option("COLUMN=VALUE", "Read only the rows with such a value.")
    ] = None,
    combine: Annotated[str | None, option("sum", "Add up the series that --where picks.")] = None,
    row: Annotated[str | None, option("step|day", "What a row of the table holds.")] = None,
    missing: Annotated[
        list[str] | None, option("MARK", "A number or a word that marks a gap: -999.")
    ] = None,
    cumulative: Annotated[
        bool | None,
        typer.Option(
            "--cumulative/--no-cumulative", help="Read the differences of a running total."
        ),
    ] = None,
    time_column: Annotated[str | None, option("NAME", "The column of time stamps.")] = None,
    dates: Annotated[str | None, option("day-first|month-first", "How to read 03/04/2020.")] = None,
    stamps: Annotated[
        str | None, option("start|middle|end", "What a stamp marks of its step.")
    ] = None,
    start: Annotated[
        str | None, option("TIME", "When the first row begins, in place of stamps.")
    ] = None,
    step: Annotated[str | None, option("DURATION", "How long a row lasts: 15min.")] = None,
    fill: Annotated[
        str | None, option("interpolate|previous|zero", "For the entry: how gaps are filled.")
    ] = None,
    year: Annotated[
        int | None, option("YEAR", "For the entry: the year that a model reads.")
    ] = None,
    align: Annotated[
        str | None, option("dates|weekdays", "For the entry: what --year keeps.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as one JSON object.")
    ] = False,
) -> None:
    """Show how a file of time series is read, and the `sources` entry for it."""
    from specc.series.preview import preview
    from specc.spec.sources import Source

    given = {
        "file": file.as_posix(),
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "where": _filters(where or []) or None,
        "combine": combine,
        "row": row,
        "missing": missing and [mark for mark in missing if mark],
        "cumulative": cumulative,
        "time_column": time_column,
        "dates": dates,
        "stamps": stamps,
        "timezone": timezone,
        "start": start,
        "step": step,
        "fill": fill,
        "year": year,
        "align": align,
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


def _filters(texts: list[str]) -> dict[str, str | list[str]]:
    """The `where` of a source. A column that is named more than once gets a list."""
    values: dict[str, list[str]] = {}
    for text in texts:
        name, value = parse_pair("--where", text, "COLUMN=VALUE")
        values.setdefault(name, []).append(value)
    return {name: listed if len(listed) > 1 else listed[0] for name, listed in values.items()}


def _as_typed(text: str) -> str:
    """Recover an argument's UTF-8, which Python hands over as escapes in an ASCII locale."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _summary(found: Preview) -> list[str]:
    from specc.series.table import period
    from specc.wording import listed

    record = found.record
    if record.floating:
        when = "from the model's start"
    else:
        clock = "UTC" if record.zoned else "on the file's own clock: it names no zone"
        when = f"{period(record.start, record.end)} {clock}"

    missing = f"{found.missing:,}"
    if found.missing and not record.fill:
        missing += "; a model that needs them must give the source a `fill`"

    columns = [_column_label(name, unit) for name, unit in found.columns.items()]
    return [
        f"columns  {listed(columns, _MOST_COLUMNS_LISTED)}",
        f"column   {found.column}",
        f"unit     {found.unit or 'not stated'}",
        f"time     {count(found.steps, 'step')} of {record.row_length}, {when}",
        f"missing  {missing}",
        f"sum      {found.facts()['sum']:,}",
    ]


def _column_label(name: str, unit: str | None) -> str:
    if unit and unit not in name:
        return f"`{name} ({unit})`"
    return f"`{name}`"


def _plot(found: Preview) -> list[str]:
    """Draw the series, with its highest and lowest values beside the axis."""
    rows, low, high = found.plot()
    labels = [significant(high, 3), *[""] * (len(rows) - 2), significant(low, 3)]
    width = max(_LEAST_LABEL_WIDTH, *map(len, labels))
    return [f"{label:>{width}} │{row}" for label, row in zip(labels, rows, strict=True)]


def _yaml(value: object) -> str:
    """Write a value as YAML. A text is quoted unless no reader could take it for anything else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if not isinstance(value, str):
        return str(value).lower()
    if _PLAIN_WORD.fullmatch(value) and not _YAML_KEYWORD.fullmatch(value):
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if is_printable(character) else f"\\U{ord(character):08x}"


def _entry(found: Preview, file: Path, keys: dict[str, Any]) -> list[str]:
    """Write the entry under `sources` that reads the file in this way."""
    stem = file.name.lower().partition(".")[0]
    word = re.search("[a-z][a-z0-9_]*", stem)
    name = word[0] if word else "data"

    reference = _yaml(f"{name}.{found.column}")
    usage = reference
    if not found.unit and math.isclose(found.values[found.values > 0].sum(), 1, rel_tol=1e-4):
        usage = f"{{series: {reference}, total: 10 GWh}}, if these are shares of a year's energy"
    elif not found.unit:
        usage += f" for an availability, or with its unit, like {{series: {reference}, unit: MW}}"
    return [
        "sources:",
        f"  {_yaml(name)}:",
        *(f"    {key}: {_yaml(value)}" for key, value in keys.items()),
        f"# `file` is relative to the spec. Write the series as {usage}",
    ]
