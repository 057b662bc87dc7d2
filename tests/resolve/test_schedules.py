"""Schedules, sums, `offset` and `total`. All figures are worked out by hand."""

import numpy as np
import pytest

import specc
from tests.support.small import generator, mw, system

PEAK = {"days": "Mon-Fri", "hours": "08:00-20:00", "value": "3 MW"}
ELSE = {"value": "1 MW"}


def loaded(demand, **top):
    return system({"gas": generator(existing="99 MW")}, demand, **top)


def power(demand, **time):
    return loaded(demand, time=time).demands[0].power[0]


def remarks(demand, **time):
    return [(own.severity, own.message) for own in loaded(demand, time=time).provenance.remarks]


def test_a_schedule_alone_lasts_a_year():
    values = power({"schedule": [PEAK, ELSE]})
    # 2001 starts on a Monday and has 261 working days.
    assert (values.size, values.sum()) == (8760, 8760 + 2 * 12 * 261)


def test_the_first_rule_counts_and_ranges_wrap():
    rules = [{"months": "Nov-Mar", "hours": "22:00-02:00", "value": 5}, {"days": "Sat-Mon", "value": 2}, {"value": 1}]
    values = power({"schedule": rules, "unit": "GW"}, start="2030-03-31T20:00", length="30 h")
    assert (values / 1000).tolist() == [2, 2, 5, 5] + [2] * 24 + [1, 1]


@pytest.mark.parametrize(
    ("start", "expected"), [("2030-03-31T00:00+01:00", [1, 1, 1, 1, 1]), ("2030-10-27T00:00+02:00", [1, 1, 3, 3, 1])]
)
def test_a_schedule_follows_the_clock_when_it_changes(start, expected):
    rules = [{"hours": "02:00-03:00", "value": "3 MW"}, ELSE]
    assert power({"schedule": rules}, start=start, length="5 h", timezone="Europe/Berlin").tolist() == expected


def test_a_step_without_a_rule_is_named_in_local_time():
    with pytest.raises(specc.InputError, match=r"Mon 2030-07-01 20:00 \(Europe/Berlin\), nor 1 more"):
        power({"schedule": [PEAK]}, start="2030-07-01T16:00", length="4 h", timezone="Europe/Berlin")


def test_a_rule_is_hidden_by_several_together_but_not_by_a_short_period():
    halves = [{"hours": "06:00-18:00", "value": "2 MW"}, {"hours": "18:00-06:00", "value": "1 MW"}]
    ((severity, message),) = remarks({"schedule": [*halves, PEAK]}, length="1 day")
    assert severity == "warning"
    assert "never applies" in message
    assert remarks({"schedule": [{"months": "Jul", "days": "Sun", "value": "2 MW"}, ELSE]}, length="1 day") == []


def test_an_edge_within_a_step_gets_a_note():
    rules = {"schedule": [{"hours": "18:00-20:30", "value": "2 MW"}, ELSE]}
    ((severity, message),) = remarks(rules, length="1 day")
    assert severity == "note"
    assert "2001-01-01 20:30" in message
    assert remarks(rules, length="1 day", step="30 min") == []
    weekend = {"schedule": [{"days": "Sat-Sun", "value": "2 MW"}, ELSE]}
    assert "Sat 2001-01-06 00:00" in remarks(weekend, length="1 week", step="1 week")[0][1]


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        (mw(1, 3) | {"scale": 2, "offset": "500 kW"}, [2.5, 6.5]),
        ({"values": [1, 3], "total": "87.6 GWh"}, [5, 15]),
        (mw(1, 3) | {"total": "87.6 GWh/year", "scale": 2, "offset": "-1 MW"}, [9, 29]),
        ({"sum": [mw(1, 3), "2 MW", mw(1, 0) | {"scale": -1}], "scale": 2}, [4, 10]),
        ({"sum": [mw(1, 3), {"schedule": [{"hours": "00:00-01:00", "value": "4 MW"}, ELSE]}]}, [5, 4]),
        ({"schedule": [{"hours": "00:00-01:00", "value": 3}, {"value": 1}], "total": "87.6 GWh"}, [15, 5]),
    ],
)
def test_total_comes_first_then_scale_and_then_offset(demand, expected):
    assert power(demand, length="2 h") == pytest.approx(expected)


def test_a_total_counts_the_weights_of_the_steps():
    values = power({"values": [1, 3], "total": "10760 MWh"}, weights={"values": [7760, 1000], "unit": "h"})
    assert values == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({"schedule": []}, "is empty"),
        ({"sum": []}, "is empty"),
        ({"schedule": [{"value": 3}]}, "needs a unit"),
        ({"schedule": [{"days": "Mon"}]}, "needs `value`"),
        ({"schedule": [{"value": "3 EUR/kWh"}]}, "not the unit of a power"),
        ({"schedule": [ELSE], "unit": "kW"}, "so has the schedule"),
        ({"schedule": [ELSE], "repeat": True}, "`repeat` is for a list"),
        ({"schedule": [ELSE], "values": [1]}, "exactly one of"),
        ({"sum": [mw(1), "1 MW"], "unit": "MW"}, "no `unit` of its own"),
        ({"sum": [{"sum": ["1 MW"]}]}, "unknown key"),
        (mw(1, 2) | {"offset": 2}, "needs a unit"),
        ({"values": [1, -1], "total": "1 GWh"}, "adds up to 0"),
        ({"values": [1, 1], "total": "1 GW"}, "not the unit of an energy"),
    ],
)
def test_what_makes_no_sense_is_refused(demand, message):
    with pytest.raises(specc.InputError, match=message):
        power(demand, length="2 h")


def test_a_faulty_total_does_not_make_its_shape_need_a_unit():
    with pytest.raises(specc.InputError) as raised:
        power({"schedule": [{"value": 3}], "total": "1 GW"}, length="2 h")
    assert [fault.message for fault in raised.value.diagnostics] == ["`total`: `GW` is not the unit of an energy"]


def test_a_share_is_judged_after_all_is_added_up():
    def availability(series):
        return system({"pv": generator(existing="1 MW", availability=series)}, mw(1, 1)).components[0].availability

    assert availability({"sum": [{"values": [1.5, 0.5]}, "-50%"]}).tolist() == [[1, 0]]
    with pytest.raises(specc.InputError, match=r"1\.1 is outside"):
        availability({"values": [0.5, 1], "offset": 0.1})
    with pytest.raises(specc.InputError, match="`total` is for a power"):
        availability({"values": [0.5, 1], "total": "1 GWh"})


CARRIERS = {
    "power": {},
    "heat": {},
    "h2": {"energy_density": "33 kWh/kg"},
    "ammonia": {"energy_density": "5 kWh/kg"},
    "diesel": {"energy_density": "10 kWh/l"},
}


def converter(taken, outputs, extra=None):
    keys = {"kind": "converter", "input": taken, "outputs": outputs, "extra_inputs": extra, "existing": "1 MW"}
    (found,) = system({"plant": keys}, mw(0), carriers=CARRIERS).components
    return {name: float(np.mean(ratio)) for name, ratio in {**found.outputs, **found.extra_inputs}.items()}


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        (("power", {"h2": "55 kWh/kg"}), {"h2": 0.6}),
        (("power", {"h2": "20 kg/MWh"}), {"h2": 0.66}),
        (("h2", {"power": "16.5 kWh/kg"}), {"power": 0.5}),
        (("diesel", {"power": "0.25 l/kWh"}), {"power": 0.4}),
        (("h2", {"ammonia": "6.25 kWh/kg"}), {"ammonia": 0.8}),
        (("power", {"h2": "55 kWh/kg"}, {"heat": "11 kWh/kg"}), {"h2": 0.6, "heat": 0.2}),
        (("power", {"heat": 1}, {"diesel": "0.01 l/kWh"}), {"heat": 1, "diesel": 0.1}),
    ],
)
def test_ratios_from_a_data_sheet(flows, expected):
    assert converter(*flows) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (("power", {"heat": "55 kWh/kg"}), "no carrier of `plant` has an energy density by mass"),
        (("h2", {"ammonia": 0.8}, {"power": "1 kWh/kg"}), "not clear whose mass"),
        (("power", {"h2": "0 kWh/kg"}), "out of range"),
        (("power", {"h2": "5 kg/kg"}), "not the unit of a ratio"),
        (("power", {"h2": "55 kWh_th/kg"}), "stands for heat"),
    ],
)
def test_unclear_ratios_are_refused(flows, message):
    with pytest.raises(specc.InputError, match=message):
        converter(*flows)
