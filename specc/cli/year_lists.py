"""Lists of years, as options take them."""

import re

_YEAR_OR_RANGE = re.compile(r"\s*([0-9]{4})(?:\s*-\s*([0-9]{4}))?\s*")


def parse_years(text: str) -> list[int]:
    """Read a list like `1985,2000-2010`. Raises `ValueError`."""
    advice = "write years and rising ranges of them, like 1985,2000-2010"
    years: set[int] = set()
    for part in text.split(","):
        found = _YEAR_OR_RANGE.fullmatch(part)
        if not found:
            raise ValueError(advice)
        first = int(found[1])
        last = int(found[2] or found[1])
        if last < first:
            raise ValueError(advice)
        years.update(range(first, last + 1))
    return sorted(years)
