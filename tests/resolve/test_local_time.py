"""`time.timezone` with repeated days, files, and weather years. The files are synthetic."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import specc
from tests.support.small import generator, mw, spec, write

BERLIN = {"timezone": "Europe/Berlin"}
HOUR_OF_DAY = mw(*range(24)) | {"repeat": True}


def table(first, hours, zone=UTC, form="%Y-%m-%d %H:%M"):
    """Hourly rows from an instant in UTC, stamped in `zone`. `load` counts the rows."""
    times = (datetime.fromisoformat(f"{first}Z") + timedelta(hours=row) for row in range(hours))
    rows = (f"{time.astimezone(zone):{form}},{row % 1000},{time.hour / 100}\n" for row, time in enumerate(times))
    return "time,load [MW],pv\n" + "".join(rows)


def utc_table(first, hours):
    return table(first, hours, form="%Y-%m-%dT%H:%MZ")


@pytest.fixture
def load(tmp_path):
    def run(demand, time, files=None, keys=None, availability=1, **top):
        sources = {name: {"file": f"{name}.csv"} | (keys or {}).get(name, {}) for name in files or {}}
        for name, text in (files or {}).items():
            (tmp_path / f"{name}.csv").write_text(text)
        technologies = {"pv": generator(existing="9 GW", availability=availability)}
        return specc.load(write(tmp_path, spec(technologies, demand, **{"time": time, "sources": sources} | top)))

    return run


def starts(system):
    return [str(scenario.start)[:16] for scenario in system.scenarios]


def said(system):
    return "\n".join(f"{own.severity}: {own.message} {own.suggestion}" for own in system.provenance.remarks)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kathmandu"])
def test_a_week_repeats_by_the_local_clock_through_a_leap_year(load, zone):
    time = {"timezone": zone, "start": "2016-01-01T00:00Z", "length": "366 days", "step": "15 min"}
    power = load(mw(*range(168)) | {"repeat": True}, time).demands[0].power[0]
    first, clock = datetime(2016, 1, 1, tzinfo=UTC), ZoneInfo(zone)
    local = ((first + timedelta(minutes=15 * step)).astimezone(clock) for step in range(power.size))
    assert power.tolist() == [24 * own.weekday() + own.hour for own in local]


def test_a_long_step_averages_the_hours_that_the_clock_shows(load):
    time = BERLIN | {"start": "2030-03-31T00:00+01:00", "length": "8 h", "step": "4 h"}
    assert load(HOUR_OF_DAY, time).demands[0].power.tolist() == [[(0 + 1 + 3 + 4) / 4, 6.5]]


def test_the_nominal_year_and_weather_years_start_at_local_midnight(load):
    assert starts(load(HOUR_OF_DAY, BERLIN)) == ["2000-12-31T23:00"]
    system = load(HOUR_OF_DAY, {"timezone": "Australia/Sydney"}, scenarios={"years": [2019, 2020]})
    assert starts(system) == ["2018-12-31T13:00", "2019-12-31T13:00"]
    assert system.demands[0].power[:, :2].tolist() == [[0, 1], [0, 1]]


def test_a_start_without_an_offset_stays_utc(load):
    system = load(HOUR_OF_DAY, BERLIN | {"start": "2030-07-01", "length": "2 h"})
    assert system.demands[0].power.tolist() == [[2, 3]]
    assert "start: 2030-07-01T00:00+02:00" in said(system)


@pytest.mark.parametrize(
    ("first", "start"), [("2019-01-01T00:00", "2019-01-01T00:00"), ("2018-12-31T20:00", "2018-12-31T23:00")]
)
def test_weather_years_begin_where_the_file_allows(load, first, start):
    files = {"data": utc_table(first, 30)}
    assert starts(load("data.load", BERLIN | {"length": "1 day"}, files, scenarios={"years": [2019]})) == [start]


@pytest.mark.parametrize("first", ["2030-03-30T20:00", "2030-10-26T20:00"])
def test_stamps_that_follow_the_local_clock_changes_need_no_zone(load, first):
    system = load("meter.load", BERLIN, {"meter": table(first, 12, ZoneInfo("Europe/Berlin"))})
    assert (starts(system), system.demands[0].power.tolist()) == ([first], [list(range(12))])
    assert "are read in Europe/Berlin" in said(system)


@pytest.mark.parametrize("first", ["2030-03-30T20:00", "2030-10-26T20:00", "2030-07-01T00:00"])
def test_other_stamps_without_a_zone_are_not_guessed(load, first):
    with pytest.raises(specc.InputError, match="cannot be put on the clock of Europe/Berlin"):
        load("meter.load", BERLIN, {"meter": table(first, 12)})


def test_a_schedule_in_utc_beside_a_local_file_gets_a_warning(load):
    schedule = {"schedule": [{"hours": "08:00-20:00", "value": 1}, {"value": 0.5}]}
    system = load("meter.load", {}, {"meter": table("2030-07-01T00:00", 12)}, {"meter": BERLIN}, schedule)
    assert "time: {timezone: Europe/Berlin}" in said(system)


@pytest.fixture(scope="module")
def sun():
    return table("2020-01-01T00:00", 8784) + "\nPVGIS (c) European Union, 2001-2024\n"


def test_a_meter_and_a_pvgis_file_of_another_year(load, sun):
    files = {"meter": table("2023-10-01T00:00", 2400, ZoneInfo("Europe/Berlin")), "sun": sun}
    with pytest.raises(specc.InputError) as raised:
        load("meter.load", BERLIN, files, availability="sun.pv")
    assert "`sun` the key `year: 2020`" in raised.value.diagnostics[0].suggestion
    system = load("meter.load", BERLIN, files, {"sun": {"year": 2020}}, "sun.pv")
    assert system.components[0].availability[0] == pytest.approx(np.arange(2400) % 24 / 100)


def test_years_that_overlap_in_part_get_a_warning(load, sun):
    files = {"meter": utc_table("2020-09-01T00:00", 8760), "sun": sun}
    assert "share only 2928 h" in said(load("meter.load", BERLIN, files, availability="sun.pv"))


def test_rows_with_no_times_begin_at_local_midnight_beside_a_year_of_weather(load, sun):
    files, time = {"shares": "1\n3\n" * 4380, "sun": sun}, {"timezone": "America/New_York"}
    demand = {"series": "shares.1", "total": "8.76 GWh"}
    assert "at 19:00 in America/New_York" in said(load(demand, time | {"length": "1 year"}, files, None, "sun.pv"))
    system = load(demand, time, files, {"sun": {"year": 2020}}, "sun.pv")
    assert (starts(system), system.steps) == (["2020-01-01T05:00"], 8760)
    assert system.demands[0].power[0, :2] == pytest.approx([0.5, 1.5])
    assert system.components[0].availability[0, :2].tolist() == [0.05, 0.06]


@pytest.mark.parametrize(("zone", "hours"), [("Asia/Tokyo", 9), ("UTC-08:00", -8)])
def test_generated_years_keep_their_weather_on_a_local_clock(load, zone, hours):
    load_values = 50 + np.random.default_rng(0).random(3 * 8760)
    times = np.datetime64("2013-01-01T00:00") + np.arange(load_values.size) * np.timedelta64(1, "h")
    files = {"data": "time,load [MW]\n" + "".join(f"{t}Z,{v:.3f}\n" for t, v in zip(times, load_values, strict=True))}
    in_utc, local = (
        load("data.load", time, files, scenarios={"sample": 2}).demands[0].power.ravel()
        for time in ({}, {"timezone": zone})
    )
    assert local[24:-24].tolist() == np.roll(in_utc, hours)[24:-24].tolist()


def test_hourly_shares_in_a_model_of_shorter_steps_need_their_step(load):
    arguments = {"series": "shares.1", "total": "8.76 GWh"}, {"step": "30 min"}, {"shares": "1\n3\n" * 4380}
    assert "give it `step: 1 h`" in said(load(*arguments))
    system = load(*arguments, {"shares": {"step": "1 h"}})
    assert system.demands[0].power[0, :4] == pytest.approx([0.5, 0.5, 1.5, 1.5])
    assert "warning" not in said(system)
