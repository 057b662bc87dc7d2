"""The look that all figures share, which is that of `templates/plotting.js`."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any

Figure = dict[str, Any]
"""The `data` and the `layout` of a plotly figure."""
Colours = Mapping[str, str]

PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#332288", "#999933", "#882255", "#44aa99"),
)
INK = "#1c2733"
GREY = "#5b6875"


def label(name: str) -> str:
    """Plotly reads a little HTML, TeX and its own `%{...}` in labels, and names must stay text."""
    return html.escape(name, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:7])
    return f"rgba({red},{green},{blue},{opacity:.2f})"


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": label(title)}, "automargin": True, "exponentformat": "none"} | options


def figure(title: str, traces: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "title": {"text": label(title)},
        "template": "plotly_white",
        "margin": {"t": 50, "r": 20, "b": 50, "l": 60},
    }
    return {"data": list(traces), "layout": shared | layout}
