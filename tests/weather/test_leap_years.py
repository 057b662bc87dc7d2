"""Histories in which every year has 365 days."""

import numpy as np
import pandas as pd
import pytest

from specc.weather.history import read_history


def history(path, missing="02-29", step="h", zone="UTC"):
    """Write 2019 to 2021 without one day of 2020. Each value is its month and day, like 1231."""
    times = pd.date_range("2019", "2022", freq=step, tz=zone, inclusive="left")
    times = times[(times.year != 2020) | (times.month * 100 + times.day != int(missing.replace("-", "")))]
    pd.DataFrame({"time": times, "load [MW]": times.month * 100.0 + times.day}).to_parquet(path / "a.parquet")
    return read_history(path / "a.parquet")


@pytest.mark.parametrize(("step", "zone"), [("h", "UTC"), ("30min", "UTC"), ("D", "UTC"), ("h", "Etc/GMT+5")])
def test_a_leap_year_without_29_february_is_used_and_keeps_its_weekdays(tmp_path, step, zone):
    found = history(tmp_path, step=step, zone=zone)
    assert found.years.years == (2019, 2020, 2021)
    (values,) = found.years.columns.values()
    noons = values[1, 12::24]
    assert np.array_equal(noons[[0, 58, 59, 60, 364]], [101, 228, 222, 301, 1230])
    assert any("29 February is missing in 2020" in remark.message for remark in found.remarks)


@pytest.mark.parametrize("missing", ["02-28", "03-01"])
def test_any_other_missing_day_still_leaves_the_year_out(tmp_path, missing):
    assert history(tmp_path, missing).years.years == (2019, 2021)
