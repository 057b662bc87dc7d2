"""Turns the names of cases into names of folders that every file system takes, and keeps apart."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Iterable

from specc.errors import is_printable

CASES = "cases"
"""The subfolder that holds each case's own result."""
_FORBIDDEN = '<>:"/\\|?*~'
"""Windows forbids all but the last, which it uses in the short aliases of long names."""
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)", re.I)
_MOST_BYTES = 100


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """Return the folder of each name. That is the name itself, wherever it can be.

    Any other folder ends in a hash of the name, and so stays the same from run to run.
    """
    folders = {}
    taken = set()
    for name in dict.fromkeys(names):
        safe = _safe(name)
        folder, hashed = safe, name
        is_own = safe == name
        while not is_own or _folded(folder) in taken:
            hashed = hashlib.sha256(hashed.encode()).hexdigest()
            folder, is_own = f"{safe}-{hashed[:8]}", True
        taken.add(_folded(folder))
        folders[name] = folder
    return folders


def _safe(name: str) -> str:
    allowed = "".join(c if is_printable(c) and c not in _FORBIDDEN else "_" for c in name)
    short = allowed.encode()[:_MOST_BYTES].decode(errors="ignore").strip(". ")
    return f"case-{short}" if _DEVICE.match(short) else short or "case"


def _folded(name: str) -> str:
    """What is left of a name where neither case nor the encoding of accents counts."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", name).upper().casefold())
