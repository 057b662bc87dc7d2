"""What a study warns of, and when a search has found nothing that may be built."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from specc.errors import Diagnostic, InfeasibleError
from specc.figures import percent
from specc.studies.minigrid.evaluation import Evaluation
from specc.studies.minigrid.limits import caps_of, miss, shortfall
from specc.studies.minigrid.sizing import METHODS, SearchResult
from specc.studies.minigrid.space import Space
from specc.wording import listed

_NOTICEABLE_ERROR = 0.02
"""An interpolation that is off by more than this share of the cost gets a warning."""
_AT_CEILING = 0.99


def edges_of(space: Space, found: SearchResult) -> list[str]:
    return [name for name, edge in zip(space.names, found.on_edge, strict=True) if edge]


def edge_remarks(space: Space, method: str, found: SearchResult) -> Iterator[Diagnostic]:
    if edges := edges_of(space, found):
        advice = (
            "limit it with a `max_capacity`"
            if method == METHODS[method]
            else "--method rhs searches all sizes"
        )
        message = (
            f"{', '.join(edges)} ended on the edge of the search area, "
            "so a better design may lie beyond it"
        )
        yield Diagnostic(message, None, advice, "warning")


def interpolation_remarks(interpolation: dict[str, float] | None) -> Iterator[Diagnostic]:
    if interpolation and abs(interpolation["error"]) > _NOTICEABLE_ERROR:
        message = (
            f"by interpolating years, the search misjudged this design's cost by "
            f"{percent(abs(interpolation['error']))}, so there may be a better one"
        )
        advice = "lower `minigrid.search_gap`; with 1, the search simulates every year"
        yield Diagnostic(message, None, advice, "warning")


def limit_remarks(evaluation: Evaluation, was_searched: bool = False) -> Iterator[Diagnostic]:
    for row in evaluation.limits:
        if row["met"]:
            continue
        if was_searched:
            message = (
                f"the design kept its limits in the search, but on fresh draws it {shortfall(row)}"
            )
            advice = "raise `minigrid.search_draws`, or search with a stricter limit"
            yield Diagnostic(message, None, advice, "warning")
        else:
            yield Diagnostic(f"the design {shortfall(row)}", severity="warning")


def refuse_hopeless(nearest: Evaluation, method: str, searches: Sequence[SearchResult]) -> None:
    """Raise `InfeasibleError` if no search has found a design that keeps the limits."""
    life = nearest.accounts.life
    space, caps = life.space, caps_of(life.settings)
    if nearest.meets_limits or not all(miss(found.shares, caps) for found in searches):
        return
    missed = "; it also ".join(shortfall(row) for row in nearest.limits if not row["met"])
    message = f"the search found no design that keeps the limits. The nearest {missed}"
    is_full = (nearest.design >= _AT_CEILING * space.ceilings) & ~space.is_tied
    if all(row["met"] for row in nearest.limits if row["key"] == "max_unserved"):
        # Only the renewable share is missed, and more fuel or more of the grid cannot raise it.
        plant = life.plant
        is_full &= [
            size.component not in (plant.market, plant.tank) and not plant.engine_of(size.component)
            for size in space.sizes
        ]
    advice = ["relax the limit"]
    if full := [f"`{name}`" for name, at in zip(space.names, is_full, strict=True) if at]:
        advice.append(f"allow more of {listed(full)}")
    else:
        advice.append("add a technology")
    if METHODS[method] == "rhs":
        advice.append("raise the `unserved_cost`, as a plan sheds load where that is cheaper")
    if METHODS[method] != method:
        advice.append("search all sizes with --method rhs")
    raise InfeasibleError(Diagnostic(message, suggestion=", or ".join(advice)))
