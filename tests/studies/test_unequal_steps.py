"""Each command on steps of unequal length and weight.

The sun shines for 4 h, and a battery carries 1 MW through the following 6 h: 2.5 MW of sun at 100 and 6 MWh at 10.
In `weighted`, gas at 10 a MWh serves three steps. The peak of 5 MW has no weight, and only sets the capacity.
"""

import json

import pandas as pd
import pytest

import specc
from tests.support.small import built, generator, mw, spec, store, system, write, yearly


def hours(*values):
    return {"values": list(values), "unit": "h"}


def sunny():
    sun = generator(availability={"values": [1, 1, 0, 0]}, **yearly(100))
    battery = store(power={"existing": "unlimited"}, energy=yearly(10, "MWh"))
    return system({"sun": sun, "battery": battery}, "1 MW", time={"durations": hours(1, 3, 0.5, 5.5)})


def weighted_spec(peak=5):
    gas = generator(variable_cost="10 EUR/MWh", emissions={"co2": "1 t/MWh"}, **yearly(100))
    time = {"durations": hours(1, 3, 2), "weights": hours(8000, 760, 0)}
    return spec({"gas": gas}, mw(1, 2, peak), time=time)


WEIGHTED_ENERGY = 8000 + 2 * 760
WEIGHTED_COST = 5 * 100 + 10 * WEIGHTED_ENERGY


@pytest.fixture
def weighted(tmp_path):
    return write(tmp_path, weighted_spec())


@pytest.mark.parametrize("refine", ["auto", "rho", "validation", "prices", "random"])
def test_each_refinement_finds_the_optimum(weighted, refine):
    options = {"refine": refine, "partition": "10 h", "gap": 1e-6}
    assert specc.solve(sunny(), **options).cost == pytest.approx(2.5 * 100 + 6 * 10, rel=1e-5)
    assert specc.solve(weighted, **options).cost == pytest.approx(WEIGHTED_COST, rel=1e-5)


def test_a_stored_result_keeps_its_times_weights_and_prices(weighted, tmp_path):
    specc.solve(weighted, gap=1e-7).write(tmp_path / "plan")
    result = specc.read_result(tmp_path / "plan")
    output = result.dispatch.query("variable == 'output'").merge(result.steps)
    assert output.time.tolist() == [pd.Timestamp(f"2001-01-01T0{hour}:00Z") for hour in (0, 1, 4)]
    assert output.duration.tolist() == [1, 3, 2]
    assert output.value @ output.weight == pytest.approx(WEIGHTED_ENERGY)
    # A MW more in the 2 h of the peak needs 100 for capacity.
    assert result.prices.value.tolist() == pytest.approx([10, 10, 50])


def test_equal_steps_store_no_lists():
    result = specc.solve(system({"gas": generator(existing="2 MW")}, mw(1, 2), time={"durations": hours(3, 3)}))
    assert "step_durations" not in result.summary
    assert result.steps[["duration", "weight"]].to_numpy().tolist() == [[3, 4380], [3, 4380]]


def test_validation_finds_a_shortfall_in_a_step_of_no_weight(weighted, tmp_path):
    design = specc.solve(weighted, gap=1e-7)
    higher = write(tmp_path, weighted_spec(peak=8), "higher.yaml")
    for found in specc.validate(higher, design, horizon=2).summary["operations"].values():
        assert not found["passed"]
        assert (found["shortfall"], found["loss_of_load_hours"]) == pytest.approx((3 * 2, 2))
        assert found["cost"] == pytest.approx(WEIGHTED_COST)


def test_a_rolling_horizon_counts_hours_and_not_steps():
    """The battery must fill in the first step, for a peak that begins 8 h later. The plan had no such peak."""

    def with_peak(peak):
        gas = generator(existing="1 MW", availability={"values": [1, 0, 0, 0]}, variable_cost="10 EUR/MWh")
        battery = store(power={"existing": "9 MW"}, energy={"existing": "9 MWh"}, initial_level="0 MWh")
        time = {"durations": hours(6, 1, 1, 2), "stands_for": "10 h"}
        return system({"gas": gas, "battery": battery}, mw(0, 0, 0, peak), time=time)

    def shortfall(horizon):
        study = specc.validate(with_peak(1), specc.solve(with_peak(0)), horizon=horizon, every=1)
        return study.summary["operations"]["rolling"]["shortfall"]

    assert (shortfall(8), shortfall(8.5)) == pytest.approx((2, 0))


def test_a_map_on_a_partition_counts_emissions_by_the_weights(weighted):
    study = specc.explore(weighted, over=["gas", "co2"], partition="10 h", slack="1%", samples=10)
    assert study.frame("samples")["co2"].tolist() == pytest.approx([WEIGHTED_ENERGY] * 10, rel=1e-4)
    assert specc.pick(study, 0).steps.weight.tolist() == pytest.approx([8000, 760, 0])


def test_a_sweep_changes_the_weights(weighted):
    table = specc.sweep(weighted, {"time.stands_for": ["8760 h", "876 h"]}, gap=1e-6).table
    assert table.cost.tolist() == pytest.approx([WEIGHTED_COST, 5 * 100 + WEIGHTED_ENERGY])


def test_the_commands(cli, weighted, tmp_path):
    assert "3 steps of 1 to 3 h with weights" in cli("check", weighted).out
    assert cli("verify", weighted, "--trials", 2).status == 0
    assert cli("solve", weighted, "-o", "plan").status == 0
    assert json.loads((tmp_path / "plan/result.json").read_text())["step_weights"] == pytest.approx([8000, 760, 0])
    assert built(specc.read_result(tmp_path / "plan"), "gas") == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize("key", ["durations", "weights"])
def test_the_minigrid_study_refuses_them_by_name(cli, tmp_path, key):
    carriers = {"power": {"unserved_cost": "1 EUR/kWh"}}
    village = spec({"sun": generator(**yearly(100))}, "1 MW", carriers=carriers, time={key: hours(760, 8000)})
    run = cli("size", write(tmp_path, village))
    assert run.status == 2
    assert f"do not know `time.{key}`" in run.err
