"""Networks that are easy to misread. Each is small enough to solve by hand."""

import numpy as np
import pypsa
import pytest

import specc
from tests.support.networks import stated_offset

FREE = np.nan


def town(*demand):
    """One bus, with a plant that can always meet its demand at 100 a MWh."""
    n = pypsa.Network()
    n.set_snapshots(range(len(demand)))
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=np.array(demand, dtype=float))
    n.add("Generator", "dear", bus="town", p_nom=1000, marginal_cost=100)
    return n


def cheap(n, bus="town", **keys):
    n.add("Generator", "cheap", **{"bus": bus, "p_nom": 100, "marginal_cost": 1} | keys)


def start_up_limit():
    """It makes PyPSA limit the ramp to `p_nom`. The plant gives 10 of the 15 MW."""
    cheap(n := town(0, 15), p_nom=10, p_max_pu=2, ramp_limit_start_up=0.5)
    return n, 10 + 500


def initial_power():
    """From 10 MW, the plant reaches 20 and then 30."""
    cheap(n := town(50, 50), p_init=10, ramp_limit_up=0.1)
    return n, 50 + 5000


def converter_station():
    """The Link must run backwards, from the DC bus."""
    n = town(50)
    n.buses["location"] = "here"
    n.add("Bus", "offshore", carrier="DC", location="there")
    cheap(n, "offshore")
    n.add("Link", "station", bus0="town", bus1="offshore", p_nom=100, p_min_pu=-1)
    return n, 50


def ring(carriers, **lines):
    """The direct line from `a` to `b` takes 10 MW, and the way round by `c` takes 30."""
    n = town(0)
    n.add("Bus", ["a", "b", "c"], carrier=carriers)
    n.add("Line", ["ab", "ac", "cb"], bus0=["a", "a", "c"], bus1=["b", "c", "b"], s_nom=[10, 30, 30], **lines)
    cheap(n, "a")
    n.add("Load", "b", bus="b", p_set=40)
    n.add("Link", "feeder", bus0="town", bus1="b", p_nom=100)
    return n


def dc_ring_without_resistance():
    """Its flows are free, whatever the reactances here or in another grid."""
    n = ring("DC", x=1.0)
    n.add("Bus", "village")
    n.add("Line", ["lane", "road"], bus0="town", bus1="village", x=1.0, s_nom=1)
    return n, 40


def infinite_reactance():
    return ring("AC", x=[np.inf, 1, 1]), 40


def no_reactance():
    """`a` and `c` have one angle, so the two ways carry the same."""
    return ring("AC", x=[1, 0, 1]), 20 + 2000


def mixed_carriers():
    """The first bus makes it an AC grid, in which the way round carries half as much."""
    return ring(["AC", "DC", "heat"], x=1.0, r=[6, 1, 1]), 15 + 2500


def emission_floor_and_cap():
    """The floor makes the peat plant give 4 MWh. Its name is that of the pollutant."""
    cheap(n := town(10))
    n.add("Carrier", "peat", co2_emissions=0.5)
    n.add("Generator", "peat", bus="town", carrier="peat", p_nom=10, marginal_cost=20)
    n.add("GlobalConstraint", ["cap", "co2"], sense=["<=", ">="], constant=[4, 2])
    return n, 6 + 80


def varying_efficiency_under_a_cap():
    """A MWh emits 2 t at first and then 1 t, so the 12 t give 1 + 10 MWh."""
    cheap(n := town(10, 10), carrier="gas", efficiency=np.array([0.25, 0.5]))
    n.add("Carrier", "gas", co2_emissions=0.5)
    n.add("GlobalConstraint", "cap", sense="<=", constant=12)
    return n, 11 + 900


def atmosphere():
    """The air may gain 3 t, which the engine emits for 6 MWh."""
    n = town(10, 10)
    n.add("Carrier", "co2", co2_emissions=-1)
    n.add("Bus", ["air", "oil"], carrier=["co2", "oil"])
    n.add("Store", "air", bus="air", e_nom=np.inf, e_min_pu=-1)
    cheap(n, "oil")
    n.add("Link", "engine", bus0="oil", bus1="town", bus2="air", efficiency2=0.5, p_nom=100)
    n.add("GlobalConstraint", "cap", sense="<=", constant=3)
    return n, 6 + 1400


def limit_on_a_leaking_reservoir():
    """Its level may fall by 4 MWh, and PyPSA takes no loss in the first snapshot. Costs count thrice."""
    n = town(10)
    n.snapshot_weightings["objective"] = 3.0
    n.add("StorageUnit", "dam", bus="town", carrier="hydro", p_nom=50, state_of_charge_initial=20, standing_loss=0.5)
    n.add("GlobalConstraint", "water", type="operational_limit", carrier_attribute="hydro", sense="<=", constant=4)
    return n, 3 * 600


def store_that_starts_above_its_size():
    """It must give 15 of its 20 MWh at once, and keeps 5 for the dearer snapshot."""
    n = town(20, 20)
    n.generators_t.marginal_cost["dear"] = [100.0, 200.0]
    n.add("Store", "tank", bus="town", e_nom=5, e_initial=20)
    return n, 500 + 3000


def set_points():
    """The plant gives 3 MW at first. The battery then takes 2 MW while it gives 1 MW, at 7 a MWh."""
    cheap(n := town(10, 10), p_set=np.array([3, FREE]))
    points = {"p_store_set": np.array([FREE, 2]), "p_dispatch_set": np.array([FREE, 1])}
    n.add("StorageUnit", "battery", bus="town", p_nom=5, marginal_cost=7, **points)
    return n, 3 + 700 + 11 + 7


def fixed_sale():
    cheap(n := town(10))
    n.add("Generator", "export", bus="town", p_nom=5, p_min_pu=-1, p_max_pu=-1)
    return n, 15


def link_that_feeds_itself():
    """To give 10 MW, it takes 11."""
    n = town(10)
    n.add("Bus", " field ")
    cheap(n, " field ")
    n.add("Link", "pump", bus0=" field ", bus1="town", bus2=" field ", efficiency2=-0.1, p_nom=100)
    return n, 11


def vent():
    """It earns 2 for each of 5 MWh that it wastes."""
    cheap(n := town(10))
    n.add("Bus", "nowhere")
    n.add("Link", "vent", bus0="town", bus1="nowhere", efficiency=0, p_nom=5, marginal_cost=-2)
    return n, 15 - 10


def what_pypsa_leaves_out():
    """These are a constraint of a type that it does not know, and a load's missing value."""
    cheap(n := town(10, FREE), carrier="gas")
    n.add("Carrier", "gas", co2_emissions=1, capital_cost=5)
    n.add("GlobalConstraint", "own", type="co2_atmosphere", sense="<=", constant=0)
    return n, 10


def installed_capacity():
    """PyPSA's objective pays for 10 MW less the 30 that are there."""
    cheap(n := town(10), p_nom=30, p_nom_extendable=True, capital_cost=2.001)
    return n, 10 - 20 * 2.001


@pytest.mark.parametrize(
    "case",
    [
        *(start_up_limit, initial_power, converter_station, set_points, fixed_sale, link_that_feeds_itself, vent),
        *(dc_ring_without_resistance, infinite_reactance, no_reactance, mixed_carriers),
        *(emission_floor_and_cap, varying_efficiency_under_a_cap, atmosphere, limit_on_a_leaking_reservoir),
        *(store_that_starts_above_its_size, what_pypsa_leaves_out, installed_capacity),
    ],
)
def test_the_cost_is_pypsas_objective(case, tmp_path):
    n, objective = case()
    cost = specc.solve(specc.import_pypsa(n, tmp_path), gap=1e-7).cost
    assert cost - stated_offset(tmp_path) == pytest.approx(objective, rel=1e-6)


def test_what_is_left_out_gets_a_note(tmp_path):
    notes = " ".join(note.message for note in specc.import_pypsa(what_pypsa_leaves_out()[0], tmp_path).remarks)
    assert "the global constraint own" in notes
    assert "the missing values of these loads are 0: town" in notes


def test_a_series_that_the_file_has_lost_is_refused(tmp_path):
    """In `free` the price is 0, the default. The file then holds NaN, as if the static 50 applied."""
    cheap(n := town(10, 10), marginal_cost=50)
    n.set_scenarios({"free": 0.5, "paid": 0.5})
    n.generators_t.marginal_cost["free", "cheap"] = [0.0, 0.0]
    n.generators_t.marginal_cost["paid", "cheap"] = [2.0, 4.0]
    n.export_to_netcdf(tmp_path / "n.nc")
    with pytest.raises(specc.InputError, match="`marginal_cost` is all NaN"):
        specc.import_pypsa(tmp_path / "n.nc", tmp_path / "from file")
    assert specc.solve(specc.import_pypsa(n, tmp_path / "from python")).cost == pytest.approx(30)
