"""Checks the pollutants that limits and prices name."""

from __future__ import annotations

from collections.abc import Iterator

from specc.resolve.context import Context
from specc.spec.load import Document
from specc.spec.placement import at_key
from specc.spec.tree import Entry
from specc.wording import nearest


def check_pollutants(context: Context, document: Document) -> None:
    """Report each priced or limited pollutant that nothing emits."""
    factors = [placement.entry["emissions"] for placement in document.placements]
    if not document.complete or any(entry.faulty for entry in factors):
        return  # Another fault may have hidden the technology that emits it.
    emitted = {
        name for entry in factors for name, factor in entry.children.items() if factor.stated
    }
    for pollutant, entry in _named_pollutants(context):
        if pollutant in emitted:
            continue
        if match := nearest(pollutant, emitted):
            advice = f"did you mean `{match}`?"
        else:
            advice = (
                "give a generator `emissions`, or remove it; a limit on anything else needs `sum`"
            )
        context.faults.error(entry, f"no placed technology emits `{pollutant}`", advice)


def _named_pollutants(context: Context) -> Iterator[tuple[str, Entry]]:
    for name in context.spec.emission_prices:
        yield name, at_key(context.root["emission_prices"][name])
    for name, limit in context.spec.limits.items():
        entry = context.root["limits"][name]
        if limit.sum == "emissions" and not entry["sum"].faulty:
            yield (limit.pollutant, entry["pollutant"]) if limit.pollutant else (name, entry)
