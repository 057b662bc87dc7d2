"""What a spec means, against hand calculation, and what it may not say."""

import math
import subprocess
import sys

import pyarrow as pa
import pytest
from pyarrow import parquet

from specc.errors import InputError
from specc.ir.sizing import UNLIMITED
from specc.loading import load_system, system_from_mapping

BUILT = {"capex": "1000 EUR/kW", "lifetime": "20 years"}
TANK = {"capex": "100 EUR/kWh", "lifetime": "10 years"}
GENERATOR = {"kind": "generator", "carrier": "power"}
STORE = {"kind": "store", "carrier": "power"}
CONVERTER = {"kind": "converter", "input": "power", "outputs": {"gas": 0.5}, "existing": "1 MW"}
LINK = {"kind": "link", "carrier": "power", "capex_per_length": "1 EUR/kW/km", "lifetime": "10 years"}


def build(technology, overrides=None, **rest):
    spec = {
        "specc": 1,
        "currency": "EUR",
        "discount_rate": 0,
        "time": {"length": "3 h"},
        "carriers": {"power": {}, "gas": {"energy_density": "40 kWh/kg"}},
        "technologies": {"it": technology},
        "nodes": {name: {"technologies": {"it": overrides or {}}} for name in "AB"},
    }
    if technology["kind"] == "link":
        spec["nodes"] = {"A": {}, "B": {}}
        spec["edges"] = [{"from": "B", "to": "A", "technology": "it"} | (overrides or {})]
    return system_from_mapping(spec | rest)


def component(technology, overrides=None, **rest):
    return build(technology, overrides, **rest).components[0]


def bounds(sizing):
    return sizing.existing, sizing.minimum, sizing.maximum


def demand(series):
    return {"A": {"demand": {"power": series}}}


def test_annuity_and_fixed_costs():
    power = component(GENERATOR | BUILT | {"fixed_om": "2%"}, discount_rate="7%").power
    assert (round(power.annuity), power.fixed_om) == (94_393, 20_000)
    assert component(GENERATOR | BUILT).power.annuity == 50_000


def test_bounds_and_what_set_them():
    power = component(GENERATOR | BUILT | {"existing": "2 MW"}, {"max_capacity": "1 GW"}).power
    assert bounds(power) == (2, 2, 1000)
    assert power.floor_origin.key == "technologies.it.existing"
    assert power.ceiling_origin.key == "nodes.A.technologies.it.max_capacity"
    fixed = component(GENERATOR | {"max_capacity": "9 MW"}, {"existing": "2 MW"}).power
    assert (bounds(fixed), fixed.ceiling_origin.key) == ((2, 2, 2), "nodes.A.technologies.it.existing")
    assert component(GENERATOR | BUILT, {"capex": None, "existing": "unlimited"}).power == UNLIMITED


def test_mass_converts_through_the_rated_carrier():
    keys = {"rated_on": "gas", "existing": "2 t/h", "variable_cost": "-0.4 EUR/kg"}
    converter = component(CONVERTER | keys)
    assert (converter.power.existing, converter.variable_cost.tolist()) == (80, [[-10] * 3])


def test_a_link_pays_for_its_length():
    link = component(LINK | {"capex": "100 EUR/kW", "fixed_om": "2%"}, {"length": "400 km"})
    assert (link.location, link.power.annuity, link.power.fixed_om) == ("B-A", 50_000, 10_000)


@pytest.mark.parametrize(
    ("keys", "power", "energy", "annuities"),
    [
        ({"power": BUILT}, (0, 0, math.inf), (0, 0, math.inf), (50_000, 0)),
        ({"energy": TANK | {"max_capacity": "40 MWh"}}, (0, 0, 10), (0, 0, 40), (0, 10_000)),
        ({"power": {"existing": "2 MW"}}, (2, 2, 2), (8, 8, 8), (0, 0)),
        ({"power": {"existing": "2 MW"}, "energy": TANK}, (2, 2, 2), (8, 8, 8), (0, 10_000)),
        (
            {"power": BUILT | {"existing": "1 MW"}, "energy": {"min_capacity": "12 MWh"}},
            (1, 3, math.inf),
            (4, 12, math.inf),
            (50_000, 0),
        ),
        (
            {"power": {"existing": "2 MW"}, "energy": TANK | {"existing": "5 MWh"}},
            (2, 2, 2),
            (5, 8, 8),
            (0, 10_000),
        ),
    ],
)
def test_a_duration_ties_power_and_energy(keys, power, energy, annuities):
    store = component(STORE | {"duration": "4 h"} | keys)
    assert (bounds(store.power), bounds(store.energy)) == (power, energy)
    assert (store.power.annuity, store.energy.annuity) == annuities


def test_a_stores_overrides_merge_deeply():
    store = component(STORE | {"energy": TANK}, {"energy": {"max_capacity": "1 GWh"}})
    assert (store.power, store.energy.maximum, store.energy.annuity) == (UNLIMITED, 1000, 10_000)


@pytest.mark.parametrize(
    ("technology", "key", "said"),
    [
        (GENERATOR, "", "neither a `capex` nor `existing`"),
        ({"kind": "generator", "existing": "1 MW"}, "", "needs `carrier`"),
        (GENERATOR | BUILT | {"carrier": "powr"}, ".carrier", "did you mean `power`?"),
        (GENERATOR | {"capx": "1 EUR/kW", "lifetime": "1 year"}, ".capx", "did you mean `capex`?"),
        (GENERATOR | {"capex": "1 EUR/kW"}, ".capex", "`lifetime`"),
        (GENERATOR | {"existing": "2 MW", "max_capacity": "1 MW"}, ".existing", "(1 MW) allows"),
        (GENERATOR | BUILT | {"min_capacity": "2 MW", "max_capacity": "1 MW"}, ".min_capacity", "allows"),
        (GENERATOR | {"existing": "1 MW", "min_capacity": "2 MW"}, ".min_capacity", "cannot grow"),
        (GENERATOR | {"existing": "1 MW", "fixed_om": "2%"}, ".fixed_om", "no `capex`"),
        (GENERATOR | BUILT | {"fixed_om": 0.02}, ".fixed_om", "`2%`"),
        (GENERATOR | BUILT | {"existing": "unlimited"}, ".capex", "unlimited"),
        (GENERATOR | {"existing": "1 t/h"}, ".existing", "`energy_density`"),
        (GENERATOR | BUILT | {"availability": 1.1}, ".availability", "from 0 to 1"),
        (GENERATOR | BUILT | {"availability": {"values": [1, 2, 1]}}, ".availability.values.1", "0..1"),
        (GENERATOR | BUILT | {"availability": {"values": [1, 1]}}, ".availability.values", "3 steps"),
        (GENERATOR | BUILT | {"availability": {"scale": 1}}, ".availability", "exactly one"),
        (GENERATOR | BUILT | {"availability": "a.b"}, ".availability", "unknown source"),
        (GENERATOR | BUILT | {"variable_cost": {"values": [1, 1, 1]}}, ".variable_cost", "unit: EUR/MWh"),
        (CONVERTER | {"outputs": {}}, ".outputs", "needs `outputs`"),
        (CONVERTER | {"outputs": {"gas": 0}}, ".outputs.gas", "above 0"),
        (CONVERTER | {"outputs": {"power": 0.5}}, ".outputs.power", "both"),
        (CONVERTER | {"rated_on": "gas", "existing": "1 l/h"}, ".existing", "by volume"),
        (STORE | {"power": BUILT}, "", "needs `energy`"),
        (STORE | {"duration": "1 h"}, "", "neither"),
        (STORE | {"energy": TANK, "standing_loss": "100 %/h"}, ".standing_loss", "below"),
        (STORE | {"energy": {"existing": "unlimited"}, "min_level": 0.1}, ".min_level", "unlimited"),
        (STORE | {"energy": {"existing": "unlimited"}, "duration": "1 h"}, ".duration", "unlimited"),
        (
            STORE | {"power": {"existing": "1 MW"}, "energy": {"existing": "3 MWh"}, "duration": "2 h"},
            ".duration",
            "asks for 1.5 MW and 3 MWh",
        ),
    ],
)
def test_a_fault_of_a_technology_at_two_nodes_is_reported_once(technology, key, said):
    with pytest.raises(InputError) as caught:
        build(technology)
    (fault,) = caught.value.diagnostics
    assert fault.position.file == "technologies.it" + key
    assert said in str(fault)


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        ({"discount_rate": None}, "no `discount_rate`"),
        ({"time": None}, "`time.length`"),
        ({"time": {"length": "5 h", "step": "2 h"}}, "whole number of steps"),
        ({"time": {"length": "400 years", "step": "1 s"}}, "at most"),
        ({"time": {"length": "4 h", "partition": "90 min"}}, "whole number of steps"),
        ({"time": {"length": "4 h", "partition": [0, 4]}}, "below step 4"),
        ({"time": {"start": "2020-02-29"}, "scenarios": {"years": [2021]}}, "29 February"),
        ({"scenarios": {"years": [2021, 2021]}}, "twice"),
        ({"limits": {"co2": {"max": "1 t/year"}}}, "emits `co2`"),
        ({"carriers": 5}, "must be a mapping"),
    ],
)
def test_faults_of_the_whole(rest, said):
    with pytest.raises(InputError) as caught:
        build(GENERATOR | BUILT, **rest)
    (fault,) = caught.value.diagnostics
    assert said in str(fault)


def test_a_cost_per_length_needs_a_length():
    with pytest.raises(InputError, match="needs a `length`"):
        build(LINK)


def test_lists_alone_set_the_horizon():
    series = {"values": [3, -5, 4], "unit": "kW", "scale": 2000}
    system = build(GENERATOR, nodes=demand(series), time={"step": "3 h", "partition": "6 h"})
    assert (system.steps, system.timeline.hours, system.settings.partition) == (3, 9, (0, 2))
    assert str(system.scenarios[0].start) == "2001-01-01T00:00:00"
    assert system.demands[0].power.tolist() == [[6, -10, 8]]
    assert not system.demands[0].power.flags.writeable
    assert [remark.severity for remark in system.remarks if "negative" in remark.message] == ["warning"]


def test_faults_of_all_stages_come_together_in_order(tmp_path):
    (tmp_path / "data.csv").write_text("time,load,A_wind\n2020-01-01T00:00,1,0\n2020-01-01T01:00,,0\n")
    (tmp_path / "spec.yaml").write_text("""\
specc: 1
currency: EUR
carriers: {power: {unserved_cost: 5}}
sources: {data: {file: data.csv}}
technologies:
  wind:
    kind: generator
    carrier: power
    availability: data.{node}_wnd
    existing: 3 mw
nodes:
  A: {technologies: [wind], demand: {power: data.load}}
  B: {technologies: [wind, sun], demand: {heat: 1 MW}}
""")
    with pytest.raises(InputError) as caught:
        load_system(tmp_path / "spec.yaml")
    found = caught.value.diagnostics
    assert [(fault.position.line, fault.position.column) for fault in found] == [
        (3, 18),
        (3, 35),
        (9, 19),
        (10, 15),
        (12, 45),
        (13, 28),
        (13, 43),
    ]
    assert (found[2].message[-12:], found[2].suggestion) == ("(at A and B)", "did you mean `A_wind`?")
    assert '{series: "data.load", unit: MW}' in found[4].suggestion


@pytest.mark.parametrize(
    ("case", "nodes", "scenarios", "steps"),
    [
        ("espino.toml", 1, 1, 8760),
        ("germany.yaml", 1, 1, 8760),
        ("germany-12-years.yaml", 1, 12, 8760),
        ("europe5.yaml", 5, 2, 8760),
        ("europe5-month.yaml", 5, 2, 672),
        ("europe7-12-years.yaml", 7, 12, 8760),
        ("europe30.yaml", 30, 1, 8760),
        ("europe30-fortnight.yaml", 30, 1, 336),
    ],
)
def test_the_reference_cases_load(shared, case, nodes, scenarios, steps):
    system = load_system(shared / "cases" / case)
    assert (len(system.nodes), system.demands[0].power.shape) == (nodes, (scenarios, steps))


def test_loading_imports_neither_pandas_nor_scipy(tmp_path):
    parquet.write_table(pa.table({"time": pa.array([0], pa.timestamp("s")), "x": [1]}), tmp_path / "a.parquet")
    (tmp_path / "b.csv").write_text("time,x\n1970-01-01,1\n")
    (tmp_path / "spec.yaml").write_text(
        "{specc: 1, currency: EUR, carriers: {a: {}, b: {}},"
        " sources: {a: {file: a.parquet}, b: {file: b.csv}},"
        " nodes: {A: {demand: {a: {series: a.x, unit: MW}, b: {series: b.x, unit: MW}}}}}"
    )
    code = (
        "import sys; from specc.loading import load_system; load_system(sys.argv[1]);"
        "print(sorted({'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "spec.yaml"], text=True) == "[]\n"
