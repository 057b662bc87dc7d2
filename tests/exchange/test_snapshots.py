"""Networks with irregular snapshots and weightings have PyPSA's optimum here, or are refused."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import specc
from tests.support.networks import optimum

HOURS = np.array([1.0, 3, 2, 6, 0.5, 4])
OTHER = np.array([5.0, 1, 7, 2, 3, 9])
SOME_ZERO = np.array([5.0, 0, 7, 2, 0, 9])


def network(objective, generators, stores=HOURS, battery=True):
    """Sun, a battery that leaks, gas under a cap on emissions, and a dear clean plant."""
    n = pypsa.Network()
    n.set_snapshots(pd.Timestamp("2030-05-01") + pd.to_timedelta(np.cumsum(HOURS) - HOURS, unit="h"))
    n.snapshot_weightings["objective"] = objective
    n.snapshot_weightings["generators"] = generators
    n.snapshot_weightings["stores"] = stores
    n.add("Carrier", ["AC", "gas"], co2_emissions=[0, 0.2])
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=np.array([30.0, 50, 20, 60, 90, 40]))
    grows = {"bus": "town", "p_nom_extendable": True}
    n.add("Generator", "sun", capital_cost=600, p_max_pu=np.array([0, 0.9, 0.6, 0.1, 0, 0.3]), **grows)
    n.add("Generator", "gas", capital_cost=100, marginal_cost=30, carrier="gas", efficiency=0.5, **grows)
    n.add("Generator", "clean", capital_cost=150, marginal_cost=np.array([90.0, 80, 120, 150, 70, 110]), **grows)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=60)
    if battery:
        losses = {"standing_loss": 0.02, "efficiency_store": 0.9, "state_of_charge_initial": 25}
        n.add("StorageUnit", "battery", capital_cost=200, max_hours=4, marginal_cost=2, **losses, **grows)
    return n


@pytest.mark.parametrize(
    ("objective", "generators"),
    [(3 * HOURS, HOURS), (SOME_ZERO, 2 * SOME_ZERO), (SOME_ZERO, OTHER[::-1])],
    ids=["segments", "weights apart from durations", "three different weightings"],
)
def test_the_optimum_is_pypsas(objective, generators, tmp_path):
    n = network(objective, generators)
    system = specc.import_pypsa(n, tmp_path)
    assert system.timeline.durations.tolist() == HOURS.tolist()
    assert specc.solve(system, gap=1e-7).cost == pytest.approx(optimum(n), rel=1e-6)
    assert n.global_constraints.mu["co2"] < 0


def test_the_export_writes_snapshots_and_weightings_back(tmp_path):
    n = network(SOME_ZERO, SOME_ZERO)
    n.generators_t.ramp_limit_up["gas"] = 0.05 * np.append(1, (HOURS[1:] + HOURS[:-1]) / 2)
    back = specc.export_pypsa(specc.import_pypsa(n, tmp_path), tmp_path / "n.nc")
    assert back.snapshots.tolist() == n.snapshots.tolist()
    for key, hours in n.snapshot_weightings.items():
        assert back.snapshot_weightings[key].tolist() == pytest.approx(hours.tolist())
    assert optimum(back) == pytest.approx(optimum(n), rel=1e-6)


def with_ramp(n):
    n.generators.loc["gas", "ramp_limit_up"] = 0.1
    return n


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: network(OTHER, SOME_ZERO), "one weight for both costs and limits"),
        (lambda: network(OTHER, OTHER, stores=SOME_ZERO), "`stores` weighting of less than a second"),
        (lambda: with_ramp(network(HOURS, HOURS)), "not one rate per hour"),
    ],
    ids=["cost without emissions", "a store's step of no length", "a ramp for each snapshot"],
)
def test_what_no_spec_can_state_is_sent_to_optimize(make, words, tmp_path):
    with pytest.raises(specc.InputError, match=words) as refusal:
        specc.import_pypsa(make(), tmp_path)
    assert "specc.optimize(n)" in str(refusal.value)


def test_without_stores_a_ramp_for_each_snapshot_is_kept(tmp_path):
    n = with_ramp(network(OTHER, OTHER, battery=False))
    assert specc.solve(specc.import_pypsa(n, tmp_path), gap=1e-7).cost == pytest.approx(optimum(n), rel=1e-6)
