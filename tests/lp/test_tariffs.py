"""Demand charges, fixed charges and feed-in tariffs, on cases that are solved by hand."""

import numpy as np
import pytest

import specc
from specc.errors import InfeasibleError, InputError
from specc.lp.builder import label
from specc.results.audit import first_fault
from specc.results.bills import yearly_bill
from specc.results.dispatch import Dispatch
from tests.support.small import built, flow, generator, mw, solved, store, system, yearly

# Two days of January and two of February, which count 8760 / 96 times in a year.
FOUR_DAYS = {"start": "2030-01-30", "step": "24 h"}
REPEATS = 8760 / 96
JANUARY, FEBRUARY = 2 / 31 * REPEATS, 2 / 28 * REPEATS


def grid(**keys):
    return {"kind": "market", "carrier": "power", "existing": "unlimited", "buy_price": 0} | keys


def charge(price, **keys):
    return {"price": f"{price} EUR/MW/month", **keys}


def lines(result, kind, column="quantity"):
    return result.bill[result.bill.kind == kind][column].tolist()


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize(("ratchet", "february"), [(0, 3), ("20%", 3), ("60%", 6), ("100%", 10)])
def test_each_month_pays_its_share_of_its_peak_or_of_the_ratchet(ratchet, february, solver):
    market = grid(demand_charges=[charge(100, ratchet=ratchet)])
    result = solved({"grid": market}, mw(4, 10, 3, 2), time=FOUR_DAYS, solver=solver)
    expected = 100 * (10 * JANUARY + february * FEBRUARY)
    assert (result.cost, result.lower_bound) == pytest.approx((expected, expected), rel=1e-6)
    assert lines(result, "demand") == pytest.approx([10, february], rel=1e-6)
    assert lines(result, "demand", "billed") == pytest.approx([1000 * 2 / 31, 100 * february * 2 / 28], rel=1e-6)


def test_all_charges_are_paid_and_a_month_outside_the_window_pays_no_ratchet():
    # The days are Wednesday to Saturday.
    charges = [charge(100), charge(10, days="Wed", ratchet="100%", name="midweek")]
    result = solved({"grid": grid(demand_charges=charges)}, mw(4, 10, 3, 2), time=FOUR_DAYS)
    assert result.lower_bound == pytest.approx(1040 * JANUARY + 300 * FEBRUARY)
    assert lines(result, "demand") == pytest.approx([10, 4, 3, 0])
    assert lines(result, "demand", "charge") == ["charge 1", "midweek"] * 2


@pytest.mark.parametrize(
    ("fixed", "expected"),
    [("120 EUR/month", 120 * (JANUARY + FEBRUARY)), ("2 EUR/day", 730), ("1 kEUR/year", 1000)],
)
def test_a_fixed_charge(fixed, expected):
    result = solved({"grid": grid(fixed_charge=fixed)}, mw(4, 10, 3, 2), time=FOUR_DAYS)
    assert (result.cost, result.lower_bound) == pytest.approx((expected, expected))


def test_months_are_local_and_as_long_as_their_clock_change_makes_them():
    # In Berlin, April begins at 22:00 UTC, and March has 743 hours.
    time = {"start": "2030-03-31T20:00", "timezone": "Europe/Berlin"}
    result = solved({"grid": grid(demand_charges=[charge(100)])}, mw(1, 2, 7, 3), time=time)
    assert lines(result, "demand", "month") == ["2030-03", "2030-04"]
    assert lines(result, "demand", "billed") == pytest.approx([200 * 2 / 743, 700 * 2 / 720])


def test_a_month_counts_by_the_weights_of_its_steps():
    time = FOUR_DAYS | {"weights": {"values": [744, 744, 336, 336], "unit": "h"}}
    result = solved({"grid": grid(demand_charges=[charge(100)])}, mw(4, 10, 3, 2), time=time)
    hours = result.steps.weight.to_numpy()
    expected = 1000 * hours[:2].sum() / 744 + 300 * hours[2:].sum() / 672
    assert (result.cost, result.lower_bound) == pytest.approx((expected, expected))


@pytest.mark.parametrize("refine", ["auto", "rho", "prices"])
def test_a_store_shaves_the_peak(refine):
    # A MW less for a day takes 24 MWh, which cost 240 a year and save 100 × 365 / 31.
    technologies = {"grid": grid(demand_charges=[charge(100)]), "store": store(energy=yearly(10, "MWh"))}
    site = system(technologies, mw(2, 10, 2, 2), time={"start": "2030-01-01", "step": "24 h"})
    result = specc.solve(site, gap=1e-6, partition="48h", refine=refine)
    assert built(result, "store", "energy") == pytest.approx(6 * 24, rel=1e-4)
    assert result.cost == pytest.approx(1440 + 400 * 365 / 31, rel=1e-6)


def test_an_interval_across_two_months_bounds_neither_peak():
    site = system({"grid": grid(demand_charges=[charge(100)])}, mw(4, 10, 3, 2), time=FOUR_DAYS)
    bounds = [specc.solve(site, gap=1e-7, partition=cuts, refine="none").lower_bound for cuts in ([0, 1, 3], [0, 2])]
    assert bounds == pytest.approx([400 * JANUARY + 200 * FEBRUARY, 700 * JANUARY + 250 * FEBRUARY])


def test_each_scenario_has_its_own_peaks_and_the_cvar_counts_them():
    market = grid(demand_charges=[charge(100)], fixed_charge="50 EUR/year")
    named = {"low": {}, "high": {"demand_scale": 2}}
    top = {"time": FOUR_DAYS, "scenarios": {"named": named}, "risk": {"weight": 0.5, "tail": 0.5}}
    site = system({"grid": market}, mw(4, 10, 3, 2), **top)
    result = specc.solve(site, gap=1e-7)
    low = 1000 * JANUARY + 300 * FEBRUARY
    assert (result.cost, result.lower_bound) == pytest.approx([50 + 1.75 * low] * 2)
    assert yearly_bill(site, result.summary["bill"]) == pytest.approx(50 + 1.5 * low)


def feed_in(demand=(1, 1), **keys):
    market = grid(buy_price="100 EUR/MWh", sell_price="300 EUR/MWh", sell_from=["pv"]) | keys
    pv = generator(existing="3 MW", availability={"values": [1, 0]})
    return {"grid": market, "pv": pv, "battery": store(energy={"existing": "9 MWh"})}, mw(*demand)


def test_a_feed_in_price_is_paid_for_no_more_than_the_generators_give():
    result = solved(*feed_in())
    assert flow(result, "grid", "sell") == pytest.approx([3, 0], abs=1e-6)
    assert result.cost == pytest.approx(4380 * (2 * 100 - 3 * 300))
    assert lines(result, "sales", "billed") == pytest.approx([-900])
    assert result.review.empty


def test_the_audit_sees_a_sale_of_what_was_bought():
    technologies, demand = feed_in()
    del technologies["battery"]
    site = system(technologies, demand)
    market, pv = site.components
    design = {("grid", "A", "power"): np.inf, ("pv", "A", "power"): 3.0}

    def fault(resold):
        series = {
            label("output", pv): [3, 0],
            label("buy", market): [1, 1 + resold],
            label("sell", market): [3, resold],
        }
        return first_fault(site, Dispatch(design, {name: np.array([own], float) for name, own in series.items()}))

    assert fault(0) is None
    assert "the sale of own output of grid" in fault(1)


def test_the_diagnosis_names_sell_from():
    technologies, demand = feed_in(demand=(1, -2), demand_charges=[charge(100)])
    del technologies["battery"]
    with pytest.raises(InfeasibleError, match="the `sell_from` of `grid`"):
        solved(technologies, demand)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sell_from": None}, r"`sell_price` is above `buy_price`(.|\n)*sell_from: \[pv\]"),
        ({"sell_from": ["battery"]}, "`battery` is no generator of `power`"),
        ({"sell_price": None}, "`sell_from` limits what is sold"),
        ({"demand_charges": [{"price": "8 EUR/kW"}]}, "not a price per power and month"),
        ({"demand_charges": [{"price": "8 EUR/kW/year"}]}, "a twelfth of it"),
        ({"demand_charges": [{"price": "8 EUR/kWh/month"}]}, "not the unit of a cost per power"),
        ({"demand_charges": [charge(-1)]}, "out of range"),
        ({"demand_charges": [charge(1, ratchet=80)]}, "write `80%`"),
        ({"demand_charges": [{"days": "Mon"}]}, "needs `price`"),
        ({"demand_charges": [charge(1, name="a"), charge(2, name="a")]}, "two demand charges are named"),
        ({"demand_charges": [charge(1)], "buy_price": None}, "on what is bought"),
        ({"fixed_charge": "120 EUR"}, "120 EUR/month"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(InputError, match=message):
        system(*feed_in(**keys))


def test_two_markets_cannot_sell_the_same_output():
    technologies, demand = feed_in()
    with pytest.raises(InputError, match="it would count twice"):
        system(technologies | {"other": technologies["grid"]}, demand)


def test_a_window_with_no_step_is_warned_of():
    site = system({"grid": grid(demand_charges=[charge(1, hours="18:00-20:00")])}, mw(1, 2), time=FOUR_DAYS)
    assert any("never paid" in remark.message for remark in site.remarks)
