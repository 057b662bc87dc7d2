"""Small synthetic networks for `specc.optimize`. Each kind of component makes PyPSA slower, so they have few."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import specc


def town(steps=12):
    """One bus. Wind and gas can be built, and power can be bought at a price that varies."""
    t = np.arange(steps)
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-05-01", periods=steps, freq="h"))
    n.snapshot_weightings["objective"] = 12 / steps
    n.add("Carrier", ["AC", "wind", "gas"], co2_emissions=[0, 0, 0.2])
    n.add("Bus", "town")
    n.add("Load", "demand", bus="town", p_set=60 + 30 * np.cos(t))
    grows = {"bus": "town", "p_nom_extendable": True}
    n.add("Generator", "wind", carrier="wind", capital_cost=170, p_max_pu=0.5 + 0.4 * np.sin(t), p_nom=10, **grows)
    n.add("Generator", "gas", carrier="gas", capital_cost=83, marginal_cost=41, efficiency=0.4, **grows)
    n.add("Generator", "grid", bus="town", carrier="AC", p_nom=500, marginal_cost=70 + 9 * np.sin(2.0 * t))
    return n


def add_battery(n, **keys):
    keys = {"efficiency_store": 0.9, "standing_loss": 0.01, "cyclic_state_of_charge": True, **keys}
    n.add("StorageUnit", "battery", bus="town", p_nom_extendable=True, capital_cost=31, max_hours=3, **keys)
    return n


def add_ring(n):
    """Moves the wind to a coast, and joins three buses in a ring of lines."""
    n.add("Bus", ["coast", "hill"])
    n.buses["v_nom"] = 110.0
    n.generators.loc["wind", "bus"] = "coast"
    ends = {"bus0": ["coast", "hill", "town"], "bus1": ["hill", "town", "coast"]}
    sizes = {"s_nom": 20, "s_nom_max": 150, "s_nom_extendable": [True, False, True], "capital_cost": [7, 0, 11]}
    n.add("Line", ["a", "b", "c"], x=[10, 14, 9], r=[4, 5, 3], carrier="AC", **ends, **sizes)
    return n


def solved_both_ways(make, **options):
    """Return a network solved by the band solver, and its twin solved by PyPSA, after comparing their objectives."""
    ours, theirs = make(), make()
    assert specc.optimize(ours, solver="band", gap=1e-6, **options) == ("ok", "optimal")
    assert theirs.optimize(io_api="direct", **options) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
    assert ours.objective_constant == pytest.approx(theirs.objective_constant)
    return ours, theirs


def assert_same(ours, theirs):
    """Two tables agree to four digits."""
    pd.testing.assert_frame_equal(pd.DataFrame(ours), pd.DataFrame(theirs), rtol=1e-4, atol=1e-3)


class Heard(list):
    """Give it as `progress`."""

    def __call__(self, progress):
        self.append(progress)

    @property
    def notices(self):
        return [progress.message for progress in self if progress.notice]
