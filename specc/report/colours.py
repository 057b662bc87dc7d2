"""One colour for each technology, the same in every report of a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import cycle

# The palettes of Okabe and Ito, and of Paul Tol, which stay distinct in the common kinds of colour blindness.
_CUSTOMARY = {
    "off.?(wind|shore)": "#332288",
    "wind": "#0072b2",
    "sol|pv|sun": "#e69f00",
    "batter": "#009e73",
    "diesel|gas|ocgt|ccgt|^gen(erator|set)?$": "#d55e00",
    "electroly": "#aa4499",
    "fuel.?cell|turbine": "#882255",
    "hydrogen|h2|cavern|tank": "#cc79a7",
    "hydro": "#56b4e9",
    "coal|lignite|oil|^fuel$": "#665544",
    "line|grid|cable": "#8899aa",
}
_OTHERS = ("#56b4e9", "#999933", "#44aa99", "#ddcc77", "#117733", "#cc6677", "#6699cc", *_CUSTOMARY.values())
UNSERVED = "#000000"


def colours(technologies: Iterable[str]) -> dict[str, str]:
    """A name that says what it is gets the customary colour, if that is still free."""
    names, found = sorted(set(technologies)), dict[str, str]()
    for pattern, colour in _CUSTOMARY.items():
        if name := next((n for n in names if n not in found and re.search(pattern, n, re.IGNORECASE)), None):
            found[name] = colour
    free = [colour for colour in dict.fromkeys(_OTHERS) if colour not in found.values()]
    return found | dict(zip((n for n in names if n not in found), cycle([*free, *found.values()]), strict=False))
