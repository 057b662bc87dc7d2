"""Opens a file by its content, whatever its name. Each reader is imported only when needed."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal

from specc.series.content import gunzip

if TYPE_CHECKING:
    from specc.series.options import ReadOptions
    from specc.series.sheet import Sheet

_NETCDF = (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_XML = rb"<(?:\?xml|!|(?:\w+:)?(?:feed|entry|html)\b)"
# Each has a group for the separator, which a spreadsheet may have changed.
_EPW = rb"(?im)^LOCATION([,;\t]).*\s+DESIGN CONDITIONS"
_NEM12 = rb"(?im)^[12]00([,;\t])(?: ?NEM12\b|.*\s+300\1 ?[0-9]{8}\1)"
_FEWEST_STEPS_ACROSS = 4


def unpack(data: bytes, file: str) -> tuple[Literal["text", "excel", "parquet"], bytes]:
    if data.startswith(b"\x1f\x8b"):
        data = gunzip(data, file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "excel", data
    return "parquet" if data.startswith(b"PAR1") else "text", data


def open_table(data: bytes, file: str, options: ReadOptions) -> Sheet:
    """The table in a file's bytes, with a row for each step. Raises `InputError`.

    `file` names it in messages.
    """
    kind, data = unpack(data, file)
    if data.startswith(_NETCDF):
        from specc.series.netcdf import read_netcdf

        sheet = read_netcdf(data, file, options.where)
    else:
        sheet = _open(kind, data, file, options.sheet, options.encoding)
    numbered = sum(bool(re.search("[0-9]", name)) for name in sheet.names)
    may_be_days = numbered >= _FEWEST_STEPS_ACROSS and not _is_clean_stamp(sheet.sample[-1].cell(0))
    if options.row == "day" or (options.row is None and may_be_days):
        from specc.series.days_across import unfold_days

        return unfold_days(sheet, options)
    if len(sheet.names) >= 12 and not (options.row or options.start or options.step):
        from specc.series.months_across import unfold_months

        return unfold_months(sheet)
    return sheet


def _is_clean_stamp(text: str) -> bool:
    """Whether a cell is an ISO stamp with a time of day other than midnight."""
    return bool(re.match("[0-9-]{10}[T ](?!00:00)[0-9]{2}:", text))


def open_sheet(data: bytes, file: str) -> Sheet:
    """The table in a file's bytes, as it is laid out. Raises `InputError`."""
    return _open(*unpack(data, file), file, None, None)


def _open(kind: str, data: bytes, file: str, sheet: str | None, encoding: str | None) -> Sheet:
    if kind == "parquet":
        from specc.series.parquet_sheet import ParquetSheet

        return ParquetSheet(data, file)
    if kind == "excel":
        from specc.series.excel_sheet import ExcelSheet

        return ExcelSheet(data, file, sheet)

    # Without byte-order marks, quotes and the NULs of UTF-16.
    top = data[:2000].translate(None, b'\0"\xef\xbb\xbf\xfe\xff').lstrip()
    if re.match(_XML, top):
        from specc.series.green_button import read_green_button

        return read_green_button(data.lstrip(), file)
    if found := re.search(_NEM12, top):
        from specc.series.nem12 import read_nem12

        return read_nem12(data, file, encoding, found[1].decode())
    if found := re.search(_EPW, top):
        from specc.series.epw_sheet import EpwSheet

        return EpwSheet(data, file, encoding, found[1].decode())
    from specc.series.text_sheet import TextSheet

    return TextSheet(data, file, encoding)
