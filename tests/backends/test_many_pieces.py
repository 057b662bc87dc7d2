"""Many scenarios, and many cuts of one: the border's work is linear in the pieces, and the optimum is the same."""

import numpy as np
import pytest

from specc.backends.band import cuts, schur
from specc.backends.band.layout import lay_out
from specc.backends.work import Work
from specc.lp.lower import lower
from specc.passes.scale import Scale
from specc.presolve.chain import Presolve
from specc.presolve.pairs import MergeFreePairs
from specc.workers.threads import using
from tests.backends.test_agreement import assert_agrees
from tests.backends.test_windows import ring
from tests.support.random_specs import random_system
from tests.support.small import generator, mw, store, system, yearly


def risky(scenarios, **further):
    """A store, and a cap and a row of the CVaR in each scenario."""
    technologies = {
        "sun": generator(**yearly(200_000), availability={"values": [0, 1, 0.6, 0]}),
        "gas": generator(**yearly(30_000), variable_cost="40 EUR/MWh", emissions={"co2": "0.4 t/MWh"}),
        "battery": store(energy=yearly(40_000, "MWh"), power=yearly(10_000)),
        **further,
    }
    named = {f"s{i}": {"demand_scale": 1 + (7 * i % 41) / 50} for i in range(scenarios)}
    top = {"risk": {"weight": 0.5, "tail": 0.2}, "limits": {"co2": {"max": "3 kt/year"}}}
    return system(technologies, mw(1, 2, 2, 3), scenarios={"named": named}, **top)


PRICE = "300 EUR/MWh"
GRID = {"kind": "market", "carrier": "power", "existing": "unlimited", "buy_price": PRICE, "sell_price": PRICE}


def border_counts(own):
    border, layouts = lay_out(Presolve(Scale(lower(own)).apply()).program, halve=True)
    nodes = schur.SchurComplement(border, layouts).nodes
    return np.array([nodes.flops.sum(), nodes.spare, sum(len(layout.border) ** 2 for layout in layouts)])


def test_ten_times_the_scenarios_take_ten_times_the_border():
    assert border_counts(risky(1500)) / border_counts(risky(150)) == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("further", [{}, {"grid": GRID}])
def test_the_rows_of_all_scenarios_keep_sharing_their_arrays(further):
    def arrays(scenarios):
        scaled = Scale(lower(risky(scenarios, **further))).apply()
        assert (MergeFreePairs(scaled).apply() is not scaled) == bool(further)
        totals = Presolve(scaled).program.totals
        assert len(totals) == 2 * scenarios
        return len({id(term.coefficient) for row in totals for term in row.terms if np.ndim(term.coefficient)})

    assert arrays(50) == arrays(5) > 0


def test_many_scenarios_with_risk_and_caps_agree_with_highs():
    assert assert_agrees(risky(150), "band") == "optimal"


def test_auto_expects_linear_time_of_the_band_solver_and_more_of_highs():
    few, many = (Work(lower(risky(scenarios))) for scenarios in (200, 2000))
    assert 8 < many.band_seconds / few.band_seconds < 10
    assert many.highs_seconds > 15 * few.highs_seconds


def test_a_free_pair_in_the_rows_of_each_scenario():
    too_dear_to_sell = generator(**yearly(2_000_000), availability={"values": [0, 1, 0.6, 0]})
    assert assert_agrees(risky(20, grid=GRID, sun=too_dear_to_sell), "band") == "optimal"


def test_rows_that_are_eliminated_with_their_scenario_meet_every_outcome(monkeypatch):
    monkeypatch.setattr(schur, "_FEW_OWN_ROWS", 0)
    outcomes = {assert_agrees(random_system(seed, steps=3, scenarios=3, extras=0.6), "band") for seed in range(30)}
    assert {"optimal", "infeasible"} <= outcomes


@pytest.mark.parametrize("seed", range(3))
def test_eight_pieces_give_the_same_optimum(monkeypatch, seed):
    monkeypatch.setattr(cuts, "WORK_A_PIECE", 0)
    own = random_system(seed, steps=400, nodes=2, scenarios=1, backstop=True, extras=0)
    with using(8):
        assert len(lay_out(lower(own), halve=True)[1]) == 8
        assert assert_agrees(own, "band") == "optimal"


def pieces(program, cores):
    with using(cores):
        return len(lay_out(program, halve=True)[1])


def test_cuts_follow_the_cores_as_far_as_they_pay():
    wide, narrow = lower(ring(30, 2000)), lower(ring(3, 200))
    assert [pieces(wide, cores) for cores in (1, 2, 8)] == [2, 2, 8]
    assert 8 < pieces(wide, 256) < 32
    assert pieces(narrow, 32) == 2
