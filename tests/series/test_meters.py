"""Synthetic meter readings and bills, with bad readings, uneven days and unusual layouts."""

import calendar

import pytest

from tests.support.series import hourly, line, refusal, seen, warnings

TOTAL = {"cumulative": True, "fill": "interpolate"}


@pytest.mark.parametrize("bad", [[0], [0, 0, 0], [3, 0, 1], [103], [9999], [9999, 99999, 9999], [0, 9999], [9999, 0]])
def test_bad_readings_are_gaps(read, bad):
    readings = list(range(100, 124, 2))
    readings[4 : 4 + len(bad)] = bad
    found = read(hourly(readings), **TOTAL)
    assert found.values.tolist() == [2] * 11
    assert "the first in row 6" in warnings(found)


@pytest.mark.parametrize(
    ("readings", "gains"),
    [
        ([4, 6, 0, 2, 4, 6, 8], [2, -1, 2, 2, 2, 2]),
        ([0, 2, 4, 0, 2, 4, 0, 2], [2, 2, -1, 2, 2, -1, 2]),
        ([900, 902, 40, 42, 44], [2, -1, 2, 2]),
        ([900, 902, 0, 2, 4, 9999, 8, 10], [2, -1, 2, 2, 2, 2, 2]),
    ],
)
def test_a_reset_or_a_new_meter_starts_a_new_track(read, readings, gains):
    assert seen(read(hourly(readings), **TOTAL))[2] == gains


def test_the_leap_back_is_no_energy_with_any_fill(read):
    assert seen(read(hourly([100, 102, 0, 106, 108]), cumulative=True, fill="zero"))[2] == [2, -1, -1, 2]


UNEVEN = "Date,x\n2023-03-01,0\n2023-03-12,11\n2023-03-22,31\n2023-04-01,61\n2023-04-05,77\n"


def test_readings_on_uneven_days_lose_no_energy(read):
    assert seen(read(UNEVEN, **TOTAL)) == ("2023-03-01T00:00:00Z", 1440, [1] * 11 + [2] * 10 + [3] * 10 + [4] * 4)
    assert read(UNEVEN, timezone="Europe/Berlin", **TOTAL).values.sum() == pytest.approx(77)


def test_a_last_reading_within_a_step_is_kept(read):
    assert read(hourly([0, 2, 4, 6]) + "2022-01-01 03:30:00,7\n", **TOTAL).values.tolist() == [2, 2, 2, 1]


def test_a_missing_monthly_reading_loses_no_energy(read):
    text = "Date,x\n2023-01-01,0\n2023-02-01,31\n2023-03-01,\n2023-04-01,149\n"
    assert read(text, **TOTAL).values.tolist() == [1] * 31 + [2] * 59


def test_uneven_readings_are_refused_where_the_odd_distance_ends(read):
    message = refusal(read, UNEVEN, cumulative=True)
    assert "data:3:" in message
    assert "`fill: interpolate`" in message


def test_a_repeated_lowest_mark_gets_a_warning(read):
    found = read(hourly([-500, -999, 3000, -999]))
    assert found.values.tolist() == [-500, -999, 3000, -999]
    assert "-999 in 2 rows" in warnings(found)
    assert not warnings(read(hourly([-1200, -999, 3000, -999])))


@pytest.mark.parametrize("name", ["Unit", "Units"])
@pytest.mark.parametrize("steps", [range(1, 25), [f"{hour}:00" for hour in range(24)]])
def test_a_row_a_day_has_the_unit_of_its_column(read, name, steps):
    found = read(line("Account", "Date", name, *steps) + line(77, "2023-01-01", "kWh", *[2] * 24))
    assert (found.unit, found.values.sum()) == ("kWh", 48)


def test_months_and_days_with_no_year_get_a_warning(read):
    text = "Month,Day,Hour,x\n2,28,22,5\n2,28,23,6\n3,1,0,7\n"
    assert seen(read(text)) == (None, 60, [5, 6, 7])
    assert "`Month`, `Day` and `Hour` have no year" in warnings(read(text))
    found = read(text, start="2023-02-28T22:00Z")
    assert (seen(found), warnings(found)) == (("2023-02-28T22:00:00Z", 60, [5, 6, 7]), "")


def test_a_row_a_year_is_read_as_months(read):
    text = line("Year", *calendar.month_abbr[1:], "Total")
    text += line(2021, *range(12), 66) + line(2022, *range(12, 24), 210)
    assert seen(read(text)) == ("2021-01-01T00:00:00Z", 730 * 60, list(range(24)))
    assert "named after months" in warnings(read(text.replace("Year", "Site")))
