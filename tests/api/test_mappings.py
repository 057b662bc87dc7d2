"""Models that are given as mappings, with their data in arrays, Series and DataFrames."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import specc
from specc.ir.fingerprint import fingerprint
from specc.loading import load_with_tree
from tests.support.small import generator, spec, write, yearly

EXAMPLES = Path(__file__).parents[2] / "examples"
GAS = {"gas": generator(**yearly(10))}
KEY = "nodes.A.demand.power"


def dated(values, start="2030-01-01", freq="h", tz="UTC"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq, tz=tz))


def in_mw(values, **keys):
    return {"values": values, "unit": "MW", **keys}


def sunny(availability, demand, **top):
    return spec({"pv": generator(availability=availability, **yearly(10))}, demand, **top)


def demand_of(model, overrides=()):
    return specc.load(model, overrides).demands[0].power.tolist()


def faults(model):
    with pytest.raises(specc.InputError) as caught:
        specc.load(model)
    return "\n".join(map(str, caught.value.diagnostics))


@pytest.mark.parametrize("form", [np.array, pd.Series, dated, lambda x: pd.Series(x, dtype="Float64")])
def test_each_form_gives_the_cost_by_hand_and_is_copied(form):
    sun, load = form([0.5, 0.25, 1.0]), form([1.0, 2.0, 3.0])
    model = sunny(sun, in_mw(load))
    system = specc.load(path=model)
    assert list(load) == [1, 2, 3]
    assert model["nodes"]["A"]["demand"]["power"]["values"] is load
    load *= 100
    assert specc.solve(system, gap=1e-7).cost == pytest.approx(10 * 2 / 0.25)


def test_series_are_aligned_by_their_instants():
    sun = dated([0.1, 0.2, 0.3, 0.4], "2030-01-01 00:00", tz="Europe/Berlin")
    load = dated([1, 3, 5, 7], "2030-01-01 00:00", "30min")
    system = specc.load(sunny(sun, in_mw(load)))
    assert system.demands[0].power.tolist() == [[2, 6]]
    assert system.components[0].availability.tolist() == [[0.2, 0.3]]


def test_python_values_for_the_time():
    time = {"start": np.datetime64("2030-01-01T01:00", "ns"), "step": pd.Timedelta("2h"), "timezone": ZoneInfo("UTC")}
    assert demand_of(spec(GAS, in_mw(dated([9, 1, 3, 5, 7])), time=time)) == [[2, 6]]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.array([1, np.nan, 2]), [f"{KEY}.values.1:", "finite"]),
        (np.ma.array([1, 2, 3], mask=[0, 0, 1]), [f"{KEY}.values.2:"]),
        (dated([1, np.nan, 2]), [f"{KEY}.values:2:", "blank", '"sources"']),
        (dated([1, 2, 3, 4, 5]).drop(pd.Timestamp("2030-01-01 01:00Z")), [KEY, "are missing"]),
        (dated([1, 2, 3], tz=None), [KEY, "no time zone", "tz_localize"]),
        (dated([1, 2, 3], "2031-01-01"), ["2031"]),
        (pd.concat([dated([1, 2, 3]), dated([5])]), [KEY]),
        (pd.Series([1, 2, 3], pd.DatetimeIndex(["2030", None, "2031"])), [KEY, "NaT"]),
        (pd.Series([1, 2, 3], ["a", "b", "c"]), [KEY, "index"]),
        (pd.Series([1, 2, 3], [2, 0, 1]), [KEY, "index"]),
        (pd.Series(["1", "2", "x"]), [KEY, "holds numbers"]),
        (np.ones((3, 2)), [KEY, "shape (3, 2)"]),
        (dated([1, 2, 3]).to_frame(), [KEY, "`sources`"]),
        (np.array([]), [KEY, "empty"]),
        (dated([]), [KEY, "no rows"]),
        (np.ones(5), [KEY, "5"]),
    ],
)
def test_faults_name_their_key(values, words):
    text = faults(sunny(dated([1.0, 1.0, 1.0]), in_mw(values)))
    assert [word for word in words if word not in text] == [], text


def test_further_faults():
    assert "technologies.pv.availability.1:" in faults(sunny(np.array([1, 2.0]), "1 MW"))
    assert f"{KEY}: error: this series is a power, so it needs a unit" in faults(spec(GAS, dated([1, 2])))
    assert "Series with times" in faults(spec(GAS, in_mw(dated(np.ones(24)), repeat=True)))
    assert "takes no table" in faults(spec(GAS, "1 MW", edges=pd.DataFrame({"a": [1]})))


def weather():
    index = pd.date_range("2018", "2020", freq="D", inclusive="left")
    frame = pd.DataFrame({"A": np.where(index.year == 2018, 0.5, 0.25)}, index)
    frame.iloc[5] = np.nan
    return sunny(
        "sun.{node}",
        "1 MW",
        sources={"sun": {"file": frame, "fill": "previous"}},
        scenarios={"years": np.array([2018, 2019])},
        time={"step": "24 h"},
    )


def test_a_frame_is_a_source_with_weather_years():
    result = specc.solve(weather(), gap=1e-7)
    assert [row["name"] for row in result.summary["scenarios"]] == ["2018", "2019"]
    assert result.cost == pytest.approx(40)


def variants(steps=2):
    ones = np.ones(steps)
    named = {
        "as given": {},
        "listed": {
            "nodes": {"A": {"demand": {"power": {"values": 2 * ones}}}},
            "technologies": {"pv": {"availability": ones / 4}},
        },
        "timed": {
            "nodes": {"A": {"demand": {"power": {"values": dated(3 * ones)}}}},
            "technologies": {"pv": {"availability": dated(ones)}},
        },
    }
    return sunny({"values": dated(ones), "scale": 0.5}, in_mw(dated(ones)), scenarios={"named": named})


def pathway():
    load = {2030: in_mw(dated([1, 2])), 2040: {"sum": [in_mw(np.array([1, 1])), in_mw(dated([2, 3]))]}}
    periods = {2030: "10 years", 2040: "10 years"}
    return sunny({2030: np.array([1, 1]), 2040: dated([0.5, 0.5])}, load, periods=periods)


def test_named_scenarios_sums_and_years():
    system = specc.load(variants())
    assert system.demands[0].power[:, 0].tolist() == [1, 2, 3]
    assert system.components[0].availability[:, 0].tolist() == [0.5, 0.25, 1]
    assert specc.solve(pathway(), gap=1e-7).periods.cost.tolist() == pytest.approx([20, 80])


def test_overrides(tmp_path):
    model = sunny(np.array([0.5, 0.5]), in_mw(dated([1, 2])))
    assert demand_of(model, [f"{KEY}.scale=2"]) == [[2, 4]]
    scaled = specc.load(model, {"technologies.pv.availability.scale": 2})
    assert scaled.components[0].availability.max() == 1

    (tmp_path / "load.csv").write_text("x\n1\n2\n")
    path = write(tmp_path, spec(GAS, {"series": "s.x", "unit": "MW"}, sources={"s": {"file": "load.csv"}}))
    assert demand_of(path, {KEY: {"values": dated([5, 6])}}) == [[5, 6]]
    assert demand_of(path, {f"{KEY}.values": np.array([5, 6])}) == [[5, 6]]
    assert demand_of(path, {"sources.s": pd.DataFrame({"x": [7, 8]})}) == [[7, 8]]


def test_a_sweep_over_numbers_and_series():
    vary = {"technologies.pv.availability": [dated([1, 1]), dated([0.5, 0.5])], f"{KEY}.scale": np.array([1, 3])}
    study = specc.sweep(sunny(1, in_mw(dated([1, 2]))), vary, overrides={"name": "swept"}, gap=1e-7, workers=1)
    assert study.table.cost.tolist() == pytest.approx([20, 60, 40, 120])
    assert study.table.iloc[-1, 0] == "data 2"


def test_a_table_of_cases(tmp_path):
    (tmp_path / "cases.csv").write_text(f"name,{KEY}.scale\nsmall,1\nlarge,3\n")
    study = specc.run_cases(spec(GAS, in_mw(dated([1, 2]))), tmp_path / "cases.csv", tmp_path / "out", workers=1)
    assert study.table.cost.tolist() == pytest.approx([20, 60], rel=1e-3)
    assert "large" in study._repr_html_()
    assert all(study.chart(name).data for name in study.charts)


def test_a_long_series_is_one_entry():
    for values in (np.ones(8760), [1.0] * 8760):
        _, tree = load_with_tree(spec(GAS, in_mw(values)), ())
        assert tree["nodes"]["A"]["demand"]["power"]["values"].items == []


def odd_names():
    names = ["01", "true", "a: b", "Zürich “Nord”", "=1+1", "null", "1e3", "it's #1"]
    load = in_mw(np.random.default_rng(0).random(60))
    return spec(GAS, nodes={name: {"demand": {"power": load}, "technologies": ["gas"]} for name in names})


@pytest.mark.parametrize(
    "make", [weather, variants, lambda: variants(60), pathway, odd_names, lambda: EXAMPLES / "five-nodes.yaml"]
)
def test_a_written_spec_is_the_same_system_wherever_it_is_moved(make, tmp_path):
    specc.write_spec(make(), tmp_path / "new" / "my model.yaml")
    (tmp_path / "new").rename(tmp_path / "moved")
    given, written = specc.load(make()), specc.load(tmp_path / "moved" / "my model.yaml")
    assert (fingerprint(written), written.name) == (fingerprint(given), given.name)
    assert all(Path(file.path).is_relative_to(tmp_path) for file in written.provenance.inputs)
    assert (tmp_path / "moved" / "my model.yaml").stat().st_size < 5000


def test_writing_again_loses_nothing(tmp_path, monkeypatch):
    path, model = tmp_path / "spec.yaml", spec(GAS, in_mw(dated([1, 2])))
    specc.write_spec(model, path)
    specc.write_spec(model, path, {f"{KEY}.values": dated([3, 4])})
    assert specc.solve(path, gap=1e-7).cost == pytest.approx(40)

    with pytest.raises(specc.InputError, match="unknown key"):
        specc.write_spec(model | {"slip": 1}, path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", lambda *_: (_ for _ in ()).throw(OSError(28, "disk full")))
        with pytest.raises(specc.InputError, match="disk full"):
            specc.write_spec(model, path)
    assert demand_of(path) == [[3, 4]]

    path.write_text(path.read_text() + "# mine\n")
    with pytest.raises(specc.InputError, match="by hand"):
        specc.write_spec(model, path)
    assert sorted(own.name for own in tmp_path.iterdir()) == ["spec-data", "spec.yaml"]
