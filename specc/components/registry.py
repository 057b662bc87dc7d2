"""The one list of the kinds of component."""

from importlib import import_module

from specc.components.base import Technology
from specc.ir.component import Purpose

_REGISTERED = (
    "generator.Generator",
    "converter.Converter",
    "store.Store",
    "shift.Shift",
    "market.Market",
    "link.Link",
)
"""Each kind's module in this package, and its class. The reference lists them in this order."""


def _load(name: str) -> type[Technology]:
    module, _, class_name = name.partition(".")
    kind: type[Technology] = getattr(import_module(f"specc.components.{module}"), class_name)
    return kind


KINDS = tuple(map(_load, _REGISTERED))


def purpose_of(kind_name: str) -> Purpose:
    """For a kind that a stored result names. One from a later release counts as generation."""
    purposes = {kind.kind: kind.purpose for kind in KINDS}
    return purposes.get(kind_name, Purpose.GENERATION)
