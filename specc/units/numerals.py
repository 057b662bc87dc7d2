"""Refuses numbers with decimal commas or thousands marks, and suggests how to write them."""

from __future__ import annotations

import re

from specc.units.typed import plain_characters
from specc.wording import Invalid, shown

_MARKED = re.compile(r"([-+]?[€$£]?[-+]?)([0-9]+(?:(?! 1\s*/)[,._'’ ][0-9]+)+)(.*)", re.DOTALL)
"""In `0.001 1/h`, the `1` belongs to the unit."""
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,._'’ ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]([0-9]+))?")
_RULE = "use a decimal point and no thousands marks"


def refuse_marks(value: object) -> None:
    """Raises `Invalid` if `value` starts with a number like `1,5`, `1,035` or `1 035`."""
    match = _MARKED.fullmatch(plain_characters(value).strip()) if isinstance(value, str) else None
    if not match or re.fullmatch(r"[0-9]+\.[0-9]+", match[2]):
        return
    readings = " or ".join(shown(f"{match[1]}{number}{match[3]}") for number in _readings(match[2]))
    raise Invalid(
        f"cannot read the number in {shown(value)}",
        f"write {readings}: {_RULE}" if readings else _RULE,
    )


def _readings(digits: str) -> list[str]:
    """The plain numbers that `digits` may stand for."""
    readings = []
    if grouped := _GROUPED.fullmatch(digits):
        whole = digits[: grouped.start(2) - 1] if grouped[2] else digits
        readings.append(whole.replace(grouped[1], "") + (f".{grouped[2]}" if grouped[2] else ""))
    if re.fullmatch("[0-9]+,[0-9]+", digits):
        readings.append(digits.replace(",", "."))
    return readings
