"""Committable plants keep their optimum on the way from PyPSA, and on the way to it."""

import pypsa
import pytest

import specc
from tests.support.networks import objective
from tests.support.small import generator, mw, system, yearly

BACKSTOP = generator(existing="100 MW", variable_cost="200 EUR/MWh")


def cost(system):
    return specc.solve(system, gap=1e-7, solver="highs").cost


def test_one_module_is_on_before_the_first_snapshot(tmp_path):
    """Two more of the three start, at 100 each. Each snapshot counts twice, and a start once."""
    n = pypsa.Network(snapshots=range(2))
    n.snapshot_weightings["objective"] = 2.0
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=30)
    costs = {"marginal_cost": 1, "start_up_cost": 100, "stand_by_cost": 5}
    n.add("Generator", "engines", bus="town", committable=True, p_nom=30, p_nom_mod=10, **costs)
    assert cost(specc.import_pypsa(n, tmp_path)) == pytest.approx(200 + 4 * (30 + 3 * 5))


@pytest.mark.parametrize("mode", ["relaxed", "whole"])
def test_the_export_keeps_the_optimum(mode):
    keys = {"min_load": "50%", "start_cost": "30 EUR/MW", "stop_cost": "10 EUR/MW", "min_up": "2 h", "min_down": "3 h"}
    available = {"values": [1, 1, 0.6, 1, 0.7, 1]}
    coal = generator(existing="30 MW", unit_size="10 MW", on_before="1 h", availability=available, **keys)
    limits = {"fuel": {"sum": "output", "technologies": ["coal"], "max": "130 GWh/year"}}
    plants = system({"coal": coal, "backstop": BACKSTOP}, mw(16, 4, 27, 30, 12, 25), commitment=mode, limits=limits)
    assert objective(specc.export_pypsa(plants)) == pytest.approx(cost(plants), rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "top", "words"),
    [
        ({"start_cost": "1 EUR/MW"}, {}, "`on_before` or `off_before`"),
        (yearly(1), {"commitment": "relaxed"}, "yet to be chosen"),
        ({"availability": {"values": [1, 0.6]}}, {"commitment": "relaxed"}, "would tighten"),
        ({}, {"periods": {2030: "5 years"}}, "`commitment` with `periods`"),
        ({}, {"reserves": {"spare": {"carrier": "power", "demand": "5%", "providers": ["coal"]}}}, "`reserves`"),
        ({"capacity_on_before": "5 MW"}, {}, "add `on_before`"),
        ({"capacity_on_before": "50 MW", "on_before": "1 h"}, {}, "may have only 10 MW"),
    ],
)
def test_refusals(keys, top, words):
    parts = {"coal": generator(existing="10 MW", min_load="50%", **keys), "backstop": BACKSTOP}
    with pytest.raises(specc.InputError, match=words):
        specc.export_pypsa(system(parts, mw(5, 9), **{"commitment": "whole"} | top))
