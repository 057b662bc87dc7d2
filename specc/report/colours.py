"""One colour for each technology, the same in every report of a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import cycle

# The palettes are those of Okabe and Ito, and of Paul Tol, which stay distinct in the common kinds
# of colour blindness. The keys are patterns that are searched for in a technology's name.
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
_OTHERS = (
    "#56b4e9",
    "#999933",
    "#44aa99",
    "#ddcc77",
    "#117733",
    "#cc6677",
    "#6699cc",
    *_CUSTOMARY.values(),
)
UNSERVED = "#000000"


def colours(technologies: Iterable[str]) -> dict[str, str]:
    """Give each technology a colour.

    The first name that matches a pattern gets its customary colour. The others take the unused
    colours in turn, and colours repeat only when those run out.
    """
    unassigned = sorted(set(technologies))
    assigned: dict[str, str] = {}
    for pattern, colour in _CUSTOMARY.items():
        matches = [name for name in unassigned if re.search(pattern, name, re.IGNORECASE)]
        if matches:
            assigned[matches[0]] = colour
            unassigned.remove(matches[0])

    unused = [colour for colour in dict.fromkeys(_OTHERS) if colour not in assigned.values()]
    palette = cycle([*unused, *assigned.values()])
    return assigned | dict(zip(unassigned, palette, strict=False))
