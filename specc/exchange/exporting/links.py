"""A `link` becomes a Line if it has a reactance, and otherwise a Link.

When a Link runs backwards, it divides by its efficiency and earns its marginal cost. So a two-way
`link` with a loss or a cost becomes two Links, with tied capacities.
"""

from __future__ import annotations

from specc.components.link import Link
from specc.exchange.builder import Attributes, Sized
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.operation import operation_attributes, refuse_set_flow, set_point


def add_link(context: Context, name: str, link: Link) -> Sized:
    builder = context.builder
    source = builder.bus(link.source, link.carrier)
    target = builder.bus(link.target, link.carrier)
    attributes: Attributes = {
        "bus0": source,
        "bus1": target,
        "carrier": builder.carrier(link.technology),
        "length": link.length or 0.0,
    }
    if link.reactance:
        return _add_line(context, name, link, attributes)

    attributes["efficiency"] = link.efficiency
    attributes |= operation_attributes(context, link, link.variable_cost)
    attributes |= set_point(context, "p_set", link.set_flow)
    if link.two_way and _is_lossless_and_free(link):
        return builder.add_sized(
            "Link", name, link.power, p_min_pu=-link.availability, **attributes
        )

    forward = builder.add_sized("Link", name, link.power, **attributes)
    if link.two_way:
        refuse_set_flow(context, link, "a two-way link with a loss or a cost")
        carrier = builder.carrier(f"{link.technology} back")
        backward: Attributes = attributes | {"bus0": target, "bus1": source, "carrier": carrier}
        builder.add_follower(forward, f"{name} back", link.power, **backward)
    return forward


def _add_line(context: Context, name: str, link: Link, attributes: Attributes) -> Sized:
    """PyPSA takes `x` if the buses' carrier is named AC, and otherwise `r`. So both are set."""
    if not _is_lossless_and_free(link):
        reason = "a Line has no losses or variable cost"
        context.refuse(link, reason, "remove them, or the `reactance`")
    refuse_set_flow(context, link, "a link with a `reactance`")
    line: Attributes = {"x": link.reactance, "r": link.reactance, "s_max_pu": link.availability}
    return context.builder.add_sized("Line", name, link.power, **line, **attributes)


def _is_lossless_and_free(link: Link) -> bool:
    return link.efficiency == 1 and not link.variable_cost.any()
