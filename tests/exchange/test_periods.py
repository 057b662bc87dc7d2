"""Investment periods keep their optimum on the way from PyPSA, and on the way to it."""

import pypsa
import pytest

import specc
from tests.support.networks import objective, stated_offset
from tests.support.small import generator, mw, store, system

TWO = {2030: "10 years", 2040: "10 years"}


def present_cost(system):
    return specc.solve(system, gap=1e-7, solver="highs").summary["net_present_cost"]


def two_periods():
    """A load of 10 MW in two hours of each period. Power costs 1 in 2030 and 5 in 2040, which counts twice."""
    n = pypsa.Network(snapshots=range(2))
    n.set_investment_periods([2030, 2040])
    n.investment_period_weightings["objective"] = [1.0, 2.0]
    n.investment_period_weightings["years"] = 10
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=10)
    n.add("Generator", "grid", bus="town", p_nom=100, marginal_cost=[1, 1, 5, 5])
    return n


def test_a_level_passes_into_the_next_period(tmp_path):
    """The tank is filled with 8 MWh in 2030, of which half is left an hour later."""
    n = two_periods()
    n.add("Store", "tank", bus="town", e_nom=8, standing_loss=0.5)
    assert present_cost(specc.import_pypsa(n, tmp_path)) == pytest.approx(28 + 2 * 5 * 16)


def test_a_limit_counts_capacities_that_are_never_there_together(tmp_path):
    """Of the 12 MW, 10 go to 2040, where they save the most."""
    n = two_periods()
    wind = {"bus": "town", "carrier": "wind", "p_nom_extendable": True, "capital_cost": 1, "lifetime": 10}
    n.add("Generator", ["early", "late"], build_year=[2030, 2040], p_nom=[0, 3], **wind)
    n.add("GlobalConstraint", "land", type="tech_capacity_expansion_limit", carrier_attribute="wind", constant=12)
    assert present_cost(specc.import_pypsa(n, tmp_path)) == pytest.approx(2 + 16 + 2 * 10)
    assert stated_offset(tmp_path) == pytest.approx(2 * 3)


def test_an_unlimited_plant_runs_only_in_its_life_and_a_ratio_changes(tmp_path):
    """The well's fuel costs 1, and gives power at 0.5 in 2040."""
    n = two_periods()
    n.add("Bus", "fuel", carrier="gas")
    n.add("Generator", "well", bus="fuel", p_nom=float("inf"), marginal_cost=1, build_year=2040)
    n.add("Link", "turbine", bus0="fuel", bus1="town", p_nom=50, efficiency=[4, 4, 0.5, 0.5])
    assert present_cost(specc.import_pypsa(n, tmp_path)) == pytest.approx(20 + 2 * 40)


def test_what_periods_cannot_hold_is_refused(tmp_path):
    n = two_periods()
    n.add("Generator", "coal", bus="town", p_nom=5, committable=True)
    n.add("StorageUnit", "well", bus="town", p_nom=float("inf"), build_year=2040)
    n.add("Store", "air", bus="town", e_nom=5, e_min_pu=-1)
    with pytest.raises(specc.InputError) as refusal:
        specc.import_pypsa(n, tmp_path)
    for words in ("`coal`: it is `committable`", "`well`: its capacity is infinite", "`air`: it carries its level"):
        assert words in str(refusal.value)


def test_the_reference_pathway_needs_no_constraints_of_ours(shared):
    pathway = specc.load(shared / "cases" / "planned" / "pathway.yaml", {"time.length": "2 days"})
    n = specc.export_pypsa(pathway)
    notes = n.meta["specc"]
    assert not notes["constraints"]
    assert objective(n) + notes["constant_cost"] == pytest.approx(present_cost(pathway), rel=1e-6)


def test_a_pathway_goes_there_and_back(tmp_path):
    """The tank's initial level and the changing rate of coal each need an asset for each period."""
    life = {"lifetime": "15 years"}
    wind = generator(capex={2030: "2 EUR/W", 2040: "1 EUR/W"}, availability={"values": [1, 0.1, 0.5]}, **life)
    coal = generator(built={2020: "3 MW", 2028: "9 MW"}, fixed_om="9 EUR/kW/year", variable_cost="5 EUR/MWh", **life)
    parts = {
        "wind": wind | {"max_capacity": "16 MW"},
        "coal": coal | {"emissions": {"co2": {2030: "1 t/MWh", 2040: "0.8 t/MWh"}}},
        "gas": generator(existing="20 MW", variable_cost="90 EUR/MWh"),
        "tank": store(energy={"capex": "9 EUR/kWh", **life}, initial_level="1 MWh", charge_efficiency=0.9),
    }
    limits = {"fuel": {"sum": "output", "technologies": ["coal"], "budget": "200 GWh"}}
    pathway = system(parts, mw(8, 12, 10), periods=TWO, discount_rate="4%", limits=limits)
    cost, n = present_cost(pathway), specc.export_pypsa(pathway, tmp_path / "n.nc")
    assert objective(n) + n.meta["specc"]["constant_cost"] == pytest.approx(cost, rel=1e-6)
    assert present_cost(specc.import_pypsa(tmp_path / "n.nc", tmp_path / "back")) == pytest.approx(cost, rel=1e-6)
