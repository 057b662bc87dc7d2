"""Fitting a model to some years of a history, and checking it against the rest."""

import numpy as np
import pandas as pd
import pytest

import specc


@pytest.fixture
def history(tmp_path):
    """A synthetic load near 10 MW, which is near 20 MW in 2003."""
    times = pd.date_range("2001-01-01", "2005-01-01", freq="h", tz="UTC", inclusive="left")
    load = np.where(times.year == 2003, 20, 10) + np.random.default_rng(0).normal(size=len(times))
    pd.DataFrame({"time": times, "load": load}).to_parquet(tmp_path / "history.parquet")
    return tmp_path / "history.parquet"


def test_the_years_that_are_kept_back_test_the_model(cli, history):
    run = cli("weather", "fit", history, "--years", "2001-2002,2004", "-o", "model.npz")
    assert "Fitted to 3 years, 2001 to 2002, 2004." in run.out
    assert cli("weather", "check", "model.npz", history, "--against", "rest", "--years", 2, "-o", "out").status == 0
    found = specc.read_study("out").summary
    assert (found["fitted_years"], found["checked_years"]) == ([2001, 2002, 2004], [2003])
    assert [found["table"][0][f"mean_{side}"] for side in ("generated", "real")] == pytest.approx([10, 20], rel=0.01)


def test_years_that_cannot_be_used(cli, history):
    with pytest.raises(specc.InputError, match="whole of 1999 to 2000"):
        specc.fit_weather(history, years=range(1999, 2004))
    assert "at least 3 years" in cli("weather", "fit", history, "--years", "2001,2002", "-o", "model.npz").err
    specc.fit_weather(history, years=range(2001, 2005), method="paper").write("model.npz")
    assert "fitted to every whole year" in cli("weather", "check", "model.npz", history, "--against", "rest").err
