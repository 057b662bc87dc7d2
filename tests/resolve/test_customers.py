"""A load from counts of customers and their typical days."""

import numpy as np
import pytest

import specc

HOURS = list(range(24))
FLAT = [1] * 24


def spec(customers, time=None, **keys):
    demand = {"customers": customers, "unit": "MW"} | keys
    engine = {"kind": "generator", "carrier": "power", "existing": "unlimited", "variable_cost": "2 EUR/MWh"}
    return {
        "specc": 1,
        "currency": "EUR",
        "time": time or {},
        "carriers": {"power": {}},
        "technologies": {"engine": engine},
        "nodes": {"site": {"demand": {"power": demand}, "technologies": ["engine"]}},
    }


def load(*arguments, overrides=(), **keys):
    return specc.load(spec(*arguments, **keys), overrides).demands[0].power[0]


def test_types_add_up_by_weekday_and_month():
    shop = {"count": 2, "day": FLAT, "weekend": [5] * 48, "weekend_days": "Fri", "months": [1, 3] + [0] * 10}
    # This is a Thursday, and February begins on the Friday.
    time = {"start": "2030-01-31", "length": "3 days"}
    got = load({"home": {"count": 10, "day": HOURS}, "shop": shop}, time, unit="kW")
    assert 1e3 * got == pytest.approx(np.tile(10 * np.arange(24), 3) + np.repeat([2, 30, 6], 24))


def test_days_keep_the_local_clock_and_a_step_has_their_mean():
    home = {"home": {"count": 1, "day": HOURS}}
    time = {"timezone": "Europe/Berlin", "start": "2030-03-31T00:00+01:00", "length": "4 h"}
    assert load(home, time) == pytest.approx([0, 1, 3, 4])
    assert load(home, time | {"step": "2 h"}) == pytest.approx([0.5, 3.5])
    assert load(home, time | {"step": "30 min", "length": "2 h"}) == pytest.approx([0, 0, 1, 1])


def test_noise_has_its_spread_and_stays_when_other_things_change():
    home = {"count": 1, "day": FLAT, "noise": "30%"}
    years = {"length": "10 years", "step": "12 h"}
    days = load({"home": home}, years).reshape(-1, 2)
    assert days[:, 0] == pytest.approx(days[:, 1])
    assert (days.mean(), days.std()) == pytest.approx((1, 0.3), abs=0.015)
    more = ["nodes.site.demand.power.customers.home.count=7"]
    changed = load({"a": {"count": 2, "day": FLAT}, "home": home}, overrides=more)
    assert changed == pytest.approx(2 + 7 * np.repeat(days[:365, 0], 24))
    for other in ({"home": home | {"seed": 1}}, {"shop": home}):
        assert abs(np.corrcoef(load(other, years), days.ravel())[0, 1]) < 0.1


def test_a_plan_serves_the_load():
    model = specc.load(spec({"home": {"count": 3, "day": HOURS}}, {"length": "1 day"}))
    assert specc.solve(model).cost == pytest.approx(2 * 3 * 11.5 * 8760)


@pytest.mark.parametrize(
    ("home", "keys", "message"),
    [
        ({"day": [1] * 23}, {}, "`day` lists 23 numbers"),
        ({"months": [1]}, {}, "list twelve"),
        ({"weekend_days": "Sun"}, {}, "there is none"),
        ({"count": -1}, {}, "not a number of customers"),
        ({"day": [-1] * 24}, {}, "not a load"),
        ({"day": None}, {}, "`day`"),
        ({}, {"unit": None}, "need a `unit`"),
        ({}, {"values": [1]}, "exactly one of"),
        (None, {}, "`customers` is empty"),
    ],
)
def test_faults_are_named(home, keys, message):
    with pytest.raises(specc.InputError, match=message):
        load({} if home is None else {"home": {"count": 1, "day": FLAT} | home}, **keys)
