"""Finds the cells of an `.xlsx` sheet whose look matters: percentages, and errors like `#N/A`.

The library that reads the values gives 0.45 for `45%`, and a blank for an error.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Literal

from specc.series.safe_xml import parse_xml

_BUILT_IN_PERCENTAGES = {"9", "10"}
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)>")
_PLACE = re.compile(rb'\br="([A-Z]{1,3})([0-9]{1,9})"')
_STYLE = re.compile(rb'\bs="([0-9]{1,9})"')


def column_number(letters: bytes) -> int:
    """`A` is 1, and `AA` is 27."""
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(reversed(letters)))


def _percentage_styles(archive: zipfile.ZipFile, file: str) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = parse_xml(archive.read("xl/styles.xml"), file)
    formats = set(_BUILT_IN_PERCENTAGES)
    for custom in styles.iterfind("numFmts/numFmt"):
        # A percent sign in quotes or after a backslash is only a text, and scales nothing.
        if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", custom.get("formatCode", "")):
            formats.add(custom.get("numFmtId", ""))
    cell_styles = enumerate(styles.iterfind("cellXfs/xf"))
    return {index for index, style in cell_styles if style.get("numFmtId") in formats}


def _sheet_xml(archive: zipfile.ZipFile, name: str, file: str) -> bytes:
    book = parse_xml(archive.read("xl/workbook.xml"), file)
    links = parse_xml(archive.read("xl/_rels/workbook.xml.rels"), file)
    link_of = {sheet.get("name"): sheet.get("id") for sheet in book.iter("sheet")}
    target = {link.get("Id"): link.get("Target", "") for link in links}[link_of[name]]
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def marked_cells(
    data: bytes, name: str, file: str
) -> Iterator[tuple[int, int, Literal["percentage", "error"]]]:
    """The row and the column of each such cell of a sheet, both from 0."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():  # `.xlsb` or OpenDocument
            return
        percentages = _percentage_styles(archive, file)
        xml = _sheet_xml(archive, name, file)
    if not percentages and b't="e"' not in xml:
        return
    for cell in _CELL.finditer(xml):
        is_error = b't="e"' in cell[1]
        style = _STYLE.search(cell[1])
        is_percentage = (int(style[1]) if style else 0) in percentages
        if (is_error or is_percentage) and (place := _PLACE.search(cell[1])):
            row, column = int(place[2]) - 1, column_number(place[1]) - 1
            yield row, column, "error" if is_error else "percentage"
