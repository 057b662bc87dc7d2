"""The local calendar, against pandas and against dates that were looked up by hand."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from specc.ir.calendar import Calendar, Window
from specc.ir.partition import Partition
from specc.ir.timeline import Scenario, Timeline
from specc.spec.windows import WindowKeys


def timeline(start, steps, zone="UTC", hours=1.0):
    scenario = Scenario("base", 1.0, np.datetime64(start, "s"))
    return Timeline((scenario,), np.broadcast_to(hours, steps), zone=ZoneInfo(zone))


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"])
def test_a_leap_year_reads_as_in_pandas(zone):
    local = pd.date_range("2024-01-01", periods=35136, freq="15min", tz="UTC").tz_convert(zone)
    calendar = timeline("2024-01-01", 35136, zone, 0.25).calendar
    assert (calendar.month[0] == local.month).all()
    assert (calendar.weekday[0] == local.day_of_week).all()
    assert (calendar.second_of_day[0] == 3600 * local.hour + 60 * local.minute).all()


def test_the_day_on_which_the_clocks_go_back_has_25_hours():
    calendar = timeline("2024-10-26T22:00", 26 * 4, "Europe/Berlin", 0.25).calendar
    assert np.unique(calendar.numbered("day"), return_counts=True)[1].tolist() == [100, 4]
    assert np.unique(calendar.numbered("hour"), return_counts=True)[1].tolist() == [4] * 26


def test_ranges_wrap_and_hours_leave_out_their_end():
    keys = WindowKeys(months="Nov-Jan, june", days=["Sat-Mon"], hours="22:30-06:00")
    assert (keys.months, keys.days) == ((1, 6, 11, 12), (0, 5, 6))
    times = ["2024-12-07T22:29", "2024-12-07T22:30", "2024-12-09T05:59", "2024-12-09T06:00", "2024-12-10T01:00"]
    calendar = Calendar(np.array(times, dtype="datetime64[s]").astype(int), ZoneInfo("UTC"))
    assert Window(keys.months, keys.days, keys.hours).covers(calendar).tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    "keys", [{"months": 3}, {"months": "Ju"}, {"days": "Mon-Wed-Fri"}, {"hours": "8-20"}, {"hours": "06:00-06:00"}]
)
def test_a_range_that_cannot_be_read_is_refused(keys):
    with pytest.raises(ValidationError):
        WindowKeys(**keys)


def test_a_lag_keeps_its_meaning_only_behind_single_steps():
    coarse = timeline("2024-01-01", 8).partitioned([Partition([0, 1, 2, 3, 5, 6, 7], 8)])
    assert coarse.has_single_steps_behind(2).tolist() == [True, True, True, False, False, False, True]
    assert coarse.has_single_steps_behind(4).tolist() == [False, True, True, False, False, False, False]
