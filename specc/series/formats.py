"""Opens a file by its content, whatever its name. Each reader is imported only when needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from specc.series.content import gunzip

if TYPE_CHECKING:
    from specc.series.sheet import Sheet


def unpack(data: bytes, file: str) -> tuple[Literal["text", "excel", "parquet"], bytes]:
    if data.startswith(b"\x1f\x8b"):
        data = gunzip(data, file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "excel", data
    return "parquet" if data.startswith(b"PAR1") else "text", data


def open_sheet(
    data: bytes, file: str, sheet: str | None = None, encoding: str | None = None
) -> Sheet:
    """The table in a file's bytes. `file` names it in messages. Raises `InputError`."""
    kind, data = unpack(data, file)
    if kind == "parquet":
        from specc.series.parquet_sheet import ParquetSheet

        return ParquetSheet(data, file)
    if kind == "excel":
        from specc.series.excel_sheet import ExcelSheet

        return ExcelSheet(data, file, sheet)
    from specc.series.text_sheet import TextSheet

    return TextSheet(data, file, encoding)
