"""The cache of compiled code: kernels, templates and the methods of dataclasses.

It holds nothing of a user's data. A file that is missing or damaged is simply made again.
"""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from specc.errors import InputError
from specc.output.files import cache_folder, replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size
"""A cached file begins with a checksum of its code."""


def _folders() -> list[Path]:
    """Return the folders for the cache, best first. They are where numba would keep its own."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "specc")]
    return [Path(__file__).parents[1] / "compiled" / "__pycache__", cache_folder()]


def read_code(name: str) -> bytes | None:
    """Return the cached code of this name, or None if it is missing or damaged."""
    for folder in _folders():
        with suppress(OSError):
            data = (folder / name).read_bytes()
            checksum, code = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                return code
    return None


def write_code(name: str, code: bytes) -> None:
    """Cache code in the first folder that can be written to, if there is one."""
    for folder in _folders():
        with suppress(InputError):
            with replacing(folder / name) as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
            return
