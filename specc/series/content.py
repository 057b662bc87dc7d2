"""From a path to the bytes of a table, within the limits on size, and from bytes to UTF-8."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from contextlib import suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name, read_bytes
from specc.series.table import refuse
from specc.workers.meanwhile import in_background

LARGEST_FILE = 1_000_000_000
LARGEST_UNPACKED = 1_000_000_000
SHRINK = "split it, or leave out the columns and years that are not modelled"

_KEPT_ON_TRUST = 250_000_000
"""This many unpacked bytes are kept before the whole size is known."""
_UNPACKED_AT_ONCE = 100_000_000
"""Ctrl-C has to wait for so many bytes, which take about half a second."""
_CHUNK_BYTES = 1 << 20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_file(path: Path, named_at: Position | None = None) -> bytes:
    with suppress(OSError, ValueError):  # `read_bytes` says why a path cannot be read
        if path.is_file() and path.stat().st_size > LARGEST_FILE:
            message = (
                f"`{display_name(path)}` is over the limit of {LARGEST_FILE / 1e6:,.0f} MB "
                "on a data file's size"
            )
            raise InputError(Diagnostic(message, named_at, SHRINK))
    return read_bytes(path, named_at)


def check_unpacked(size: int, file: str) -> None:
    if size > LARGEST_UNPACKED:
        message = (
            f"the file unpacks to more than the limit of {LARGEST_UNPACKED / 1e6:,.0f} MB "
            "on decompressed size"
        )
        raise refuse(Position(file), message, SHRINK)


def gunzip(data: bytes, file: str) -> bytes:
    """Unpack a gzip file.

    Its stated size may be false, so a large one is measured first, and kept only in a second pass.
    """
    if (content := _unpack_as_stated(data)) is not None:
        return content
    size = 0
    kept = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                check_unpacked(size, file)
                if size <= _KEPT_ON_TRUST:
                    kept.write(chunk)
            if size > _KEPT_ON_TRUST:
                stream.seek(kept.tell())
                while chunk := stream.read(_CHUNK_BYTES):
                    kept.write(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise refuse(
            Position(file), f"cannot unpack the file: {error}", "fetch or compress it again"
        ) from None
    return kept.getvalue()


def _unpack_as_stated(data: bytes) -> bytes | None:
    """Unpack a sound gzip file of moderate size in one call. Returns None for any other."""
    import pyarrow as pa  # Its zlib is a third faster than Python's, and holds the GIL less.

    stated = int.from_bytes(data[-4:], "little")
    if stated > min(_UNPACKED_AT_ONCE, LARGEST_UNPACKED):
        return None
    with suppress(OSError, pa.ArrowException):
        stream = pa.CompressedInputStream(pa.BufferReader(data), "gzip")
        # Asking for one byte more reaches the end of the file, where the checksum is.
        content: bytes = in_background(lambda: stream.read(stated + 1))
        if len(content) == stated:
            return content
    return None


def to_utf8(data: bytes, file: str, stated: str | None) -> tuple[bytes, str | None]:
    """Return the text as UTF-8 with Unix line ends, and its encoding if that was inferred."""
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), stated
    )
    inferred = None if encoding else _infer_encoding(data)
    if encoding := encoding or inferred:
        try:
            data = data.decode(encoding, "replace" if inferred == "utf-8" else "strict").encode()
        except ValueError:
            suggestion = "save it as UTF-8, or give the source an `encoding` like `cp1252`"
            raise refuse(Position(file), f"the file is not {encoding} text", suggestion) from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if b"\0" in data:
        if re.search(rb"[\x01-\x08]", data[:1000]):
            raise refuse(Position(file), "the file is not text", "save it as CSV, Excel or Parquet")
        # Fixed-width exports pad cells with NUL. Within a cell it is damage, to be reported later.
        data = re.sub(rb'(?<!\0)\0++(?=[,;\t|"\r\n]|\Z)', b"", data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), inferred


def _infer_encoding(data: bytes) -> str | None:
    """The likeliest encoding of a text with no byte order mark, or None for clean UTF-8."""
    top = data[:1000]
    if top.count(0) > len(top) / 4:
        return "utf-16-le" if top[1::2].count(0) > top[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        if data.isascii() or data.decode():
            return None
    sample = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
    read = sample.decode(errors="replace")
    undecodable = read.count("\ufffd")
    non_ascii = sum(not char.isascii() for char in read)
    if 0 < 2 * undecodable <= non_ascii:
        return "utf-8"  # with a few stray bytes
    # A few accents are too little for statistics, which do tell whole words of another script.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding
    # These five bytes are undefined in cp1252.
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
