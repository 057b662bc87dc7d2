"""The one list of the kinds of component."""

from specc.components import converter, generator, link, market, store
from specc.components.base import Technology

KINDS: tuple[type[Technology], ...] = (
    generator.Generator,
    converter.Converter,
    store.Store,
    market.Market,
    link.Link,
)
