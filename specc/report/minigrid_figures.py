"""The figures of a mini-grid that comparisons and tables of cases set side by side."""

from __future__ import annotations

from collections.abc import Callable

from specc.figures import percent, significant
from specc.report.cells import Cell


def minigrid_figures(currency: str) -> list[tuple[str, str, Callable[[float], str]]]:
    """Each figure's key, its label, and the function that writes it."""
    return [
        ("cost_per_kwh", f"{currency}/kWh", lambda cost: Cell(significant(cost, 3), cost)),
        ("unserved_share", "unserved", percent),
        ("diesel_share", "from the generator", percent),
    ]
