"""A village of 50 W beside a continent of 100 GW is checked at its own size."""

import pytest

import specc
from specc.loading import system_from_mapping
from tests.support.small import built, generator, link, mw, spec, store, yearly

SOLVERS = ["auto", "band", "highs"]
WATTS = 1e-6
TECHNOLOGIES = {
    "plant": generator(**yearly(100), variable_cost="1 EUR/MWh"),
    "solar": generator(**yearly(50), availability={"values": [1, 0] * 12}),
    "small battery": store(energy={"existing": "20 Wh"}, power={"existing": "1 kW"}),
    "battery": store(energy=yearly(10, "MWh"), power={"existing": "1 kW"}),
    "thin line": link(existing="10 W"),
    "short line": link(existing="1 kW"),
}
CONTINENT = {"demand": {"power": mw(*[1e5] * 24)}, "technologies": ["plant"]}


def beside_a_continent(technologies, edges=(), **more_nodes):
    village = {"demand": {"power": mw(*[50 * WATTS] * 24)}, "technologies": technologies}
    nodes = {"continent": CONTINENT, "village": village, **more_nodes}
    lines = [{"from": a, "to": b, "technology": name} for a, b, name in edges]
    used = {name for node in nodes.values() for name in node["technologies"]} | {name for *_, name in edges}
    return system_from_mapping(spec({name: TECHNOLOGIES[name] for name in used}, nodes=nodes, edges=lines))


DARK_NIGHTS = {
    "only solar": lambda: beside_a_continent(["solar"]),
    "too small a battery": lambda: beside_a_continent(["solar", "small battery"]),
    "too thin a line": lambda: beside_a_continent(["solar"], [("continent", "village", "thin line")]),
    "solar next door": lambda: beside_a_continent(
        [], [("field", "village", "short line")], field={"technologies": ["solar", "small battery"]}
    ),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", DARK_NIGHTS)
def test_its_dark_nights_are_infeasible(case, solver):
    with pytest.raises(specc.InfeasibleError, match="village"):
        specc.solve(DARK_NIGHTS[case](), solver=solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_village_that_can_be_served_is(solver):
    result = specc.solve(beside_a_continent(["solar", "battery"]), solver=solver)
    assert result.cost == pytest.approx(1e5 * (100 + 8760), rel=1e-3)
    assert built(result, "solar") > 99.9 * WATTS
    assert built(result, "battery", "energy") > 49.9 * WATTS


def test_with_no_demand_a_huge_store_does_not_set_the_scale():
    """A store starts 0.1 MWh in debt, and must end at 0. That hour's purchase counts 8760 times."""
    technologies = {
        "debtor": store(energy={"existing": "1 MWh"}, min_level=-1, initial_level="-0.1 MWh"),
        "huge": store(energy={"existing": "1e6 MWh"}),
        "plant": generator(existing="unlimited", variable_cost="10 EUR/MWh"),
    }
    nodes = {"A": {"technologies": list(technologies)}}
    limits = {"repaid": {"sum": "drawdown", "technologies": ["debtor"], "max": "-876 MWh/year"}}
    model = spec(technologies, nodes=nodes, limits=limits, time={"length": "1 h"})
    assert specc.solve(system_from_mapping(model), solver="band").cost == pytest.approx(8760, rel=1e-3)
