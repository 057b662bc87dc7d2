from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import specc
from specc.weather import statistics
from specc.weather.history import read_history
from specc.weather.model import fit, generate
from specc.weather.years import Rows, Years
from tests.support.histories import synthetic_history

each_method = pytest.mark.parametrize("method", ["spectral", "paper"])
HISTORY, TRUTH = synthetic_history(20), synthetic_history(60, seed=1)


def test_kinds_are_guessed_and_can_be_set():
    short = synthetic_history(3)
    assert fit(short).kinds == {"north": "wind", "south": "wind", "sun": "solar", "load": "load"}
    assert fit(short, kinds={"north": "load"}).kinds["north"] == "load"
    with pytest.raises(specc.InputError, match="cannot be negative"):
        fit(Years(short.years, {"load": short.columns["load"] - 100}), kinds={"load": "wind"})


@each_method
def test_percentages_stay_percentages(method):
    short = synthetic_history(3)
    model = fit(Years(short.years, {"a": 100 * short.columns["north"]}, Rows({"a": "%"})), method)
    assert model.kinds == {"a": "wind"}
    assert 90 < model.sample(3).a.max() <= 100


def test_a_load_that_is_off_in_summer_keeps_its_size():
    cold = 9 * np.cos(np.arange(8760) / 8760 * 2 * np.pi) + 8 * HISTORY.columns["north"][:3]
    heat = np.maximum(cold, 0)
    new = generate(fit(Years((1990, 1991, 1992), {"heat": heat})), 20, 0).columns["heat"]
    assert new.max(axis=1) == approx(np.full(20, heat.max()), rel=0.11)
    assert new.mean(axis=1) == approx(np.full(20, heat.mean()), rel=0.1)


def test_three_local_years_are_three_years(tmp_path):
    times = pd.date_range("2021-01-01", "2024-01-01", freq="h", inclusive="left", tz="Etc/GMT-2")
    pd.DataFrame({"time": times, "load": times.hour + 5.0}).to_csv(tmp_path / "local.csv", index=False)
    found = read_history(tmp_path / "local.csv")
    assert (found.years.years, found.remarks) == ((2021, 2022, 2023), ())
    assert np.all(found.years.columns["load"] == (np.arange(8760) + 2) % 24 + 5)


@each_method
def test_the_process_behind_the_history_is_recovered(method):
    new = generate(fit(HISTORY, method), 30, seed=1)
    for name in ("north", "sun"):
        assert new.columns[name].mean() == approx(TRUTH.columns[name].mean(), rel=0.05)
        lagged = (statistics.autocorrelation(years.columns[name], 72) for years in (new, TRUTH))
        assert next(lagged) == approx(next(lagged), abs=0.06)
        assert 0 <= new.columns[name].min() <= new.columns[name].max() <= 1
    assert not new.columns["sun"][:, TRUTH.columns["sun"].max(axis=0) == 0].any()
    assert statistics.correlations(new)[0, 1] == approx(statistics.correlations(TRUTH)[0, 1], abs=0.05)


def test_three_years_give_new_years_that_keep_their_weekends():
    short = synthetic_history(3)
    new = generate(fit(short), 20, seed=1)
    generated, real = statistics.likeness(new.columns["north"], short.columns["north"])
    assert generated < real + 0.08
    assert statistics.ks_distance(new.columns["north"], short.columns["north"]) < 0.02
    load = fit(short).sample(6).set_index("time").load
    assert load[load.index.day_of_week >= 5].mean() / load[load.index.day_of_week < 5].mean() == approx(0.8, abs=0.01)


@each_method
def test_only_the_seed_decides(method):
    model = fit(synthetic_history(3), method)
    one = generate(model, 4, seed=7, workers=1).columns["sun"]
    assert np.array_equal(one, generate(model, 6, seed=7, workers=3, columns=["sun"]).columns["sun"][:4])
    assert not np.array_equal(one, generate(model, 4, seed=8).columns["sun"])


@each_method
def test_columns_that_do_not_vary(method):
    values = {"zero": 0.0, "one": 1.0, "flat": 7.0, "below": -3.0}
    history = Years((2000, 2001, 2002), {name: np.full((3, 8760), value) for name, value in values.items()})
    for name, new in generate(fit(history, method), 2, 0).columns.items():
        assert new == approx(np.full((2, 8760), values[name]))


@each_method
def test_a_model_file_opens_whole(method, tmp_path):
    model = fit(replace(synthetic_history(3), rows=Rows({"load": "MWh"}, 900)), method)
    model.write(tmp_path / "model.npz")
    again = specc.read_weather(tmp_path / "model.npz")
    assert (again.method, again.years, again.kinds) == (method, (1990, 1991, 1992), model.kinds)
    pd.testing.assert_frame_equal(again.sample(2, 5), model.sample(2, 5))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "upgrade"),
        ({"0/usual": np.zeros(3)}, "do not fit"),
        ({"0/scores": np.full((3, 365, 24), np.nan)}, "do not fit"),
        ({"about": np.array([print], dtype=object)}, "not a weather model"),
    ],
)
def test_a_bad_model_file(tmp_path, change, words):
    fit(synthetic_history(3)).write(tmp_path / "model.npz")
    np.savez(tmp_path / "bad.npz", **dict(np.load(tmp_path / "model.npz")) | change)
    with pytest.raises(specc.InputError, match=words):
        specc.read_weather(tmp_path / "bad.npz")


def test_partial_years_are_left_out_and_energy_per_row_becomes_power(tmp_path):
    times = pd.date_range("2019-07-01", "2023-01-01", freq="30min", inclusive="left")
    pd.DataFrame({"time": times, "use [kWh]": 3.0}).to_csv(tmp_path / "meter.csv", index=False)
    found = read_history(tmp_path / "meter.csv")
    assert found.years.years == (2020, 2021, 2022)
    assert fit(found.years).sample(1)["use [kWh]"].to_numpy() == approx(6)
    assert "not whole: 2019" in found.remarks[-1].message


def test_held_out_real_years(shared):
    """With ten other years held out, the thirty real ones themselves miss these marks."""
    history = read_history(shared / "data" / "nl_1980_2019.csv.gz").years
    held = np.arange(40) % 4 == 3
    known = Years(
        tuple(np.array(history.years)[~held].tolist()),
        {n: v[~held] for n, v in history.columns.items()},
    )
    for name, new in generate(fit(known), 200, seed=1).columns.items():
        real = history.columns[name][held]
        assert new.mean() == approx(real.mean(), rel=0.03)
        assert statistics.ks_distance(new, real) < 0.02
        lagged = [statistics.autocorrelation(values, 72)[[1, 24, 72]] for values in (new, real)]
        assert lagged[0] == approx(lagged[1], abs=0.04)
        assert 0 <= new.min() <= new.max() <= 1
        assert np.subtract(*statistics.likeness(new, known.columns[name])) < 0.05
        assert new.mean(axis=1).std(ddof=1) == approx(real.mean(axis=1).std(ddof=1), rel=0.2)
        assert statistics.lowest_mean(new, 336).mean() == approx(statistics.lowest_mean(real, 336).mean(), rel=0.2)


def test_correlations_between_real_regions(shared):
    history = read_history(shared / "data" / "europe7_12years_pecd.csv.gz").years
    new = generate(fit(history), 24, seed=1)
    assert statistics.correlations(new) == approx(statistics.correlations(history), abs=0.05)
