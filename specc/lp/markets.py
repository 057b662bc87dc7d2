"""Markets.

0 ≤ buy, sell ≤ availability × capacity        at a cost of buy_price × buy − sell_price × sell
"""

from specc.ir.system import Market
from specc.lp.builder import Builder
from specc.lp.program import Term


def lower_market(lp: Builder, market: Market) -> None:
    capacity = lp.capacity(market, "power", market.power)
    if market.buy_price is not None:
        price = lp.timeline.minimum(market.buy_price) + lp.system.emission_charge(market)
        buy = lp.flow("buy", market, capacity, price)
        lp.supply(market.carrier, market.location, buy, 1.0)
        lp.outputs[market.technology, market.location, market.carrier].append(Term(buy, 1.0))
    if market.sell_price is not None:
        sell = lp.flow("sell", market, capacity, lp.timeline.minimum(-market.sell_price))
        lp.supply(market.carrier, market.location, sell, -1.0)
