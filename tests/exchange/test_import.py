"""Networks built in PyPSA cost the same there and, once imported, here."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import specc
from tests.support.networks import optimum

T = np.arange(12)
WAVE, SUN = 0.5 + 0.4 * np.sin(T), np.maximum(np.sin(T / 2), 0)


def base(hours=2):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-05-01", periods=len(T), freq=f"{hours}h"))
    n.snapshot_weightings.loc[:, :] = float(hours)
    n.add("Carrier", ["AC", "wind", "solar", "gas"], co2_emissions=[0, 0, 0, 0.2])
    n.add("Bus", ["north", "south"], x=[9, 11], y=[54, 48])
    n.add("Load", "city", bus="south", p_set=60 + 40 * np.cos(T))
    n.add("Load", "port", bus="north", p_set=15)
    grow(n, "Generator", "wind", 300, bus="north", carrier="wind", p_max_pu=WAVE)
    grow(n, "Generator", "solar", 200, bus="south", carrier="solar", p_max_pu=SUN)
    grow(n, "Generator", "gas", 150, bus="south", carrier="gas", marginal_cost=45, efficiency=0.4)
    grow(n, "Link", "cable", 40, bus0="north", bus1="south", p_min_pu=-1, length=500, carrier="DC")
    return n


def grow(n, kind, name, cost, **keys):
    nominal = {"Store": "e_nom", "Line": "s_nom"}.get(kind, "p_nom")
    n.add(kind, name, capital_cost=cost, **{f"{nominal}_extendable": True}, **keys)


def change(n, kind, name, **keys):
    for key, value in keys.items():
        if np.ndim(value):
            n.components[kind].dynamic[key][name] = value
        else:
            n.components[kind].static.loc[name, key] = value


def heat(n):
    n.add("Bus", "homes", carrier="heat")
    n.add("Load", "homes", bus="homes", p_set=30 * WAVE)


def must_run(n):
    n.add("Generator", "lignite", bus="south", p_nom=30, p_min_pu=0.5 * WAVE, marginal_cost=70)


def ramps(n):
    change(n, "Generator", "gas", ramp_limit_up=0.1, ramp_limit_down=0.2)


def heat_pump(n):
    heat(n)
    grow(n, "Link", "pump", 90, bus0="south", bus1="homes", efficiency=2 + 2 * SUN, marginal_cost=1)


def heat_pump_rated_on_heat(n):
    heat(n)
    keys = {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": -1}
    grow(n, "Link", "pump", 90, bus0="homes", bus1="south", efficiency=1 / (2 + 2 * SUN), **keys)


def several_inputs_and_outputs(n):
    heat(n)
    n.add("Bus", ["pipe", "yard"], carrier=["methane", "wood"])
    n.add("Generator", ["well", "forest"], bus=["pipe", "yard"], p_nom=np.inf, marginal_cost=[12, 5])
    ports = {"bus0": "pipe", "bus1": "south", "bus2": "homes", "bus3": "yard"}
    grow(n, "Link", "chp", 80, efficiency=0.4, efficiency2=0.5, efficiency3=-0.3, **ports)


def one_fuel_for_all(n):
    n.add("Bus", "fuel", carrier="oil")
    n.add("Generator", "refinery", bus="fuel", p_nom=70, marginal_cost=9)
    for bus in ("north", "south"):
        grow(n, "Link", f"{bus} engine", 30, bus0="fuel", bus1=bus, efficiency=0.4, carrier="engine")


def market(n):
    n.add("Generator", "market", bus="north", p_nom=25, p_min_pu=-1, marginal_cost=40 * np.sin(T) + 10)


def market_with_unequal_ways(n):
    grow(n, "Generator", "market", 20, bus="north", p_min_pu=-0.4, p_nom_max=60, marginal_cost=60 * np.sin(T))


def sales(n):
    n.add("Generator", "buyer", bus="north", p_nom=25, sign=-1, marginal_cost=-50 * SUN)


def shedding_in_kilowatts(n):
    n.add("Generator", "shedding", bus="south", p_nom=1e4, sign=1e-3, marginal_cost=0.05)


def hydro(n):
    keys = {"p_min_pu": 0, "efficiency_store": 0, "efficiency_dispatch": 0.9, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "dam", bus="south", p_nom=20, max_hours=3, inflow=50 * SUN, marginal_cost=0.5, **keys)


def initial_level(n):
    grow(n, "StorageUnit", "battery", 90, bus="south", max_hours=4, state_of_charge_initial=70, standing_loss=0.02)
    n.add("Store", "tank", bus="north", e_nom=200, e_initial=120, e_min_pu=0.1, e_max_pu=0.9, standing_loss=0.01)


def slower_charging(n):
    keys = {"p_min_pu": -0.4, "p_max_pu": 0.9, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
    grow(n, "StorageUnit", "battery", 60, bus="south", max_hours=5, **keys)


def charger_and_discharger(n):
    n.add("Bus", "cavern", carrier="H2")
    grow(n, "Store", "cavern", 1, bus="cavern", e_cyclic=True)
    grow(n, "Link", "electrolyser", 20, bus0="north", bus1="cavern", efficiency=0.7)
    grow(n, "Link", "turbine", 25, bus0="cavern", bus1="south", efficiency=0.6)


def one_way(n):
    change(n, "Link", "cable", p_min_pu=0, efficiency=0.93, marginal_cost=2, ramp_limit_up=0.2, p_max_pu=0.8)


def lossy_and_reversible(n):
    change(n, "Link", "cable", efficiency=0.9, marginal_cost=1, p_min_pu=-0.5)


def varying_line_loss(n):
    change(n, "Link", "cable", p_min_pu=0, efficiency=1 - 0.3 * SUN)


def power_flow(n):
    n.remove("Link", "cable")
    n.add("Bus", ["middle", "low"], v_nom=[1, 0.5])
    grow(n, "Line", "a", 10, bus0="north", bus1="middle", x=0.1, s_max_pu=0.7, length=200)
    grow(n, "Line", "b", 15, bus0="south", bus1="middle", x=0.3, length=300)
    n.add("Line", ["c", "d"], bus0="north", bus1="south", x=[0.2, 0.5], s_nom=[25, 30])
    n.add("Transformer", "t", bus0="middle", bus1="low", x=4, s_nom=20, tap_ratio=1.1)
    n.add("Line", "e", bus0="low", bus1="south", x=0.1, s_nom=15)


def whole_units(n):
    change(n, "Generator", "gas", p_nom_mod=25)
    change(n, "Generator", "wind", p_nom_mod=40)
    change(n, "Link", "cable", p_nom_mod=30)


def what_exists(n):
    change(n, "Generator", "gas", p_nom=30, p_nom_min=30, fom_cost=10)
    change(n, "Generator", "wind", p_nom=500, p_nom_max=90, p_max_pu=1.2 * WAVE + 0.1)
    change(n, "Generator", "solar", overnight_cost=8e5, discount_rate=0.07, lifetime=25, p_nom_set=33)
    n.add("Generator", "retired", bus="south", p_nom=99, active=False)


def limit(kind, attribute, sense, constant, **keys):
    def add(n):
        n.add(
            "GlobalConstraint", "rule", type=kind, carrier_attribute=attribute, sense=sense, constant=constant, **keys
        )

    add.__name__ = f"{kind} {sense}"
    return add


def energy_sums(n):
    change(n, "Generator", "gas", e_sum_min=700)
    change(n, "Generator", "wind", e_sum_max=400)


def weighted_year(n):
    n.snapshot_weightings["objective"], n.snapshot_weightings["generators"] = 5.0, 3.0
    n.add("GlobalConstraint", "cap", sense="<=", constant=50)


def scenarios(n):
    n.set_scenarios({"calm": 0.8, "crisis": 0.2})
    n.generators.loc[("crisis", "gas"), "marginal_cost"] = 400
    n.generators_t.p_max_pu["crisis", "wind"] = 0.6 * WAVE


def risk(n):
    scenarios(n)
    n.set_risk_preference(alpha=0.7, omega=0.6)


FEATURES = [
    *(must_run, ramps, heat_pump, heat_pump_rated_on_heat, several_inputs_and_outputs, one_fuel_for_all),
    *(market, market_with_unequal_ways, sales, shedding_in_kilowatts),
    *(hydro, initial_level, slower_charging, charger_and_discharger),
    *(one_way, lossy_and_reversible, varying_line_loss, power_flow, whole_units, what_exists),
    limit("primary_energy", "co2_emissions", "<=", 40),
    limit("primary_energy", "co2_emissions", "==", 400),
    limit("operational_limit", "solar", ">=", 700),
    limit("tech_capacity_expansion_limit", "wind", "<=", 50, bus="north"),
    limit("transmission_volume_expansion_limit", "AC, DC", "<=", 9000),
    limit("transmission_expansion_cost_limit", "DC", "<=", 900),
    *(energy_sums, weighted_year, scenarios, risk),
]


@pytest.fixture(scope="module")
def plain():
    return optimum(base())


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.__name__)
def test_the_cost_is_the_same(feature, plain, tmp_path):
    feature(n := base())
    n.export_to_netcdf(tmp_path / "network.nc")
    result = specc.solve(
        specc.import_pypsa(n if feature is risk else tmp_path / "network.nc", tmp_path / "spec"),
        gap=1e-7,
        solver="band",
    )
    expected = optimum(n) - (30 * 160 if feature is what_exists else 0)
    assert result.cost == pytest.approx(expected, rel=1e-6)
    assert abs(expected / plain - 1) > 1e-4, "the feature has no effect"


def test_a_csv_folder_becomes_a_readable_spec(cli, plain, tmp_path):
    base().export_to_csv_folder(tmp_path / "csv")
    assert cli("import", "pypsa", "csv", "-o", "out", "--currency", "USD").status == 0
    text = (tmp_path / "out" / "spec.yaml").read_text()
    assert "capex: 300 USD/MW" in text
    assert "{from: north, to: south, technology: DC, length: 500 km}" in text
    assert specc.solve(tmp_path / "out" / "spec.yaml").cost == pytest.approx(plain)
    again = cli("import", "pypsa", "csv", "-o", "out")
    assert (again.status, (tmp_path / "out" / "spec.yaml").read_text()) == (2, text)


def test_all_that_cannot_be_carried_over_is_listed(cli, tmp_path):
    n = base()
    change(n, "Generator", "gas", maintainable=True, marginal_cost_quadratic=0.1)
    change(n, "Generator", "wind", p_nom_set=50, p_nom_max=40)
    n.add("StorageUnit", "dam", bus="south", p_nom=1, sign=-1)
    n.add("Store", "pit", bus="south", e_nom=1, standing_loss=0.01 * SUN)
    n.export_to_netcdf(tmp_path / "n.nc")
    run = cli("import", "pypsa", "n.nc", "-o", "out")
    assert run.status == 2
    for words in (
        "`gas`: `maintainable`",
        "`marginal_cost_quadratic`",
        "`wind`: its `p_nom_set` is not between",
        "`dam`: `sign`",
        "`standing_loss` varies",
    ):
        assert words in run.err
    assert run.err.count("specc.optimize(n)") == run.err.count("cannot import") == 5
    assert [path.name for path in tmp_path.iterdir()] == ["n.nc"]


def negative_weight(n):
    n.snapshot_weightings.iloc[3] = -5.0


def periods(n):
    n.set_investment_periods([2030, 2040])
    n.snapshot_weightings.iloc[-1] = 7.0


def negative_capacity(n):
    n.add("Generator", "odd", bus="north", p_nom=-3)


@pytest.mark.parametrize(
    ("fault", "words"), [(negative_weight, "weighting"), (periods, "2040 differ"), (negative_capacity, "-3 MW")]
)
def test_a_whole_network_is_refused(fault, words, tmp_path):
    fault(n := base())
    with pytest.raises(specc.InputError, match=words) as refusal:
        specc.import_pypsa(n, tmp_path / "out")
    assert "specc.optimize(n)" in str(refusal.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "words"), [("n.h5", "not a network"), ("n.nc", "cannot read"), ("gone.nc", "there is no")]
)
def test_files_that_are_no_network(cli, tmp_path, name, words):
    for own in ("n.h5", "n.nc"):
        (tmp_path / own).write_text("not what it seems")
    run = cli("import", "pypsa", name, "-o", "out")
    assert run.status == 2
    assert words in run.err


def test_names_stay_text(tmp_path):
    n = pypsa.Network()
    n.set_snapshots(range(2))
    n.add("Bus", "NO")
    n.add("Load", "load", bus="NO", p_set=[1.0, 2.0])
    for name in ("=cmd|'x' {node}", "1e6: #a"):
        n.add("Generator", name, bus="NO", p_nom=1, marginal_cost=[1.0, 3.0])
    system = specc.import_pypsa(n, tmp_path)
    assert [c.technology for c in system.components] == ["1e6: #a", "=cmd|'x' {node}"]
    assert all(cell[0].isalpha() for cell in (tmp_path / "series.csv").read_text().splitlines()[0].split(","))
    assert specc.solve(system).cost == pytest.approx(7)
