"""Faults in limits and in the rules of operation."""

import pytest

import specc
from tests.support.small import generator, link, mw, store, system, yearly

PARTS = {
    "gas": generator(**yearly(1)),
    "grid": generator(existing="unlimited"),
    "battery": store(energy=yearly(1, "MWh"), power=yearly(1)),
}


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"sum": "output", "technologies": "gass", "max": "1 GWh/year"}, "did you mean `gas`"),
        ({"sum": "output", "min": "50%"}, "a share, but of what"),
        ({"sum": "output", "min": 60, "of": "demand"}, "write `60%`"),
        ({"sum": "output", "max": "5 MWh"}, "`max`"),
        ({"sum": "output"}, "needs `max` or `min`"),
        ({"sum": "output", "technologies": "battery", "max": 0}, "`battery` has no `output`"),
        ({"sum": "output", "nodes": "B", "max": 0}, "unknown node"),
        ({"sum": "capacity", "max": "5 MW"}, "`grid` at `A` is unlimited"),
        ({"sum": "capacity", "technologies": "gas", "min": "6 MW", "max": "5 MW"}, "above its `max`"),
        ({"sum": "capacity", "technologies": "gas.energy", "max": 0}, "`gas` has no `energy`"),
        ({"sum": "capacity", "technologies": "gas", "max": "50%", "of": "demand"}, "cannot be a share of that"),
        ({"sum": "unserved", "max": "1%"}, "give its carrier an `unserved_cost`"),
        ({"sum": "volume", "max": 0}, "nothing to add up"),
        ({"technologies": "gas", "max": "5 MW"}, "needs `sum`"),
    ],
)
def test_a_fault_in_a_limit(limit, words):
    with pytest.raises(specc.InputError, match=words):
        system(PARTS, mw(1), limits={"rule": limit})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (generator(existing="unlimited", min_output="10%"), "which is unlimited"),
        (generator(existing="1 MW", ramp_up=0.1), "`10 %/h`"),
        (generator(capex="50 EUR/kW/year", lifetime="20 years"), "a yearly cost is"),
        (store(energy={"existing": "1 MWh"}, initial_level=250), "`250 MWh`"),
        (generator(existing="1 MW", unit_size="1 MW"), "there is no `capex`"),
        (generator(**yearly(1), unit_size="4 MW", min_capacity="5 MW", max_capacity="7 MW"), "no whole number"),
        (store(energy={"existing": "1 MWh"}, initial_level="2 MWh"), "holds at most 1 MWh"),
        (store(energy={"existing": "1 MWh"}, inflow=mw(-1)), "inflow is negative"),
        ({"kind": "market", "carrier": "power", "existing": "1 MW"}, "needs `buy_price` or `sell_price`"),
        (
            {"kind": "market", "carrier": "power", "existing": "1 MW", "buy_price": 0, "sell_price": "1 EUR/MWh"},
            "buy in order to sell",
        ),
    ],
)
def test_a_fault_in_a_technology(keys, words):
    with pytest.raises(specc.InputError, match=words):
        system({"own": keys}, mw(1))


@pytest.mark.parametrize(
    ("keys", "words"), [({"reactance": 1, "two_way": False}, "is two-way"), ({"ramp_up": "1 %/h"}, "goes one way")]
)
def test_a_fault_in_a_link(keys, words):
    edges = [{"from": "A", "to": "B", "technology": "line"}]
    with pytest.raises(specc.InputError, match=words):
        system({"line": link(existing="1 MW", **keys)}, nodes={"A": {}, "B": {}}, edges=edges, time={"length": "1 h"})
