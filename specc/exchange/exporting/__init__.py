"""Turns a system into a PyPSA network, with as few components as state the same model.

`network` runs the steps in order:

1. `demands` adds the loads, and the generators that stand for unserved demand.
2. `generators`, `converters`, `links` and `stores` translate one component at a time. They share
   the attributes in `operation` and `commitment`, and the state in `context`.
3. `limits` turns the limits into constraints.

`pathway` runs these steps for each investment period, and keeps the results as `parts`. `vintages`
then joins those into `assets` with lives.

To support another kind of component, write its module and call it in `components`.
"""

from specc.exchange.exporting.network import to_network

__all__ = ["to_network"]
