"""Green Button XML (NAESB ESPI), in which North American utilities give out meter readings.

The feed's entries refer to each other by links. Blocks of readings belong to a meter reading, and
that has a reading type, which says the unit, its power of ten and the direction of the flow.
"""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series import arrow
from specc.series.built_sheet import BuiltSheet
from specc.series.safe_xml import LINE, parse_xml
from specc.series.sheet import Sheet
from specc.series.table import refuse

_UNITS = {"38": "W", "42": "m3", "72": "Wh", "119": "ft3", "169": "therm"}
_FLOWS = {"1": "delivered", "4": "net", "19": "received"}
_WHOLE = r"[-+]?[0-9]{1,15}"


class _Reading(NamedTuple):
    line: int
    start: int
    flow: str
    series: str
    seconds: str
    value: str
    unit: str


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else element.findtext(path, "").strip()


def _links(entry: Element) -> set[str]:
    return {link.get("href", "") for link in entry.findall("link")} - {""}


def _blocks(root: Element) -> list[tuple[Element, int, Element | None]]:
    """Each part that holds readings, with the number of its meter reading and its reading type."""
    entries = list(root.iter("entry"))
    types = list(root.iter("ReadingType"))
    type_at = {
        link.get("href"): kind
        for entry in entries
        for kind in entry.iter("ReadingType")
        for link in entry.findall("link[@rel='self']")
    }
    only_type = types[0] if len(types) == 1 else None
    meter_readings = [_links(entry) for entry in entries if list(entry.iter("MeterReading"))]
    found = []
    for entry in entries or [root]:
        if entry.find(".//IntervalReading") is None:
            continue
        # A block's address continues that of its meter reading.
        addresses = _links(entry) | {link.rpartition("/IntervalBlock")[0] for link in _links(entry)}
        owner = next((at for at, links in enumerate(meter_readings) if links & addresses), None)
        links = [] if owner is None else sorted(meter_readings[owner])
        kind = next((type_at[link] for link in links if link in type_at), only_type)
        found.append((entry, (owner or 0) + 1, kind))
    return found


def _reading(element: Element, series: int, kind: Element | None, file: str) -> _Reading:
    line = int(element.attrib[LINE])
    start = _text(element, "timePeriod/start")
    power = _text(kind, "powerOfTenMultiplier") or "0"
    if not re.fullmatch(_WHOLE, start) or not re.fullmatch("-?[0-9]{1,2}", power):
        message = "this reading has no start in seconds, or no valid power of ten"
        raise refuse(Position(file, line), message, "download the XML again")
    value = _text(element, "value")
    if re.fullmatch(rf"{_WHOLE}(?:\.[0-9]+)?", value):
        value = f"{Decimal(value).scaleb(int(power)):f}"
    flow = _text(kind, "flowDirection")
    seconds = _text(element, "timePeriod/duration")
    unit = _UNITS.get(_text(kind, "uom"), "")
    return _Reading(line, int(start), _FLOWS.get(flow, flow), str(series), seconds, value, unit)


def read_green_button(data: bytes, file: str) -> Sheet:
    """The readings as a long table."""
    blocks = _blocks(parse_xml(data, file))
    readings = [
        _reading(element, series, kind, file)
        for block, series, kind in blocks
        for element in block.iter("IntervalReading")
    ]
    if not readings:
        message = "this is XML or HTML, but it has no readings in the Green Button format"
        raise refuse(Position(file), message, "download the data as CSV or Excel")
    lines, starts, *texts = zip(*readings, strict=True)
    columns = [
        ("time", arrow.from_numpy(np.array(starts, np.int64), pa.timestamp("s", "UTC"))),
        *zip(_Reading._fields[2:], map(arrow.from_texts, texts), strict=True),
    ]
    sheet = BuiltSheet(file, columns, lambda row, _: Position(file, lines[row]))
    sheet.labels = (1, 2, 3)
    sheet.seconds_column = 3
    sheet.note("this is a Green Button file")
    if any(kind is None for *_, kind in blocks):
        reason = "this XML has no `ReadingType` that gives its readings' unit and power of ten"
        sheet.why_name_column = reason
        sheet.warn(reason, "check their size, and give the series a `unit` and a `scale`")
    return sheet
