"""Links.

    0 ≤ forward ≤ capacity,  0 ≤ backward ≤ capacity

Both are as sent and pay the variable cost; efficiency × sent arrives.
"""

from specc.ir.system import Link
from specc.lp.builder import Builder, label


def lower_link(lp: Builder, link: Link) -> None:
    capacity = lp.capacity(link, "power", link.power)
    for way, start, end in (("forward", link.source, link.target), ("backward", link.target, link.source)):
        sent = lp.column(label(way, link), capacity, price=link.variable_cost)
        lp.supply(link.carrier, start, sent, -1.0)
        lp.supply(link.carrier, end, sent, link.efficiency)
