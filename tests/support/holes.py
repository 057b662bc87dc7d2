"""Parts of specs with modelling holes, and ways to ask what the review finds in them."""

import copy
import re

from ruamel.yaml import YAML

import specc
from specc.loading import system_from_mapping
from tests.support.small import generator, store

YEAR = 8760
TWO_HOURS = {"length": "2 h"}
CARRIERS = {"power": {}, "h2": {}, "heat": {}}
LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def market(**keys):
    return {"kind": "market", "carrier": "power", "existing": "unlimited", **keys}


def converter(taken, outputs, **keys):
    return {"kind": "converter", "input": taken, "outputs": outputs, "existing": "20 MW", **keys}


def plant(cost, size="unlimited", **keys):
    return generator(existing=size, variable_cost=f"{cost} EUR/MWh", **keys)


def shares(*values):
    return {"values": list(values)}


def edge(start, end, technology="line", **keys):
    return {"from": start, "to": end, "technology": technology, **keys}


def solve(model, solver="highs"):
    return specc.solve(system_from_mapping(model), solver=solver)


def only(model, rule, solver="highs"):
    (found,) = solve(model, solver).summary["review"]
    assert found["rule"] == rule
    return found


def quiet(model, solver="highs"):
    result = solve(model, solver)
    assert result.summary["review"] == []
    return result


def changed(model, key, value):
    """A copy with one dotted key set, or removed by None."""
    model = copy.deepcopy(model)
    *path, last = key.split(".")
    section = model
    for name in path:
        section = section.setdefault(name, {})
    section[last] = value
    if value is None:
        del section[last]
    return model


def advised(found):
    """The mapping that the advice spells out."""
    return YAML(typ="safe").load(re.search(r"`(?:of: )?(\{.*?\})`", found["help"])[1])


def green(share, of="all", technologies=("wind",)):
    return {"green": {"sum": "output", "technologies": list(technologies), "min": share, "of": of}}


CREDITED = plant(-40, "10 MW")
LOOPS = {
    "converters": {"ely": converter("power", {"h2": 0.7}), "cell": converter("h2", {"power": 0.5})},
    "three converters": {
        "ely": converter("power", {"h2": 0.7}),
        "boiler": converter("h2", {"heat": 0.9}),
        "turbine": converter("heat", {"power": 0.3}),
    },
    "a two-way converter": {"ely": converter("power", {"h2": 0.5}, two_way=True)},
    "a store": {"ely": store(energy={"existing": "0.001 MWh"}, **LOSSY)},
    "a leak": {"ely": store(energy={"existing": "1000 MWh"}, power={"existing": 0}, standing_loss="5 %/h")},
}
LOOPS["a leak"]["ely"]["charge_power"] = {"existing": "20 MW"}
