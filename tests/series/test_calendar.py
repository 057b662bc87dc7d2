"""Sources on the model's calendar: other years, typical years, and days and months of unequal length."""

import numpy as np
import pandas as pd
import pytest

from specc.errors import InputError
from specc.loading import system_from_mapping


@pytest.fixture
def load(tmp_path):
    """Loads a spec with a node for each source. A source is given as its stamps, its values and its keys."""

    def load(*tables, unit="MW", **rest):
        sources = {}
        for name, (stamps, values, keys) in zip("ab", tables, strict=False):
            rows = "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, values, strict=True))
            (tmp_path / f"{name}.csv").write_text(f"time,x [{unit}]\n{rows}")
            sources[name] = {"file": f"{name}.csv"} | keys
        nodes = {name: {"demand": {"power": f"{name}.x"}} for name in sources}
        spec = {"specc": 1, "currency": "EUR", "carriers": {"power": {}}, "sources": sources, "nodes": nodes}
        return system_from_mapping(spec | rest, tmp_path)

    return load


def dated(start, days, **keys):
    """Days whose value is their month and day, like 228."""
    stamps = pd.date_range(start, periods=days)
    return stamps, 100 * stamps.month + stamps.day, {"cumulative": False} | keys


def days(start=None, length=None):
    return {"step": "24 h", "start": start, "length": length and f"{length} d"}


def demand(system, node=0):
    return system.demands[node].power[0].tolist()


def remarks(system):
    return " ".join(map(str, system.remarks))


def test_another_year_is_read_by_day_and_month(load):
    system = load(dated("2023-02-20", 20, year=2023), time=days("2024-02-27", 5))
    assert demand(system) == [227, 228, 228, 301, 302]
    assert "29 February" in remarks(system)
    assert demand(load(dated("2024-02-27", 5, year=2024), time=days("2023-02-27"))) == [227, 228, 301, 302]


def test_weekdays_are_noted_or_kept(load):
    stamps = pd.date_range("2023", "2023-12-31")
    model = pd.date_range("2024", "2024-12-31")
    time = days("2024-01-01", 366)
    assert "`align: weekdays`" in remarks(load((stamps, stamps.day_of_week, {"year": 2023}), time=time))
    system = load((stamps, stamps.day_of_week, {"year": 2023, "align": "weekdays"}), time=time)
    assert demand(system) == model.day_of_week.tolist()
    with pytest.raises(InputError, match="`align` needs a `year`"):
        load(dated("2023", 5, align="weekdays"))


def test_a_source_with_a_year_wraps_around(load):
    meter = dated("2021-09-15", 365)
    system = load(meter, dated("2019", 365, year=2019), time=days())
    assert demand(system, 1) == meter[1].tolist()
    assert "wraps around" in remarks(system)
    calendar_year = dated("2019", 365)
    assert demand(load(dated("2021-09-15", 365, year=2021), calendar_year, time=days())) == calendar_year[1].tolist()
    with pytest.raises(InputError, match="the file covers"):
        load(meter, dated("2019", 365, year=2018), time=days())


def test_a_typical_year_fits_any_year(load):
    stamps, values, keys = dated("2001", 365)
    typical = [stamp.replace(year=1990 + 5 * stamp.month % 7) for stamp in stamps], values, keys
    assert demand(load(typical, time=days())) == values.tolist()
    meter = dated("2023-12-30", 70)
    assert demand(load(typical, meter, time=days())) == [228 if day == 229 else day for day in meter[1]]


@pytest.mark.parametrize(("start", "hours"), [("2022-03-26", 23), ("2022-10-29", 25)])
@pytest.mark.parametrize("has_offsets", [False, True])
def test_local_days_keep_their_energy_over_a_clock_change(load, start, hours, has_offsets):
    stamps = pd.date_range(start, periods=4, tz="Europe/London" if has_offsets else None)
    keys = {} if has_offsets else {"timezone": "Europe/London"}
    system = load((stamps, [24, 2 * hours, 72, 96], keys), unit="MWh")
    np.testing.assert_allclose(demand(system), [1] * 24 + [2] * hours + [3] * 24 + [4] * 24)


def test_months_keep_their_energy_or_their_power(load):
    months = ["2023-01", "2023-02", "2023-03"]
    expected = [1] * 744 + [2] * 672 + [3] * 744
    np.testing.assert_allclose(demand(load((months, [744, 1344, 2232], {}), unit="MWh")), expected)
    assert demand(load((months, [1, 2, 3], {}))) == expected


@pytest.mark.parametrize("fill", ["interpolate", "previous", "zero"])
def test_fill_does_not_make_up_most_of_a_series(load, fill):
    stamps = pd.date_range("2023", periods=100, freq="h")
    with pytest.raises(InputError, match="would make up 80 of the 100 values"):
        load(([*stamps[:10], *stamps[-10:]], [1] * 20, {"fill": fill}))


def test_nights_that_a_file_leaves_out_may_be_zeros(load):
    stamps = [stamp for stamp in pd.date_range("2023", periods=72, freq="h") if 9 <= stamp.hour < 15]
    assert sum(demand(load((stamps, [1] * 18, {"fill": "zero"})))) == 18
