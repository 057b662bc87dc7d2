"""The figures of a mini-grid that comparisons and tables of cases set side by side."""

from __future__ import annotations

from collections.abc import Callable

from specc.figures import percent
from specc.report.minigrid_life import per_kwh


def minigrid_figures(currency: str) -> list[tuple[str, str, Callable[[float], str]]]:
    """Each figure's key, its label, and the function that writes it."""
    return [
        ("cost_per_kwh", f"{currency}/kWh", per_kwh),
        ("cost_per_kwh_without_penalty", f"{currency}/kWh without the penalty", per_kwh),
        ("unserved_share", "unserved", percent),
        ("worst_unserved_share", "unserved in the worst year", percent),
        ("diesel_share", "from the generator", percent),
    ]
