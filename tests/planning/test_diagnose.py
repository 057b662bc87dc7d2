from dataclasses import replace

import pytest

import specc
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import generator, mw, store, system, yearly
from tests.support.store_cases import existing, mwh, shares

LINE = """\
specc: 1
currency: EUR
carriers: {electricity: {}}
technologies:
  plant: {kind: generator, carrier: electricity, existing: 50 MW}
  line: {kind: link, carrier: electricity}
nodes:
  A: {technologies: [plant]}
  B:
    demand: {electricity: {values: [1, 2, 3, 10, 4], unit: MW}}
edges:
  - {from: A, to: B, technology: line, existing: 5 MW}
"""


@pytest.fixture(params=["highs", "band"])
def why(request):
    def diagnose(system, error=specc.InfeasibleError, **options):
        with pytest.raises(error) as raised:
            specc.solve(system, solver=request.param, **options)
        return raised.value.diagnostics

    return diagnose


def messages(diagnostics):
    return [diagnostic.message for diagnostic in diagnostics]


@pytest.mark.parametrize("partition", ["full", "5h"])
def test_a_load_behind_a_thin_line(why, tmp_path, partition):
    (tmp_path / "spec.yaml").write_text(LINE)
    short, line = why(tmp_path / "spec.yaml", partition=partition)
    assert short.message.endswith("`electricity` at `B` falls short by 5 MW at 2001-01-01 03:00 UTC (step 3)")
    assert line.message.endswith("existing` holds `line` at `A-B` to 5 MW")
    assert (short.position.line, line.position.line) == (10, 12)
    assert line.position.file.endswith("spec.yaml")


def test_only_the_limit_that_matters_is_named(why):
    technologies = {
        "pv": generator(**yearly(1), availability={"values": [1, 0, 0]}, max_capacity="90 MW"),
        "tank": store(energy=yearly(1, "MWh") | {"max_capacity": "4 MWh"}, power={"existing": "70 MW"}),
    }
    short, *obstacles = messages(why(system(technologies, mw(1, 5, 5))))
    assert "6 MWh in all over 2 steps, from 2001-01-01 01:00 UTC (step 1)" in short
    assert obstacles == [
        "in the way: `technologies.tank.energy.max_capacity` holds `tank` at `A` to 4 MWh",
        "in the way: `pv` at `A` has an availability of 0 in 2 steps where it is needed",
    ]


def test_an_emission_cap(why):
    coal = generator(**yearly(1), emissions={"co2": "1 t/MWh"})
    short, cap = messages(why(system({"coal": coal}, mw(3), limits={"co2": {"max": "8760 t/year"}})))
    assert "falls short by 2 MW" in short
    assert cap == "in the way: the limit of 8.76 kt of `co2` a year"


def test_a_cap_that_not_even_idleness_meets(why):
    coal = generator(**yearly(1), emissions={"co2": "1 t/MWh"})
    assert (
        "no design emits as little"
        in why(system({"coal": coal}, mw(0), limits={"co2": {"max": "-5 t/year"}}))[0].message
    )


def test_demand_that_may_go_unserved_is_not_blamed(why):
    nodes = {"A": {"demand": {"power": mw(3), "heat": mw(9)}, "technologies": ["plant"]}}
    carriers = {"power": {}, "heat": {"unserved_cost": "1 EUR/MWh"}}
    found = messages(why(system({"plant": generator(existing="1 MW")}, nodes=nodes, carriers=carriers)))
    assert "`power` at `A` falls short by 2 MW" in found[0]
    assert "heat" not in str(found)


def test_a_surplus_with_no_taker(why):
    assert (
        "surplus that nothing can take, of 2 MW"
        in why(system({"plant": generator(existing="5 MW")}, mw(1, -2)))[0].message
    )


def test_a_limit_is_blamed_before_what_must_run(why):
    parts = {"plant": generator(existing="5 MW", min_output="10%")}
    limits = {"export": {"sum": "output", "min": "150%", "of": "demand"}}
    assert messages(why(system(parts, mw(1, 2), limits=limits))) == [
        "the spec is infeasible: no design keeps the limit `export`"
    ]


def test_a_store_that_leaks_below_its_minimum(why):
    tank = store(energy={"existing": "10 MWh"}, power={"existing": "0.1 MW"}, min_level=0.5, standing_loss="10 %/h")
    short, power = messages(why(system({"plant": generator(existing="5 MW"), "tank": tank}, mw(1, 1))))
    assert "`tank` at `A` cannot make up what it loses at its `min_level`" in short
    assert "holds `tank` at `A` to 100 kW" in power


def test_what_earns_without_end(why):
    technologies = {
        "paid": generator(existing="unlimited", variable_cost={"values": [3, -5], "unit": "EUR/MWh"}),
        "sink": store(energy={"existing": "1 MWh"}, charge_efficiency=0.5),
        "bystander": generator(**yearly(1)),
    }
    assert messages(why(system(technologies, mw(1, 1)), specc.UnboundedError)) == [
        "the spec is unbounded: `paid` at `A` earns without end, "
        "as its `variable_cost` is -5 EUR/MWh at 2001-01-01 01:00 UTC (step 1)",
        "`sink` at `A` takes part, and has no upper limit either",
    ]


def test_random_specs_get_a_cause_that_is_one():
    """Pricing the carriers that are said to fall short must make the spec feasible."""
    checked = 0
    for drawn in (random_system(seed, steps=6) for seed in range(80)):
        if reference_cost(drawn) != "infeasible":
            continue
        with pytest.raises(specc.InfeasibleError) as raised:
            specc.solve(drawn)
        errors = [d for d in raised.value.diagnostics if d.severity == "error"]
        assert all(error.position or "falls short" in error.message for error in errors)
        if all("falls short" in error.message and error.position for error in errors) and len(errors) < 6:
            blamed = [replace(c, unserved_cost=1.0) if f"`{c.name}` at" in str(errors) else c for c in drawn.carriers]
            assert reference_cost(replace(drawn, carriers=tuple(blamed))) != "infeasible"
            checked += 1
    assert checked >= 8


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"outflow": mw(0, 11), "availability": shares(1, 0)}, "`outflow` and `availability`"),
        ({"min_level": shares(0, 0.9), "max_level": shares(0.1, 1), "power": {"existing": "1 MW"}}, "`min_level`"),
        ({"set_level": mwh(0, 9), "power": {"existing": "1 MW"}}, "`set_level`"),
        ({"set_flow": mw(-2, 2), "power": {"existing": "1 MW"}}, "`set_flow`"),
        ({"initial_level": "100%", "max_level": 0.5, "power": {"existing": "1 MW"}}, "`max_level` and `initial_level`"),
    ],
)
def test_a_store_that_cannot_comply_is_named_with_its_keys(why, keys, named):
    technologies = {"grid": generator(existing="unlimited"), "tank": store(energy=existing(10), **keys)}
    first = why(system(technologies, mw(20, 20)))[0]
    assert first.message.startswith("the spec is infeasible: `tank` at `A` cannot keep")
    assert named in first.message + first.suggestion


def test_a_set_flow_that_nothing_can_take(why):
    found = why(system({"coal": generator(existing="9 MW", set_flow="5 MW")}, mw(5, 3)))
    assert "has a surplus that nothing can take, of 2 MW" in found[0].message
    assert "in the way: the `set_flow` of `coal` at `A`" in messages(found)


def test_a_limit_on_drawdown_that_is_in_the_way(why):
    limits = {"reserve": {"sum": "drawdown", "max": 0}}
    found = why(system({"tank": store(energy=existing(10), initial_level="100%")}, mw(1, 1), limits=limits))
    assert "in the way: the limit `reserve`" in messages(found)


def test_a_debt_that_earns_more_than_its_capacity_costs(why):
    tank = store(energy=yearly(1, "MWh"), min_level=-1, holding_cost="1 EUR/MWh/h")
    first = why(system({"grid": generator(existing="unlimited"), "tank": tank}, mw(1, 1)), specc.UnboundedError)[0]
    assert "`tank` at `A` earns by its `holding_cost`" in first.message
