"""Validation chooses the peaks of demand charges anew, and a rolling horizon carries them."""

import pytest

import specc
from tests.support.small import generator, mw, system

JANUARY = {"start": "2030-01-01", "step": "24 h"}
MONTHS = 365 / 31


def site(*demand, time=JANUARY, **charge):
    """A MW from the engine costs 24 × 365 / 4 = 2,190 a year for each of the four days that it runs."""
    charges = [{"price": "400 EUR/MW/month", **charge}]
    grid = {"kind": "market", "carrier": "power", "existing": "unlimited", "buy_price": 0, "demand_charges": charges}
    engine = generator(existing="4 MW", variable_cost="1 EUR/MWh")
    return system({"grid": grid, "engine": engine}, mw(*demand), time=time)


def costs(tested, planned):
    study = specc.validate(tested, specc.solve(planned, gap=1e-7), horizon=24, every=24)
    return {operation: means["cost"] for operation, means in study.summary["operations"].items()}


def test_a_window_buys_freely_up_to_the_peak_so_far():
    # The first day is shaved to 6 MW. On its own, each later day would be shaved too.
    found = costs(site(10, 5, 6, 5), site(0, 0, 0, 0))
    assert found == pytest.approx(dict.fromkeys(["foresight", "rolling"], 4 * 2190 + 6 * 400 * MONTHS), rel=1e-6)


def test_a_window_does_not_defend_a_peak_below_the_planned_one():
    late = site(5, 5, 5, 10)
    best = 4 * 2190 + 6 * 400 * MONTHS
    assert costs(late, late)["rolling"] == pytest.approx(best, rel=1e-6)
    unguided = costs(late, site(0, 0, 0, 0))
    assert unguided == pytest.approx({"foresight": best, "rolling": best + 3 * 4 * 2190}, rel=1e-6)


@pytest.mark.parametrize(("ratchet", "february", "engine"), [(0, 0, 3 + 3), ("50%", 3, 0), ("100%", 6, 0)])
def test_a_new_month_starts_from_the_ratchet(ratchet, february, engine):
    keys = {"time": {"start": "2030-01-30", "step": "24 h"}, "ratchet": ratchet}
    found = costs(site(10, 6, 3, 3, **keys), site(0, 0, 0, 0, **keys))
    expected = (4 + engine) * 2190 + 400 * 365 / 2 * (6 / 31 + february / 28)
    assert found["rolling"] == pytest.approx(expected, rel=1e-6)
