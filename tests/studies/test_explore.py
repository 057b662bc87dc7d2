"""Maps of whole specs."""

import json
from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import specc
from specc.studies.explore.directions import DirectionSolver
from specc.studies.explore.metrics import gini
from specc.studies.validate.fixing import with_design
from tests.support import oracle
from tests.support.small import generator, mw, spec, store, system, write, yearly


def rivals(**top):
    """10 MW from a, b or c at 1, 2 and 4 a year each."""
    return system(
        {name: generator(**yearly(cost)) for name, cost in zip("abc", (1, 2, 4), strict=True)}, mw(10, 10), **top
    )


def coal_and_wind(**top):
    """A year of 1 MW: coal costs 100 and emits 8760 t, wind costs 200."""
    coal = generator(existing="unlimited", variable_cost=f"{100 / 8760} EUR/MWh", emissions={"co2": "1 t/MWh"})
    return system({"coal": coal, "wind": generator(**yearly(200))}, mw(1, 1), **top)


@pytest.mark.parametrize("solver", ["highs", "band"])
def test_a_triangle_by_hand(solver):
    found = specc.explore(rivals(), slack=0.5, over=["b", "c"], samples=20_000, solver=solver)
    region, samples = found.summary["regions"][0], found.frame("samples")
    # Giving up a for b costs 1 more, and for c 3 more: b + 3c ≤ 5.
    assert region["inner_volume"] == pytest.approx(25 / 6, rel=3e-3)
    assert region["inner_volume"] <= 25 / 6 * (1 + 1e-5) <= region["outer_volume"] * (1 + 2e-5)
    assert stats.kstest(samples.b / 5, stats.beta(1, 2).cdf).pvalue > 1e-3
    assert samples.cost.between(10 - 1e-4, 15 + 1e-4).all()
    assert (samples.cost >= 10 + samples.b + 3 * samples.c - 1e-4).all()
    assert found.table.set_index("dimension").loc["c", ["min", "max"]].tolist() == pytest.approx([0, 5 / 3], abs=2e-3)


def test_ten_dimensions_of_a_spec():
    idle = {f"t{i}": generator(availability=0, **yearly(10.0 ** (i % 7 - 3))) for i in range(10)}
    found = specc.explore(
        system(idle | {"a": generator(**yearly(1))}, mw(10, 10)), over=list(idle), samples=1500, max_solves=60
    )
    region, volume = found.summary["regions"][0], np.prod([10.0 ** (3 - i % 7) for i in range(10)]) / 3_628_800
    assert region["sampling"] == "hit-and-run"
    assert 0.8 * volume < region["inner_volume"] <= volume <= region["outer_volume"]
    assert stats.kstest(found.frame("samples").t3, stats.beta(1, 10).cdf).pvalue > 1e-3


def test_a_fixed_group_and_a_sum_of_others():
    technologies = {"a": generator(**yearly(1)), "b": generator(**yearly(2)), "old": generator(existing="2 MW")}
    groups = {"both": {"technologies": ["a", "b"]}}
    found = specc.explore(system(technologies, mw(12, 12)), slack=0.5, groups=groups, over=["a", "b", "both", "old"])
    region, samples = found.summary["regions"][0], found.frame("samples")
    assert region["rank"] == 2
    assert region["inner_volume"] == pytest.approx(12.5 * 3**0.5)  # the triangle (10, 0), (15, 0), (5, 5), tilted
    assert np.allclose(samples.old, 2) and np.allclose(samples.both, samples.a + samples.b)


def test_emissions_as_a_dimension_and_several_caps():
    caps = {"co2": ["none", "4380 t/year", "0", "-1 t/year"]}
    found = specc.explore(
        coal_and_wind(), slack=[0.25, 0.75], reference="uncapped", caps=caps, over=["wind", "co2"], samples=500
    )
    regions = pd.DataFrame(found.summary["regions"])
    assert regions.status.tolist() == ["infeasible"] * 2 + ["empty"] * 3 + ["converged"] * 3
    # With coal's share s: wind ≥ 1 − s and 200 wind + 100 s ≤ budget. At 175 and s ≤ ½, s runs from ¼.
    assert regions.inner_volume[5] == pytest.approx(8760 * 0.25 * 0.125 / 2)
    assert regions.inner_volume[7] == pytest.approx(8760 * 0.75 * 0.375 / 2)
    samples = found.frame("samples")
    assert samples.groupby("region").size().to_dict() == {5: 500, 6: 500, 7: 500}
    assert np.allclose(samples.co2, samples.emissions_co2) and (samples.co2 <= samples.cap + 1e-6).all()
    assert (samples.cost <= 100 * (1 + samples.slack) + 1e-6).all()


def test_each_cap_has_its_own_optimum_unless_a_cost_is_stated():
    def budgets(**settings):
        found = specc.explore(coal_and_wind(), caps={"co2": ["0", "none"]}, samples=1, **settings)
        return [region["budget"] for region in found.summary["regions"]]

    assert budgets() == pytest.approx([220, 110])
    assert budgets(reference="300 EUR/year", slack=0) == [300, 300]


def test_gini_by_hand():
    amounts = np.array([[1.0, 3.0], [4, 0], [0, 4], [2, 2], [0, 0]])
    assert gini(amounts, np.array([1.0, 3.0])) == pytest.approx([0, 0.75, 0.25, 0.25, 0])


def test_metrics_of_two_islands():
    technologies = {"sun": generator(capex="100 EUR/MW", lifetime="10 years", land_use="4 MW/km2")}
    nodes = {
        name: {"demand": {"power": mw(demand, demand)}, "technologies": ["sun"], "gdp": gdp}
        for name, demand, gdp in (("A", 1, "500 EUR"), ("B", 3, "6 kEUR/year"))
    }
    groups = {name.lower(): {"technologies": "sun", "nodes": name} for name in nodes}
    found = specc.explore(system(technologies, nodes=nodes, explore={"groups": groups, "slack": "100%"}), samples=200)
    samples = found.frame("samples")
    assert np.allclose(samples.land_use, (samples.a + samples.b) / 4)
    assert np.allclose(samples.implementation_time, np.maximum(samples.a * 2, samples.b / 6))
    assert np.allclose(samples.gini_investment, np.abs(samples.a / (samples.a + samples.b) - 0.25))
    assert np.allclose(samples.gini_self_sufficiency, 0, atol=1e-9)
    design = specc.pick(found, 17).capacities.set_index("location").value
    assert design.tolist() == pytest.approx([samples.a[17], samples.b[17]])


def test_a_coarse_partition_is_an_outer_estimate():
    sun = generator(availability={"values": [1, 0]}, **yearly(1))
    battery = store(energy=yearly(1, "MWh"))
    model = system({"sun": sun, "battery": battery}, mw(1, 1))
    fine, coarse = (specc.explore(model, slack=0.5, partition=p, samples=300) for p in ("full", "2 h"))
    assert [s.summary["estimate"] for s in (fine, coarse)] == ["exact", "outer"]
    # sun ≥ 2 and sun + battery ≤ 4.5; only at full resolution is battery ≥ 1.
    assert [s.summary["regions"][0]["inner_volume"] for s in (fine, coarse)] == pytest.approx([1.125, 3.125])
    samples = coarse.frame("samples")
    assert "cost" not in samples and coarse.summary["regions"][0]["cost"] is None
    for row, passes in ((samples.battery.idxmin(), False), (samples.battery.idxmax(), True)):
        checked = specc.validate(model, specc.pick(coarse, row), horizon=None)
        assert checked.summary["operations"]["foresight"]["passed"] is passes


def test_a_stopped_run_resumes_and_any_number_of_workers_agree(tmp_path, monkeypatch):
    solves, stop, furthest = [], Event(), DirectionSolver.furthest

    def counted(*arguments, **named):
        found = furthest(*arguments, **named)
        solves.extend([found] if found else [])
        if len(solves) == 7:
            stop.set()
        return found

    monkeypatch.setattr(DirectionSolver, "furthest", counted)
    settings = {"slack": 0.5, "samples": 50, "store": tmp_path}
    stopped = specc.explore(rivals(), workers=1, stop=stop, **settings)
    assert stopped.summary["status"] == "stopped" and len(stopped.frame("samples")) == 50
    resumed = specc.explore(rivals(), workers=1, **settings)
    assert len(solves) == resumed.summary["regions"][0]["solves"] > 7
    with monkeypatch.context() as plain:  # the counter cannot travel to another process
        plain.setattr(DirectionSolver, "furthest", furthest)
        fresh = specc.explore(rivals(), workers=3, slack=0.5, samples=50)
    assert resumed.frame("samples").equals(fresh.frame("samples"))
    before = len(solves)
    model = rivals()
    longer_steps = replace(model.timeline, durations=2 * model.timeline.durations)
    specc.explore(replace(model, timeline=longer_steps), **settings)
    assert len(solves) > before


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"over": ["a", "bb"]}, "option over: error: `bb` is no placed technology"),
        ({"over": ["a", "a"]}, "listed twice"),
        ({"over": ["a.energy"]}, "not a store"),
        ({"slack": 10}, "write `10%`"),
        ({"slack": 0}, "no room"),
        ({"slak": 0.1}, "did you mean `slack`"),
        ({"reference": "12"}, "needs a unit"),
        ({"caps": {"co2": "1 t/year"}}, "no placed technology emits"),
        ({"groups": {"g": {"technologies": "a", "nodes": "Z"}}}, "unknown node"),
        ({"groups": {"cost": {"technologies": "a"}}}, "another column"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(specc.InputError, match=message):
        specc.explore(rivals(), **settings)


def test_free_capacity_and_slips_in_the_spec_are_refused(tmp_path):
    with pytest.raises(specc.InputError, match="is free, so it has no end"):
        specc.explore(system({"a": generator(capex=0)}, mw(1, 1)))
    path = write(tmp_path, spec({"wind": generator(**yearly(1))}, mw(1, 1), explore={"over": ["wnid"]}))
    with pytest.raises(specc.InputError, match=r"(?s)spec.yaml:\d+.*did you mean `wind`"):
        specc.load(path)


def test_samples_of_a_real_case_cost_no_more_than_the_slack(shared, tmp_path):
    model = specc.load(shared / "cases/germany.yaml", {"time.length": "10 days"})
    optimum = oracle.reference_cost(model)
    specc.explore(
        model, slack=0.05, over=["wind", "solar", "cavern"], max_solves=25, samples=1000, solver="band"
    ).write(tmp_path)
    samples = pd.read_parquet(tmp_path / "samples.parquet")
    assert samples.cost.between(optimum, 1.05 * optimum * (1 + 1e-6)).all()
    assert json.loads((tmp_path / "result.json").read_text())["dimensions"][2]["unit"] == "MWh"
    for row in range(6):
        specc.pick(tmp_path, row).write(tmp_path / "design")
        again = oracle.reference_cost(with_design(model, specc.read_result(tmp_path / "design")))
        assert optimum <= again <= samples.cost[row] * (1 + 1e-6)


def test_a_pick_is_validated_under_its_cap_and_its_own_emissions():
    model = coal_and_wind()
    capped = specc.explore(model, caps={"co2": "4380 t/year"}, over=["wind"], slack=1, samples=5)
    mapped = specc.explore(model, over=["wind", "co2"], slack=1, samples=5)
    for found, allowed in ((capped, 4380), (mapped, mapped.frame("samples").co2[2])):
        design = specc.pick(found, 2)
        wind = design.capacities.value[0]
        checked = specc.validate(model, design, horizon=None)
        assert design.summary["caps"] == {"co2": pytest.approx(allowed)}
        assert checked.table.cost[0] == pytest.approx(200 * wind + 100 * max(1 - wind, 0))
        assert "as on the map" in checked.summary["remarks"][0]["message"]
