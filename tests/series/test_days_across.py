"""Synthetic tables with a row or a column for each day."""

import pandas as pd
import pytest

from tests.support.series import hourly, line, refusal, seen, warnings

HOURS = list(range(24))


@pytest.mark.parametrize(
    "names",
    [
        range(1, 25),
        range(24),
        [f"HE{hour + 1:02}" for hour in HOURS],
        [f"{hour}:00" for hour in HOURS],
        [f"kWh {(hour + 1) % 24:02}:00" for hour in HOURS],
        [f"{hour:02}-{hour + 1:02}" for hour in HOURS],
        [f"{hour % 12 or 12}:00 {'AP'[hour // 12]}M" for hour in HOURS],
    ],
)
def test_a_row_a_day(read, names):
    text = line("Meter", "Date", *names, "Total")
    text += line(77, "2022-01-01", *HOURS, 276) + line(77, "2022-01-02", *HOURS[::-1], 276)
    assert seen(read(text)) == ("2022-01-01T00:00:00Z", 60, HOURS + HOURS[::-1])


@pytest.mark.parametrize(("day", "hours", "start"), [("2022-03-2", 23, "03-25T23"), ("2021-10-3", 25, "10-29T22")])
def test_numbered_steps_count_from_midnight_over_a_clock_change(read, day, hours, start):
    dates = pd.date_range(day + ("6" if hours == 23 else "0"), periods=3).strftime("%F")
    days = dict(zip(dates, [[5] * 24, list(range(1, hours + 1)), [7] * 24], strict=True))
    values = [value for one in days.values() for value in one]
    expected = (f"{day[:5]}{start}:00:00Z", 60, values)
    wide = line("Date", *range(1, 26))
    wide += "".join(line(date, *[*one, "", ""][:25]) for date, one in days.items())
    assert seen(read(wide, timezone="Europe/Madrid")) == expected
    for name in ("Hour", "Settlement Period"):
        rows = (line(date, at, value) for date, one in days.items() for at, value in enumerate(one, 1))
        assert seen(read(line("Date", name, "x") + "".join(rows), "x", timezone="Europe/Madrid")) == expected


@pytest.mark.parametrize("header", ["", line("Date", *(f"zone {at + 1}" for at in HOURS))])
def test_numbered_columns_that_may_be_series_need_the_key(read, header):
    text = header + line("2022-01-01", *HOURS) + line("2022-01-02", *HOURS)
    assert "`row: day`" in warnings(read(text))
    assert read(text, row="day").values.tolist() == HOURS * 2
    assert (read(text, row="step").steps, warnings(read(text, row="step"))) == (2, "")


def test_a_bad_cell_of_a_day_is_located(read):
    assert "data:2:14: error" in refusal(read, line("Date", *HOURS) + line("2022-01-01", 1, "x", *HOURS[2:]))


def test_unnamed_columns_beside_the_steps_do_no_harm(read):
    text = line("", "Date", *(f"{hour}:00" for hour in HOURS), "") + line("", "2022-01-01", *HOURS, "")
    assert seen(read(text)) == ("2022-01-01T00:00:00Z", 60, HOURS)


def test_the_key_unfolds_steps_of_any_names(read):
    text = line("Date", *"abcdefghijklmnopqrstuvwx") + line("2022-01-01", *HOURS)
    assert seen(read(text, row="day")) == ("2022-01-01T00:00:00Z", 60, HOURS)
    assert "`row: day` needs" in refusal(read, hourly([1, 2]), row="day")


def test_a_column_a_day(read):
    text = line("Time", *(f"2022-01-0{day}" for day in range(1, 5)))
    text += "".join(line(f"{hour}:00", *(100 * day + hour for day in range(4))) for hour in HOURS)
    assert seen(read(text)) == ("2022-01-01T00:00:00Z", 60, [100 * day + hour for day in range(4) for hour in HOURS])


def test_a_typical_day_for_each_month_is_not_taken_for_twelve_days(read):
    found = read(line("Month", *HOURS) + "".join(line(month, *HOURS) for month in range(1, 13)))
    assert (found.steps, "each row is a month" in warnings(found)) == (12, True)
