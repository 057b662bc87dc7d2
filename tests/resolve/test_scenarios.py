import numpy as np
import pandas as pd
import pytest
from pytest import approx

import specc
from specc.weather import cache
from tests.support.histories import synthetic_history, write_history
from tests.support.small import built, generator, mw, system, yearly

GAS = {"gas": generator(**yearly(100), variable_cost="1 EUR/MWh")}


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return write_history(synthetic_history(3), tmp_path_factory.mktemp("weather") / "history.parquet")


def windy(file, scenarios, **top):
    wind = generator(**yearly(1), availability="w.north")
    demand = {"series": "w.load", "unit": "MW"}
    return system({"wind": wind}, demand, sources={"w": {"file": str(file)}}, scenarios=scenarios, **top)


def test_named_scenarios_share_one_design():
    dear = {"probability": "25%", "demand_scale": 1.5, "technologies": {"gas": {"variable_cost": "3 EUR/MWh"}}}
    result = specc.solve(system(GAS, mw(2, 4), scenarios={"named": {"dear": dear, "usual": {"probability": 0.75}}}))
    assert built(result, "gas") == approx(6)
    assert result.cost == approx(600 + 8760 * (0.25 * 4.5 * 3 + 0.75 * 3 * 1))


def test_a_named_scenario_changes_one_node():
    changes = {"A": {"demand": {"power": {"scale": 2}}, "technologies": {"gas": {"availability": 0.5}}}}
    made = system(GAS, mw(2, 4), scenarios={"named": {"a": {}, "b": {"nodes": changes}}})
    assert made.demands[0].power.tolist() == [[2, 4], [4, 8]]
    assert made.components[0].availability.tolist() == [[1, 1], [0.5, 0.5]]


def test_named_scenarios_combine_with_years(history):
    made = windy(history, {"years": [1990, 1992], "named": {"low": {"probability": 0.2}, "high": {"probability": 0.8}}})
    assert {s.name: s.probability for s in made.scenarios} == approx(
        {"high/1990": 0.4, "high/1992": 0.4, "low/1990": 0.1, "low/1992": 0.1}
    )


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ({"named": {"a": {"probability": 0.5}, "b": {"probability": 0.4}}}, "sum to 0.9"),
        ({"named": {"a": {"probability": 0.5}, "b": {}}}, "only some"),
        ({"named": {"a": {"technologies": {"gas": {"capex": 0}}}}}, "cannot change `capex`"),
        ({"named": {"a": {"technologies": {"gaz": {"availability": 1}}}}}, "did you mean `gas`"),
        ({"named": {"a": {"technologies": {"gas": {"variable_cost": 4}}}}}, "unit"),
        ({"named": {"a": {"nodes": {"A": {"demand": {"heat": "1 MW"}}}}}}, "no `heat` to change"),
        ({"named": {"a": {"nodes": {"A": {"demand": {"power": None}}}}}}, "cannot remove"),
        ({"named": {"a": {"nodes": {"A": {"technologies": ["gas"]}}}}}, "must be a mapping"),
        ({"named": {"a": {"nodes": {"A": {"demand": {"power": mw(1, 2, 3)}}}}}}, "3 steps"),
        ({"seed": 1}, "without `sample`"),
        ({"sample": 2, "years": [2000]}, "exclude"),
        ({"sample": 2}, "no source"),
    ],
)
def test_bad_scenarios(scenarios, words):
    with pytest.raises(specc.InputError, match=words):
        system(GAS, mw(2, 4), scenarios=scenarios)


def test_a_fitted_and_a_loaded_source_give_the_models_years(history, tmp_path, monkeypatch):
    model = specc.fit_weather(history, columns=["north", "load"])
    model.write(tmp_path / "model.npz")
    expected = model.sample(5, seed=3)
    for file in (history, tmp_path / "model.npz", history):
        made = windy(file, {"sample": 5, "seed": 3})
        assert [scenario.name for scenario in made.scenarios] == [f"sample-{k}" for k in range(1, 6)]
        assert np.allclose(made.components[0].availability.ravel(), expected.north)
        assert np.allclose(made.demands[0].power.ravel(), expected.load)
        monkeypatch.setattr(cache, "fit", None)  # from here on, the cache must do


def test_generated_years_run_on_past_new_year(history):
    hourly = windy(history, {"sample": 5}).demands[0].power
    made = windy(history, {"sample": 4}, time={"start": "2030-12-01", "length": "60 days", "step": "2 h"})
    assert made.demands[0].power[1, -1] == approx(hourly[2, 29 * 24 - 2 : 29 * 24].mean())


def test_a_source_with_a_year_stays_real(history):
    sources = {"w": {"file": str(history)}, "real": {"file": str(history), "year": 1991}}
    wind, demand = generator(**yearly(1), availability="w.north"), {"series": "real.load", "unit": "MW"}
    made = system({"wind": wind}, demand, sources=sources, scenarios={"sample": 2})
    assert np.allclose(made.demands[0].power, synthetic_history(3).columns["load"][1], atol=1e-4)


def test_a_model_needs_a_sample(history, tmp_path):
    specc.fit_weather(history).write(tmp_path / "model.npz")
    with pytest.raises(specc.InputError, match="only generated years"):
        windy(tmp_path / "model.npz", {"years": [2001]})


def test_energy_per_row_means_the_same_in_a_model(tmp_path):
    times = pd.date_range("2021-01-01", "2024-01-01", freq="15min", inclusive="left")
    pd.DataFrame({"time": times, "Use": 250.0}).to_csv(tmp_path / "meter.csv", index=False)
    specc.fit_weather(tmp_path / "meter.csv").write(tmp_path / "meter.npz")
    for name in ("meter.csv", "meter.npz"):
        top = {"sources": {"m": {"file": str(tmp_path / name)}}, "scenarios": {"sample": 1}}
        assert np.allclose(system(GAS, {"series": "m.use", "unit": "kWh"}, **top).demands[0].power, 1)
