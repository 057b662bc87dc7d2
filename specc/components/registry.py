"""The one list of the kinds of component."""

from specc.components import converter, generator, link, market, store
from specc.components.base import Technology
from specc.ir.component import Purpose

KINDS: tuple[type[Technology], ...] = (
    generator.Generator,
    converter.Converter,
    store.Store,
    market.Market,
    link.Link,
)


def purpose_of(kind_name: str) -> Purpose:
    """For a kind that a stored result names. One from a later release counts as generation."""
    purposes = {kind.kind: kind.purpose for kind in KINDS}
    return purposes.get(kind_name, Purpose.GENERATION)
