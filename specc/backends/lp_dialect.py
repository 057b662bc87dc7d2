"""Rewrites an `.lp` file from HiGHS, so that CBC and GLPK read the same LP from it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

CONSTANT = "constant"
"""The name of the column that is fixed at 1."""

_SECTIONS = {b"bin": b"binary", b"gen": b"general", b"semi": b"semi-continuous"}
"""CBC takes HiGHS's short headers for the names of columns, and so ignores whole units."""
_EMPTY_SUM = re.compile(rb"( \S+:) *((?:[<>]?=.*)?)")
"""A row or an objective with no terms, which GLPK cannot read."""


def portable(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the lines with headers in full, no empty section, and a term in every sum."""
    header = None  # It is held back until its section turns out to have a line.
    for line in lines:
        text = line.rstrip()
        if text in _SECTIONS:
            header = _SECTIONS[text]
            continue
        if header and text != b"end":
            yield header + b"\n"
        header = None
        if empty := _EMPTY_SUM.fullmatch(text):
            text = b"%s +0 %s %s" % (empty[1], CONSTANT.encode(), empty[2])
        yield text + b"\n"
