"""Whatever model PyPSA builds, the band solver leaves the network as PyPSA's own solve does."""

import json

import numpy as np
import pandas as pd
import pypsa
import pytest

import specc
from tests.support.inplace import add_battery, add_ring, assert_same, solved_both_ways, town
from tests.support.random_networks import random_network


def test_the_whole_network_is_as_pypsa_leaves_it(tmp_path):
    def make():
        n = add_battery(add_ring(town()))
        n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=23)
        random = np.random.default_rng(1)
        n.snapshot_weightings[list(n.snapshot_weightings)] = random.uniform(0.5, 2, n.snapshot_weightings.shape)
        return n

    def cap_wind(n, snapshots):
        wind = n.model["Generator-p"].sel(name="wind").sum()
        n.model.add_constraints(wind <= 400, name="GlobalConstraint-wind")

    ours, theirs = solved_both_ways(make, extra_functionality=cap_wind, assign_all_duals=True)
    assert theirs.global_constraints.mu.abs().min() > 1
    assert_same(ours.global_constraints.mu, theirs.global_constraints.mu)
    for kind in ("Bus", "Generator", "Line", "Load", "StorageUnit"):
        own, other = ours.components[kind], theirs.components[kind]
        assert_same(own.static.select_dtypes("number"), other.static.select_dtypes("number"))
        assert set(own.dynamic) == set(other.dynamic)
        for name in own.dynamic:
            assert_same(own.dynamic[name], other.dynamic[name])
    assert_same(ours.statistics(drop_zero=False), theirs.statistics(drop_zero=False))
    for name in theirs.model.variables:
        assert ours.model[name].solution.values == pytest.approx(theirs.model[name].solution.values, abs=1e-3)
    assert (ours.model.status, ours.model.termination_condition) == ("ok", "optimal")

    ours.export_to_netcdf(tmp_path / "solved.nc")
    stored = pypsa.Network(tmp_path / "solved.nc")
    assert stored.objective == pytest.approx(theirs.objective)
    assert stored.buses_t.marginal_price.to_numpy() == pytest.approx(theirs.buses_t.marginal_price.to_numpy(), 1e-4)


def test_a_second_solve_of_some_snapshots_keeps_the_results_of_the_others():
    ours, theirs = solved_both_ways(town, include_objective_constant=False)
    for n in (ours, theirs):
        n.generators.loc["gas", "marginal_cost"] = 20
    specc.optimize(ours, ours.snapshots[3:8], solver="band")
    theirs.optimize(theirs.snapshots[3:8])
    assert ours.objective == pytest.approx(theirs.objective)
    assert_same(ours.generators_t.p, theirs.generators_t.p)
    assert_same(ours.buses_t.marginal_price, theirs.buses_t.marginal_price)


def test_transmission_losses():
    ours, theirs = solved_both_ways(lambda: add_ring(town()), transmission_losses={"atol": 0.05})
    assert theirs.lines_t.loss.to_numpy().sum() > 1
    assert_same(ours.lines.s_nom_opt, theirs.lines.s_nom_opt)
    assert_same(ours.buses_t.marginal_price, theirs.buses_t.marginal_price)


def test_scenarios_with_risk():
    def make():
        n = add_battery(town())
        n.set_scenarios({"usual": 0.6, "dear": 0.3, "calm": 0.1})
        n.generators.loc[("dear", "gas"), "marginal_cost"] = 66
        n.generators_t.p_max_pu[("calm", "wind")] *= 0.4
        n.set_risk_preference(alpha=0.8, omega=0.5)
        return n

    ours, theirs = solved_both_ways(make)
    assert_same(ours.generators.p_nom_opt, theirs.generators.p_nom_opt)


@pytest.mark.parametrize("per_period", [True, False])
def test_investment_periods_in_which_some_variables_are_masked(per_period):
    def make():
        n = add_battery(town(), cyclic_state_of_charge_per_period=per_period)
        n.investment_periods = [2030, 2040]
        n.investment_period_weightings["objective"] = [1.0, 0.6]
        n.generators.loc["gas", ["build_year", "lifetime"]] = 2020, 15
        n.generators.loc["wind", "build_year"] = 2040
        return n

    ours, theirs = solved_both_ways(make, multi_investment_periods=True)
    assert ours.model["Generator-p"].solution.isnull().sum() == 24
    assert_same(ours.generators.p_nom_opt, theirs.generators.p_nom_opt)
    assert_same(ours.generators_t.p, theirs.generators_t.p)


def test_linearized_unit_commitment():
    def make():
        n = town()
        keys = {"p_min_pu": 0.6, "min_up_time": 3, "min_down_time": 2, "start_up_cost": 90, "shut_down_cost": 90}
        n.add("Generator", "coal", bus="town", p_nom=70, marginal_cost=20, stand_by_cost=300, committable=True, **keys)
        return n

    solved_both_ways(make, linearized_unit_commitment=True)


def test_one_snapshot_and_options_of_the_linopy_model():
    solved_both_ways(lambda: town(1), model_kwargs={"freeze_constraints": True})


def output(model, name):
    return model["Generator-p"].sel(name=name, drop=True)


def capacity(model, name):
    return model["Generator-p_nom"].sel(name=name, drop=True)


def sum_over_all_snapshots(model, snapshots):
    model.add_constraints(output(model, "grid").sum() >= 150, name="own")


def rows_that_reach_back_and_forward(model, snapshots):
    gas = output(model, "gas")
    model.add_constraints(gas - gas.roll(snapshot=2) <= 9, name="own")
    model.add_constraints(gas - gas.roll(snapshot=-1) <= 12, name="next")
    model.add_constraints(gas.rolling(snapshot=4).sum() <= 100, name="window")
    model.add_constraints(gas + gas.roll(snapshot=-3) >= 5, name="ahead")


def rows_on_some_snapshots(model, snapshots):
    both = output(model, "gas") + output(model, "wind")
    model.add_constraints(both.sel(snapshot=snapshots[[7, 0, 5]]) <= 45, name="own")
    model.add_constraints(both.sel(snapshot=snapshots[11]) == 20, name="last")
    model.add_constraints(both <= pd.Series([np.inf] * 11 + [99], snapshots), name="mostly endless")
    is_even = pd.Series(np.arange(len(snapshots)) % 2 == 0, snapshots)
    model.add_constraints(output(model, "grid") - 0.1 * capacity(model, "gas") >= 0, mask=is_even, name="even")


def new_variables_that_are_free_or_masked(model, snapshots):
    peak = model.add_variables(name="peak")
    net = model.add_variables(coords=[snapshots], name="net")
    is_early = pd.Series(np.arange(len(snapshots)) < 5, snapshots)
    bonus = model.add_variables(upper=-1, coords=[snapshots], mask=is_early, name="bonus")
    model.add_constraints(net == output(model, "wind") - 100, name="net")
    model.add_constraints(net <= peak, name="own")
    model.objective = model.objective.expression + 23 * peak - 3 * bonus.sum()


def variables_over_other_dimensions(model, snapshots):
    half = pd.Series(np.arange(len(snapshots)) // 6, snapshots, name="half")
    quota = model.add_variables(lower=0, upper=120, coords=[pd.Index([0, 1], name="half")], name="quota")
    tiers = pd.Index(["low", "high"], name="tier")
    bought = model.add_variables(lower=0, upper=pd.Series([5, np.inf], tiers), coords=[tiers, snapshots], name="tiers")
    model.add_constraints(output(model, "gas").groupby(half).sum() <= quota, name="own")
    model.add_constraints(bought.sum("tier") == output(model, "grid"), name="tiers")
    model.objective = model.objective.expression + 2 * quota.sum() + 13 * bought.sel(tier="high").sum()


def the_most_wind_within_a_budget(model, snapshots):
    model.add_constraints(model.objective.expression <= 40_000, name="own")
    model.add_objective(1 * capacity(model, "wind"), sense="max", overwrite=True)


def scaled_rows_and_columns(model, snapshots):
    spare = model.add_variables(lower=2, name="spare", scaling=100)
    model.add_constraints(capacity(model, "gas") - spare >= 90, name="own", scaling=0.01)
    model.add_objective(model.objective.expression + 5 * spare, overwrite=True, scaling=0.001)


@pytest.mark.parametrize(
    "extend",
    [
        sum_over_all_snapshots,
        rows_that_reach_back_and_forward,
        rows_on_some_snapshots,
        new_variables_that_are_free_or_masked,
        variables_over_other_dimensions,
        the_most_wind_within_a_budget,
        scaled_rows_and_columns,
    ],
)
def test_extra_functionality(extend):
    """Here HiGHS solves the same linopy model, which spares building it twice."""
    n = town()
    statuses = specc.optimize(n, solver="band", gap=1e-6, extra_functionality=lambda n, own: extend(n.model, own))
    assert statuses == ("ok", "optimal")
    model = n.model
    objective, dual, sizes = n.objective, model.constraints["own"].dual.values, model["Generator-p_nom"].solution.values

    assert model.solve("highs", io_api="direct") == ("ok", "optimal")
    assert objective == pytest.approx(model.objective.value, rel=1e-6)
    assert sizes == pytest.approx(model["Generator-p_nom"].solution.values, abs=1e-3)
    assert np.abs(dual).max() > 1e-3
    assert dual == pytest.approx(model.constraints["own"].dual.values, rel=1e-4, abs=1e-4)


def test_a_random_network():
    n = random_network(0)
    assert specc.optimize(n, solver="band", gap=1e-5) == ("ok", "optimal")
    objective = n.objective
    assert n.optimize.solve_model(io_api="direct") == ("ok", "optimal")
    assert objective == pytest.approx(n.objective, rel=1e-5)


@pytest.mark.parametrize("name", ["ex-ac-dc-meshed", "eur-tutorial"])
def test_real_networks(shared, name):
    expected = json.loads((shared / "networks/expected.json").read_text())[f"{name}.nc"]
    n = pypsa.Network(shared / f"networks/{name}.nc")
    assert specc.optimize(n, solver="band", gap=1e-5) == ("ok", "optimal")
    assert n.objective == pytest.approx(expected["objective"], rel=2e-5)
    assert n.objective + n.objective_constant == pytest.approx(expected["total"], rel=2e-5)
