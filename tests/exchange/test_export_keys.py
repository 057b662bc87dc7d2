"""The bounds, costs and set points of stores, and set flows, are exported exactly or refused by name."""

import errno
from pathlib import Path

import pytest

import specc
from tests.support.networks import objective
from tests.support.oracle import reference_cost
from tests.support.small import generator, link, mw, spec, store, system, write


def values(*numbers, unit=None):
    return {"values": list(numbers)} | ({"unit": unit} if unit else {})


def prices(*numbers):
    return values(*numbers, unit="EUR/MWh")


def set_flow(*numbers):
    """It is free where a number is None."""
    when = values(*(int(number is not None) for number in numbers))
    return {"set_flow": mw(*(number or 0 for number in numbers)), "set_flow_when": when}


ANY_STORE = {
    "holding_cost": "0.5 EUR/MWh/h",
    "initial_level": "6 MWh",
    "standing_loss": "5 %/h",
    "set_level": "3 MWh",
    "set_level_when": values(0, 0, 0, 0, 1, 0),
    **set_flow(None, None, 1, None, None, None),
}
LEVELS = {
    "energy": {"existing": "10 MWh"},
    "min_level": values(0, -0.2, -0.5, 0.1, 0, -0.3),
    "max_level": values(0.7, 1, 1, 0.8, 1, 1),
    "net_cost": prices(1, 3, 2, 1, 4, 2),
}
FLOWS = {
    "power": {"existing": "4 MW"},
    "availability": values(0.5, 0.8, 1, 0.3, 1, 0.4),
    "discharge_efficiency": 0.9,
    "inflow": mw(1, 0, 0, 20, 0, 0),
    "spill_cost": "2 EUR/MWh",
}
STORES = {
    "a StorageUnit": FLOWS | {"duration": "2 h"},
    "a Store": LEVELS,
    "a Store with Links": LEVELS | FLOWS | {"outflow": mw(0, 1, 0, 1, 0, 0.5)},
}


@pytest.mark.parametrize("form", STORES)
def test_a_store_with_all_its_keys(form, tmp_path):
    parts = {
        "tank": store(**ANY_STORE, **STORES[form]),
        "grid": generator(existing="50 MW", variable_cost=prices(10, 90, 20, 5, 70, 80)),
        "peaker": generator(existing="5 MW", variable_cost="200 EUR/MWh", **set_flow(1, None, None, None, None, 2)),
        "market": {"kind": "market", "carrier": "power", "existing": "3 MW"}
        | {"buy_price": "60 EUR/MWh", "sell_price": "8 EUR/MWh", **set_flow(2, -1, None, None, None, None)},
    }
    original = system(parts, "10 MW", limits={"stock": {"sum": "drawdown", "max": f"{3.5 * 1460} MWh/year"}})
    network = specc.export_pypsa(original, tmp_path / "n.nc")
    has_parts = (not network.storage_units.empty, not network.links.empty)
    assert has_parts == (form == "a StorageUnit", form == "a Store with Links")
    expected = reference_cost(original)
    assert objective(network) == pytest.approx(expected, rel=1e-7)
    assert reference_cost(specc.import_pypsa(tmp_path / "n.nc", tmp_path)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("keys", [{"reactance": 0.1}, {"efficiency": 0.9}], ids=["a line", "a lossy link"])
def test_a_set_flow_that_pypsa_cannot_hold_is_refused(keys):
    parts = {"plant": generator(existing="9 MW"), "line": link(existing="9 MW", set_flow="1 MW", **keys)}
    nodes = {name: {"demand": {"power": mw(2, 3)}, "technologies": ["plant"]} for name in "ab"}
    with pytest.raises(specc.InputError, match="`line` at `a-b`: a `set_flow`"):
        specc.export_pypsa(system(parts, nodes=nodes, edges=[{"from": "a", "to": "b", "technology": "line"}]))


@pytest.fixture
def small_spec(tmp_path):
    return write(tmp_path, spec({"plant": generator(existing="9 MW", variable_cost="1 EUR/MWh")}, mw(2, 4)))


def test_a_folder_may_have_any_letters(small_spec, tmp_path):
    path = tmp_path / "Übertragung 电网" / "réseau.nc"
    specc.export_pypsa(small_spec, path)
    assert specc.solve(specc.import_pypsa(path, path.parent)).cost == pytest.approx(3 * 8760)


def test_a_full_disk_leaves_the_earlier_file(small_spec, cli, tmp_path, monkeypatch):
    def fill_up(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    assert cli("export", "pypsa", small_spec, "-o", "n.nc").status == 0
    earlier = (tmp_path / "n.nc").read_bytes()
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    run = cli("export", "pypsa", small_spec, "-o", "n.nc")
    assert run.status == 2
    assert "cannot write n.nc: No space left on device" in run.err
    assert (tmp_path / "n.nc").read_bytes() == earlier
    assert sorted(path.name for path in tmp_path.iterdir()) == ["n.nc", "spec.yaml"]


def test_hours_wear_rates_and_finance_are_in_the_network():
    to_build = {"capex": "300 EUR/kW", "lifetime": "15 years"}
    engine = generator(**to_build, discount_rate="12%", max_full_load_hours="3000 h", variable_cost="20 EUR/MWh")
    engine |= {"replacement_cost": "50%", "running_life": "30000 h"}
    parts = {"engine": engine, "grid": generator(existing="50 MW", variable_cost=prices(10, 190, 120))}
    finance = {"project_life": "20 years"}
    site = system(parts, mw(5, 9, 7), discount_rate="5%", finance=finance)
    n = specc.export_pypsa(site)
    assert objective(n) + n.meta["specc"]["constant_cost"] == pytest.approx(specc.solve(site, gap=1e-7).cost, rel=1e-6)
    assert n.meta["specc"]["format"] == 1
    assert n.meta["specc"]["constraints"][0].keys() == {"name", "terms", "sense", "constant"}
