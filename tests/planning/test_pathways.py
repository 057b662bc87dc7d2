"""Pathways: by hand, against a second formulation, and under aggregation."""

import numpy as np
import pytest

import specc
from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.ir.pathway import PathwayDesign
from specc.loading import system_from_mapping
from specc.lp.lower import lower
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch, read_dispatch
from specc.studies.verify.properties import PROPERTIES
from specc.studies.verify.search import random_trial
from tests.backends.test_agreement import assert_agrees, verdict
from tests.support.pathways import random_pathway
from tests.support.random_specs import random_spec
from tests.support.small import generator, mw, solved, store, system

DECADES = {2030: "10 years", 2040: "10 years", 2050: "10 years"}
TWO = {2030: "10 years", 2040: "10 years"}


def column(result, technology, name, part="power"):
    rows = result.capacities
    return rows[(rows.technology == technology) & (rows.part == part)][name].tolist()


def test_vintages_pay_the_capex_of_their_year_and_retire():
    """Demand is 10, 15 and 20 MW. The 4 MW of 2015 last until 2035, and each new plant for two periods."""
    plant = generator(
        capex={2030: "400 EUR/MW", 2050: "0.2 EUR/kW"},
        lifetime="20 years",
        fixed_om="1 EUR/MW/year",
        built={2015: "4 MW"},
    )
    result = solved({"plant": plant}, mw(10) | {"scale": {2030: 1, 2050: 2}}, periods=DECADES)
    assert column(result, "plant", "built") == pytest.approx([6, 9, 11])
    assert column(result, "plant", "retired") == pytest.approx([0, 4, 6])
    yearly = [6 * 20 + 10, 6 * 20 + 9 * 15 + 15, 9 * 15 + 11 * 10 + 20]
    assert [period["cost"] for period in result.summary["periods"]] == pytest.approx(yearly)
    assert result.cost == pytest.approx(sum(yearly) / 3)
    assert result.summary["net_present_cost"] == pytest.approx(10 * sum(yearly))


def test_periods_are_weighted_by_their_discounted_years():
    plant = generator(existing="unlimited", variable_cost={2030: "1 EUR/MWh", 2032: "2 EUR/MWh"})
    result = solved({"plant": plant}, mw(1), periods={2030: "2 years", 2032: "1 year"}, discount_rate="25%")
    assert result.summary["net_present_cost"] == pytest.approx(8760 * (1 + 0.8 + 2 * 0.64))
    assert result.prices.value.tolist() == pytest.approx([1, 2])


def test_upkeep_as_a_share_follows_the_capex_of_the_vintage():
    plant = generator(capex={2030: "400 EUR/MW", 2040: "100 EUR/MW"}, lifetime="20 years", fixed_om="10%")
    result = solved({"plant": plant}, mw(1) | {"scale": {2030: 1, 2040: 2}}, periods=TWO)
    assert [period["cost"] for period in result.summary["periods"]] == pytest.approx([20 + 40, 20 + 40 + 5 + 10])


@pytest.mark.parametrize("myopic", [False, True])
def test_upkeep_as_a_share_follows_the_capex_of_a_built_plants_own_year(myopic):
    """The capex is 500 in 2020, 400 in 2030 and 350 in 2035. What is `existing` has that of 2030."""
    capex = {2020: "500 EUR/MW", 2040: "300 EUR/MW"}
    keys = {"capex": capex, "lifetime": "20 years", "fixed_om": "10%", "built": {2020: "1 MW", 2035: "2 MW"}}
    technologies = {"plant": generator(existing="4 MW", **keys), "tank": store(duration="2 h", power=keys)}
    result = specc.solve(system(technologies, mw(1), periods=TWO), gap=1e-7, myopic=myopic)
    yearly = [4 * 40 + 2 * 50, 4 * 40 + 2 * 2 * 35]
    assert [period["cost"] for period in result.summary["periods"]] == pytest.approx(yearly)
    assert myopic or result.lower_bound == pytest.approx(sum(yearly) / 2)


def test_built_plants_above_the_maximum_are_named():
    plant = generator(lifetime="20 years", built={2000: "9 MW", 2020: "3 MW"}, existing="1 MW", max_capacity="2 MW")
    with pytest.raises(specc.InputError, match=r"\(3 MW from 2020 \+ 1 MW of `existing`\) is more than"):
        system({"plant": plant}, mw(1), periods=TWO)


def test_a_reserves_share_of_the_demand_changes_by_year():
    reserves = {"spare": {"carrier": "power", "demand": {2030: "10%", 2050: "30%"}, "providers": ["plant"]}}
    plant = generator(capex="100 EUR/MW", lifetime="10 years")
    result = solved({"plant": plant}, mw(10), periods=TWO, reserves=reserves)
    assert column(result, "plant", "value") == pytest.approx([11, 12])


CLEAN_OR_DIRTY = {
    "clean": generator(existing="unlimited", variable_cost={2030: "30 EUR/MWh", 2040: "20 EUR/MWh"}),
    "dirty": generator(existing="unlimited", variable_cost="10 EUR/MWh", emissions={"co2": "1 t/MWh"}),
}


def test_a_budget_is_spent_where_it_saves_most_and_evenly_without_foresight():
    """The budget covers eight of the twenty years. A tonne saves 20 EUR in 2030, and 10 EUR in 2040."""
    pathway = system(CLEAN_OR_DIRTY, mw(1), periods=TWO, limits={"co2": {"budget": "70.08 kt"}})
    result = specc.solve(pathway, gap=1e-8)
    assert result.emissions.value.tolist() == pytest.approx([0.8 * 8760, 0], abs=1e-3)
    assert result.limits[["value", "limit", "price"]].values.tolist() == [pytest.approx([70_080, 70_080, 20])]
    assert result.cost == pytest.approx(8760 * (14 + 20) / 2)

    myopic = specc.solve(pathway, gap=1e-8, myopic=True)
    assert myopic.emissions.value.tolist() == pytest.approx([0.4 * 8760] * 2)
    assert (myopic.status, myopic.lower_bound, myopic.gap) == ("myopic", None, None)
    assert myopic.summary["foresight"]["extra_cost"] == pytest.approx(8760 * ((22 + 16) / 2 - 17))


def test_without_foresight_a_plant_is_built_that_soon_stands_idle():
    technologies = {
        "gas": generator(capex="20 EUR/MW", lifetime="20 years", emissions={"co2": "1 t/MWh"}),
        "wind": generator(capex="30 EUR/MW", lifetime="20 years"),
    }
    pathway = system(technologies, mw(1), periods=TWO, limits={"co2": {"max": {2030: "1 Mt/year", 2040: 0}}})
    assert specc.solve(pathway).cost == pytest.approx(1.5)
    assert specc.solve(pathway, myopic=True).cost == pytest.approx((1 + 2.5) / 2)


@pytest.mark.parametrize("where", ["technology", "limit"])
def test_a_rate_of_building_makes_the_plan_start_early(where):
    plant, limits = generator(capex="30 EUR/MW", lifetime="30 years"), {}
    if where == "technology":
        plant["max_build_rate"] = "500 kW/year"
    else:
        limits["pace"] = {"sum": "capacity", "max_build_rate": "500 kW/year"}
    result = solved({"plant": plant}, mw(1) | {"scale": {2030: 1, 2040: 8}}, periods=TWO, limits=limits)
    assert column(result, "plant", "built") == pytest.approx([3, 5])


def test_each_vintage_is_built_in_whole_units():
    plant = generator(capex="20 EUR/MW", lifetime="20 years", unit_size="4 MW", built={2015: "1 MW"})
    result = solved({"plant": plant}, mw(1) | {"scale": {2030: 5, 2040: 9}}, periods=TWO)
    assert column(result, "plant", "built") == pytest.approx([4, 8])


def test_the_energy_of_a_store_follows_its_power_in_and_out_of_service():
    technologies = {
        "sun": generator(existing="9 MW", availability={"values": [1, 0]}),
        "battery": store(duration="2 h", power={"capex": "10 EUR/MW", "lifetime": "10 years"}),
    }
    result = solved(technologies, mw(0, 1) | {"scale": {2030: 3, 2040: 1}}, periods=TWO)
    assert column(result, "battery", "built", "energy") == pytest.approx([6, 2])
    assert result.cost == pytest.approx(2)


def test_the_audit_sees_capacity_that_was_never_built():
    pathway = system({"plant": generator(capex="20 EUR/MW", lifetime="10 years")}, mw(1), periods=TWO)
    program = lower(pathway)
    dispatch = read_dispatch(pathway, program, solve_program(program, Goal(1e-9)).point)
    assert first_fault(pathway, dispatch) is None
    once = PathwayDesign(dispatch.design.by_period, {("plant", "A", "power"): np.array([1.0, 0.0])})
    assert "vintages of plant at A in 2040" in first_fault(pathway, Dispatch(once, dispatch.series))


PLANT = generator(capex="20 EUR/MW", lifetime="20 years")


@pytest.mark.parametrize(
    ("keys", "top", "told"),
    [
        ({"max_capacity": {2030: "9 MW", 2040: "1 MW"}}, {}, "in the period 2040"),
        ({"max_build_rate": "200 kW/year"}, {}, "1 MW more in 2040 than can be built"),
        ({"emissions": {"co2": "1 t/MWh"}}, {"limits": {"co2": {"budget": "1 t"}}}, "the limit `co2 .budget.`"),
    ],
)
def test_an_infeasible_pathway_is_explained(keys, top, told):
    with pytest.raises(specc.InfeasibleError, match=told):
        solved({"plant": PLANT | keys}, mw(1) | {"scale": {2030: 1, 2040: 5}}, periods=TWO, **top)


@pytest.mark.parametrize(
    ("keys", "top", "told"),
    [
        ({"capex": {2030: "1 EUR/MW"}}, {}, "`capex` is given by year, but the spec has no `periods`"),
        ({"built": {2000: "1 MW"}}, {}, "`built` is for a pathway"),
        ({}, {"limits": {"all": {"sum": "output", "budget": "1 TWh"}}}, "`budget` is for a pathway"),
        ({"lifetime": {2030: "9 years"}}, {"periods": TWO}, "`lifetime` cannot change by year"),
        ({"capex": {2030: "1 EUR/MW", 2050: "1 EUR/MWh"}}, {"periods": TWO}, "units .* differ"),
        ({"availability": {2030: {"values": [1]}, 2050: 0.5}}, {"periods": TWO}, "only numbers"),
        ({"max_build_rate": "1 MW"}, {"periods": TWO}, "not a capacity for each year"),
        ({}, {"periods": {2030: "20 years", 2040: "5 years"}}, "lasts beyond the start of the next"),
        ({}, {"periods": {2030: "2.5 years"}}, "whole years"),
        ({}, {"periods": {"soon": "5 years"}}, "is not a year"),
        ({}, {"periods": TWO, "limits": {"all": {"sum": "output", "budget": "1 TWh/year"}}}, "is for a year"),
    ],
)
def test_faults_are_named(keys, top, told):
    with pytest.raises(specc.InputError, match=told):
        system({"plant": PLANT | keys}, mw(1), **top)


@pytest.mark.parametrize("seed", range(16))
def test_random_pathways_agree_with_the_second_formulation(seed):
    assert_agrees(random_pathway(seed, steps=5, backstop=seed % 4 > 0), "band", 1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_properties_of_aggregation_hold(seed):
    pathway = random_pathway(seed, steps=6, nodes=2, backstop=True, extras=0.3 * (seed % 2))
    trial = random_trial(pathway, np.random.default_rng(seed), seed)
    assert {check.__name__: fault for check in PROPERTIES if (fault := check(trial))} == {}


@pytest.mark.parametrize("seed", range(10))
def test_one_period_costs_what_none_does(seed):
    spec = random_spec(seed, steps=5, backstop=True)
    plain, one = (verdict(system_from_mapping(spec | top), gap=1e-7) for top in ({}, {"periods": {2030: "7 years"}}))
    assert one == plain if isinstance(plain, str) else one.cost == pytest.approx(plain.cost, rel=1e-6)


def test_the_reference_pathway(shared):
    result = specc.solve(shared / "cases/planned/pathway.yaml", gap=1e-6)
    assert [attempt["solver"] for attempt in result.summary["attempts"]] == ["band"]
    assert result.cost == pytest.approx(80_305_133_608, rel=1e-6)
    assert result.summary["net_present_cost"] == pytest.approx(1_296_211_070_274, rel=1e-6)
