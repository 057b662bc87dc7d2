"""Faults in a store's bounds and costs, and in set points."""

import pytest

import specc
from tests.support.small import generator, mw, spec, store, system, write, yearly
from tests.support.store_cases import existing, mwh, shares

TANK = store(energy=existing(10))
BOUNDLESS = store(energy={"existing": "unlimited"})
MARKET = {"kind": "market", "carrier": "power", "existing": "5 MW"}


@pytest.mark.parametrize(
    ("others", "key", "value", "words"),
    [
        (TANK | {"max_level": 0.5}, "min_level", shares(0, 0.6), "above `max_level` in step 1: 0.6 against 0.5"),
        (TANK, "max_level", -0.1, "`min_level` is above `max_level` in step 0"),
        (TANK, "min_level", 20, "`20` is out of range"),
        (TANK, "max_level", shares(80, 90), "it reaches 90"),
        (BOUNDLESS, "min_level", -1, "which is unlimited"),
        (BOUNDLESS, "max_level", shares(1, 0.5), "which is unlimited"),
        (TANK, "availability", shares(1, 2), "outside 0..1"),
        (TANK, "outflow", mw(1, -2), "the outflow is negative"),
        (TANK, "spill_cost", "1 EUR/MWh", "no `inflow` to spill"),
        (TANK, "holding_cost", "1 EUR/MWh", "not the unit of a cost per energy and time"),
        (BOUNDLESS, "holding_cost", "-1 EUR/MWh/h", "rewards a level that nothing limits"),
        (TANK, "initial_level", "-1 MWh", "the level cannot be"),
        (TANK, "set_level", mwh(1, 11), "is 11 MWh in step 1, where the store holds at most 10 MWh"),
        (TANK | {"max_level": shares(0.5, 1)}, "set_level", "6 MWh", "in step 0, where the store holds at most 5 MWh"),
        (TANK | {"min_level": 0.2}, "set_level", "1 MWh", "holds at least 2 MWh"),
        (TANK | {"min_level": -0.2}, "set_level", "-3 MWh", "holds at least -2 MWh"),
        (BOUNDLESS, "set_level", "-1 MWh", "holds at least 0 MWh"),
        (TANK, "set_level", "50%", "an energy"),
        (TANK, "set_level_when", shares(0, 1), "needs `set_level`"),
        (TANK | {"set_flow": 0}, "set_flow_when", shares(1, 0.5), "is 0.5 in step 1, and must be 0 or 1"),
        (generator(existing="5 MW"), "set_flow", mw(1, -2), "is -2 MW in step 1, but the flow goes only one way"),
        (MARKET | {"buy_price": 0}, "set_flow", "-1 MW", "there is no `sell_price`"),
        (MARKET | {"sell_price": 0}, "set_flow", "1 MW", "there is no `buy_price`"),
    ],
)
def test_a_fault_is_reported_at_its_line(tmp_path, others, key, value, words):
    path = write(tmp_path, spec({"own": others | {key: value}}, mw(1, 1)))
    with pytest.raises(specc.InputError) as raised:
        specc.load(path)
    (fault,) = (own for own in raised.value.diagnostics if own.severity == "error")
    assert words in fault.message
    lines_up_to_it = path.read_text().splitlines()[: fault.position.line]
    keys_of_the_technology = [line for line in lines_up_to_it if line.startswith('   "')]
    assert keys_of_the_technology[-1].startswith(f'   "{key}":')


@pytest.mark.parametrize(
    "keys",
    [
        TANK | {"set_level": mwh(99, 10), "set_level_when": shares(0, 1)},
        store(energy=yearly(1, "MWh"), min_level=0.5, max_level=0.5, set_level="99 MWh"),
        store(energy=yearly(1, "MWh"), min_level=-1, max_level=-0.5, set_level="-99 MWh"),
        BOUNDLESS | {"set_level": mwh(0, 1e6)},
    ],
)
def test_a_set_level_that_some_capacity_allows_is_accepted(keys):
    (tank,) = system({"tank": keys}, mw(0, 0)).components
    assert tank.set_level[0, 1] in (10, 99, -99, 1e6)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"sum": "drawdown", "technologies": "tank", "max": 0}, "only a store with an `initial_level`"),
        ({"sum": "output", "plus_drawdown": ["gas"], "max": 0}, "`gas` has no `drawdown`"),
        ({"sum": "capacity", "plus_drawdown": ["tank"], "max": 0}, "`plus_drawdown` has no meaning"),
    ],
)
def test_a_fault_in_a_limit_on_drawdown(limit, words):
    with pytest.raises(specc.InputError, match=words):
        system({"gas": generator(existing="1 MW"), "tank": TANK}, mw(1), limits={"rule": limit})


def test_the_series_of_a_store_come_from_a_file(tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "time,least [%],goal [kWh],due\n2030-01-01 00:00,-10,0,0\n2030-01-01 01:00,50,7000,1\n"
    )
    keys = {"min_level": "fleet.least", "set_level": "fleet.goal", "set_level_when": "fleet.due"}
    path = write(tmp_path, spec({"tank": TANK | keys}, 0, sources={"fleet": {"file": "fleet.csv"}}))
    (tank,) = specc.load(path).components
    assert tank.min_level[0] == pytest.approx([-0.1, 0.5])
    assert tank.set_level[0] == pytest.approx([float("nan"), 7], nan_ok=True)


def test_a_backstop_does_not_set_the_scale_of_a_system_without_demand():
    technologies = {"shed": generator(existing="1e9 MW"), "sun": generator(existing="5 MW")}
    technologies |= {"air": store(energy=existing(1e7)), "cars": TANK | {"outflow": mw(0, 20)}}
    assert system(technologies, mw(0, 0)).peak == 20
