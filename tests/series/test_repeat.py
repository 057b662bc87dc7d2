"""Lists of values that repeat, and short series that cut longer ones."""

import json

import numpy as np
import pytest

from specc.errors import InputError
from specc.loading import system_from_mapping

DAY = list(range(24))
SUN = {"sun": {"solar": {"lat": 2, "lon": 0, "monthly": [5.5] * 12, "unit": "kWh/m2/day"}}}


def load(folder, demand, availability=1, **rest):
    panels = {"kind": "generator", "carrier": "power", "availability": availability, "existing": "1 MW"}
    spec = {
        "specc": 1,
        "currency": "EUR",
        "carriers": {"power": {}},
        "technologies": {"panels": panels},
        "nodes": {"site": {"demand": {"power": {"unit": "MW"} | demand}, "technologies": ["panels"]}},
    }
    return system_from_mapping(spec | rest, folder)


def warnings(system):
    return [str(remark) for remark in system.remarks if remark.severity == "warning"]


def test_a_day_that_stands_for_a_year_of_sun_is_warned_of(tmp_path):
    (warning,) = warnings(load(tmp_path, {"values": DAY}, "sun.pv", sources=SUN))
    assert "one day stands for a year" in warning
    assert "`repeat: true`" in warning
    assert not warnings(load(tmp_path, {"values": DAY}, "sun.pv", sources=SUN, time={"length": "24 h"}))
    assert not warnings(load(tmp_path, {"values": DAY}))


def test_a_short_file_that_cuts_a_longer_one_is_warned_of(tmp_path):
    (tmp_path / "day.csv").write_text("x\n" + "1\n" * 24)
    (tmp_path / "long.csv").write_text("x\n" + "0.5\n" * 500)
    sources = {name: {"file": f"{name}.csv"} for name in ("day", "long")}
    (warning,) = warnings(load(tmp_path, {"series": "day.x"}, "long.x", sources=sources))
    assert "source `day` ends the period after 24 h" in warning


def test_a_day_repeats_for_a_year(tmp_path):
    system = load(tmp_path, {"values": DAY, "repeat": True}, "sun.pv", sources=SUN)
    assert system.demands[0].power.tolist() == [DAY * 365]
    assert not warnings(system)


@pytest.mark.parametrize(
    ("values", "time", "expected"),
    [
        (DAY, {"start": "2030-01-01T22:00+03:00", "length": "4 h"}, [22, 23, 0, 1]),
        (DAY, {"start": "2030-01-01T23:00", "length": "2 h", "step": "30 min"}, [23, 23, 0, 0]),
        (DAY, {"durations": {"values": [2, 22, 3], "unit": "h"}}, [0.5, 12.5, 1]),
        # 5 January 2030 is a Saturday.
        ([1, 2, 3, 4, 5, 6, 7], {"start": "2030-01-05", "length": "3 d", "step": "24 h"}, [6, 7, 1]),
    ],
)
def test_days_begin_at_midnight_and_weeks_on_monday(tmp_path, values, time, expected):
    system = load(tmp_path, {"values": values, "repeat": True}, time=time)
    np.testing.assert_allclose(system.demands[0].power, [expected])


def test_only_a_day_or_a_week_repeats(tmp_path):
    with pytest.raises(InputError, match="needs a day or a week, but 5 values last 5 h"):
        load(tmp_path, {"values": [1] * 5, "repeat": True})
    with pytest.raises(InputError, match="add `repeat: true`"):
        load(tmp_path, {"values": DAY}, time={"length": "48 h"})


def test_the_warning_reaches_the_terminal_and_the_top_of_each_report(cli, tmp_path):
    costs = {"capex": "900 USD/kW", "lifetime": "20 years"}
    spec = {
        "specc": 1,
        "currency": "USD",
        "discount_rate": "5%",
        "carriers": {"power": {"unserved_cost": "1 USD/kWh"}},
        "sources": SUN,
        "technologies": {"panels": {"kind": "generator", "carrier": "power", "availability": "sun.pv"} | costs},
        "nodes": {"site": {"demand": {"power": {"values": DAY, "unit": "kW"}}, "technologies": ["panels"]}},
    }
    (tmp_path / "site.yaml").write_text(json.dumps(spec))
    assert "one day stands for a year" in cli("check", "site.yaml").err
    for command in ("solve", "size"):
        done = cli(command, "site.yaml", "-o", command)
        assert "`repeat: true`" in done.err, done.err
        page = (tmp_path / command / "report.html").read_text(encoding="utf-8")
        box = page.partition('<section class="warnings"')[2].partition("</section>")[0]
        assert "one day stands for a year" in box
