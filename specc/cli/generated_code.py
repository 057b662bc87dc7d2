"""Keeps the byte code of the methods that `dataclasses` generates, from one run to the next.

Python caches the byte code of modules, but compiles these methods from text in every process.
With those of its libraries, specc has over 500 of them, which is a tenth of a small solve.
"""

import dataclasses
import marshal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import MAGIC_NUMBER
from types import CodeType
from typing import Any

from specc.output.cache import read_code, write_code

_FILE = f"dataclasses_{MAGIC_NUMBER.hex()}_{sys.flags.optimize}.marshal"
_MOST_TEXTS = 2000
"""Above this many, the cache has gathered the classes of earlier releases, and starts afresh."""


@contextmanager
def cached_dataclass_code() -> Iterator[None]:
    """Within the block, `dataclasses` compiles only the texts that no earlier run has compiled.

    The code is looked up by its whole text, so it cannot be stale. If a later Python no longer
    calls `exec` there, this has no effect.
    """
    stored = read_code(_FILE)
    compiled: dict[str, CodeType] = marshal.loads(stored) if stored else {}
    if len(compiled) > _MOST_TEXTS:
        compiled.clear()
    known = len(compiled)

    def run(text: str, *scopes: Any, **named_scopes: Any) -> None:
        if text not in compiled:
            compiled[text] = compile(text, "<string>", "exec", dont_inherit=True)
        exec(compiled[text], *scopes, **named_scopes)

    vars(dataclasses)["exec"] = run  # A module's own name comes before the built-in one.
    try:
        yield
    finally:
        del vars(dataclasses)["exec"]
        if len(compiled) > known:
            write_code(_FILE, marshal.dumps(compiled))
