"""The argument for the bound, on random specs and partitions."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specc.backends.interface import RunControl
from specc.components.store import Store
from specc.components.store_rows import StoreRows
from specc.ir.timeline import Timeline
from specc.lp import lower as lowering
from specc.planning.disaggregation import Disaggregator
from specc.studies.verify.properties import (
    NOT_APPLICABLE,
    PROPERTIES,
    feasible_points_map,
    finer_never_lowers_the_bound,
    lowering_is_aggregating,
)
from specc.studies.verify.search import random_trial, verify
from tests.support.random_shapes import KEY_SHAPES, shapes_of
from tests.support.random_specs import random_system, systems

FEATURES = {
    "min_output",
    "ramp_up",
    "ramp_down",
    "extra",
    "rated",
    "buy",
    "sell",
    "intake",
    "voltage_law",
    "limit",
    "risk",
}


@given(st.one_of(systems(16), systems(16, backstop=True), systems(16, extras=0.4)), st.integers(0, 2**32))
def test_all_properties(system, seed):
    trial = random_trial(system, np.random.default_rng(seed), seed)
    assert {check.__name__: fault for check in PROPERTIES if (fault := check(trial))} == {}


@given(
    st.one_of(systems(12, unequal=True, backstop=True), systems(12, unequal=True, extras=0.4)), st.integers(0, 2**32)
)
def test_all_properties_on_unequal_steps(system, seed):
    trial = random_trial(system, np.random.default_rng(seed), seed)
    assert {check.__name__: fault for check in PROPERTIES if (fault := check(trial))} == {}


@given(systems(12, among=(*KEY_SHAPES, "unequal steps"), backstop=True), st.integers(0, 2**32))
def test_all_properties_with_the_keys_of_stores(system, seed):
    trial = random_trial(system, np.random.default_rng(seed), seed)
    assert {check.__name__: fault for check in PROPERTIES if (fault := check(trial))} == {}


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("shape", KEY_SHAPES)
def test_each_key_of_stores_is_relaxed(shape, unequal):
    feasible = 0
    for seed in range(4):
        system = random_system(seed, steps=8, nodes=1, backstop=True, extras=0, unequal=unequal, shapes=[shape])
        trial = random_trial(system, np.random.default_rng(seed), seed)
        assert shape in shapes_of(system)
        assert not feasible_points_map(trial)
        assert not finer_never_lowers_the_bound(trial)
        feasible += np.isfinite(trial.full_optimum.cost)
    assert feasible >= 2


def bounds_of_the_first_step(monkeypatch):
    def at_starts(self, series):
        return np.ravel(series)[self.lp.timeline.starts]

    monkeypatch.setattr(StoreRows, "_at_ends", at_starts)


def debts_that_never_decay(monkeypatch):
    monkeypatch.setattr(StoreRows, "_later_losses", lambda self: 0.0)


@pytest.mark.parametrize(
    ("plant", "shape"), [(bounds_of_the_first_step, "varying levels"), (debts_that_never_decay, "negative levels")]
)
def test_a_wrong_relaxation_of_a_level_is_seen(monkeypatch, plant, shape):
    def fault(seed):
        system = random_system(seed, steps=8, nodes=1, scenarios=1, backstop=True, extras=0, shapes=[shape])
        return feasible_points_map(random_trial(system, np.random.default_rng(seed), seed))

    with monkeypatch.context() as patch:
        plant(patch)
        failing = next((seed for seed in range(30) if fault(seed)), None)
    assert failing is not None
    assert not fault(failing)


def unweighted_mean(monkeypatch):
    monkeypatch.setattr(Timeline, "average", lambda self, values: self.total(values) / self.lengths)


def weights_left_out(monkeypatch):
    """An interval pays as if all its steps had the same emphasis."""
    least = Timeline.least_weighted
    monkeypatch.setattr(Timeline, "least_weighted", lambda self, x: least(self, x) if self.is_full else self.minimum(x))


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (unweighted_mean, feasible_points_map),
        (unweighted_mean, finer_never_lowers_the_bound),
        (unweighted_mean, lowering_is_aggregating),
        (weights_left_out, feasible_points_map),
    ],
)
def test_a_wrong_mean_fails_on_unequal_steps_alone(monkeypatch, plant, check):
    def fault(seed, unequal):
        system = random_system(seed, steps=12, nodes=1, backstop=True, extras=0, unequal=unequal)
        return check(random_trial(system, np.random.default_rng(seed), seed))

    with monkeypatch.context() as patch:
        plant(patch)
        failing = next((seed for seed in range(30) if fault(seed, unequal=True)), None)
        assert failing is not None
        assert not fault(failing, unequal=False)
    assert not fault(failing, unequal=True)


def test_the_generators_reach_the_hard_branches(monkeypatch):
    seen = Counter()

    def count(name):
        method = getattr(Disaggregator, name)

        def counted(*arguments):
            result = method(*arguments)
            seen[name] += result is not None
            return result

        monkeypatch.setattr(Disaggregator, name, counted)

    for name in ("_dispatch_locally", "_dispatch_whole_scenario", "_confirm_scenario", "_with_more_capacity"):
        count(name)
    for seed in range(100):
        nodes = 3 if seed % 10 == 2 else 1 + seed % 2  # a loop takes three
        system = random_system(
            seed, steps=3 + seed % 9, nodes=nodes, backstop=seed % 3 > 0, extras=0.3 * (seed % 5 > 1)
        )
        trial = random_trial(system, np.random.default_rng(seed), seed)
        for check in PROPERTIES:
            fault = check(trial)
            assert not fault, (seed, fault)
            seen[check.__name__] += fault != NOT_APPLICABLE
        stores = [c for c in system.components if isinstance(c, Store)]
        seen["standing loss"] += any(store.standing_loss for store in stores)
        seen["leaking minimum"] += any(store.standing_loss and store.floor for store in stores)
        seen["varying cost"] += any(np.ptp(way.price) for c in system.components for way in c.variables())
        seen.update(FEATURES & {own.label.family for own in (*trial.programs[0].columns, *trial.programs[0].all_rows)})
        seen["cap"] += bool(system.limits)
        seen["unlike partitions"] += len(set(trial.coarse.partitions)) > 1
        seen["infeasible"] += trial.optima[2].cost == np.inf
        seen["loose bound"] += trial.optima[0].cost < 0.99 * trial.optima[2].cost < np.inf
    assert FEATURES - set(seen) == set()
    assert len(seen) == 11 + len(FEATURES) + len(PROPERTIES)
    assert min(seen.values()) >= 2, seen


def wrong_weight(monkeypatch):
    mean = Timeline.mean
    monkeypatch.setattr(Timeline, "mean", lambda self, series: mean(self, series) * (1 if self.is_full else 0.98))


def mean_cost(monkeypatch):
    least = Timeline.minimum

    def mean(self, series):
        return self.mean(series) if np.ptp(series) and not self.is_full else least(self, series)

    monkeypatch.setattr(Timeline, "minimum", mean)


def dropped_row(monkeypatch):
    balances = lowering.lower_balances

    def drop(lp):
        balances(lp)
        if not lp.timeline.is_full and lp.rows:
            lp.rows.pop()

    monkeypatch.setattr(lowering, "lower_balances", drop)


def textbook_standing_loss(monkeypatch):
    """The usual coarse store: all that enters or leaves in an interval is spared the loss."""
    lower = Store.lower

    def equate(component, lp):
        lower(component, lp)
        lp.rows[:] = [replace(r, sense=">=") if r.label.family == "storage_loss" else r for r in lp.rows]

    monkeypatch.setattr(Store, "lower", equate)


@pytest.mark.parametrize("plant", [wrong_weight, mean_cost, dropped_row, textbook_standing_loss])
def test_a_planted_error_is_found_and_shrunk(monkeypatch, plant):
    plant(monkeypatch)
    cheap = PROPERTIES[:2] + PROPERTIES[4:5]
    monkeypatch.setattr("specc.studies.verify.search.PROPERTIES", cheap)
    for seed in range(30):
        verdicts = verify(random_system(seed, steps=24, nodes=1, backstop=True, extras=0), 2, 12, seed, RunControl())
        if found := [verdict.counterexample for verdict in verdicts if verdict.counterexample]:
            assert any(f": {steps} steps from" in found[0] for steps in (2, 3, 4))
            return
    pytest.fail("no property noticed")
