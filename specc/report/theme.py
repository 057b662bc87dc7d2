"""Reads the colours in `templates/theme.css`, for the rules that recolour charts."""

from __future__ import annotations

import re

from specc.report.folder import templates


def light_colours(names: str) -> list[tuple[str, str]]:
    """Pair each of the variables in `names`, which spaces separate, with its light colour."""
    text = (templates() / "theme.css").read_text(encoding="utf-8")
    found = dict(re.findall(r"--([\w-]+): light-dark\((#\w+),", text))
    return [(name, found[name]) for name in names.split()]
