"""An exported system costs the same in PyPSA, and again once it is imported."""

import pypsa
import pytest

import specc
from tests.support.networks import optimum
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import generator, link, mw, spec, store, system, write, yearly


def total(network):
    """As the spec counts it."""
    there = sum(
        (own.static.capital_cost * own.static[key] * own.static[f"{key}_extendable"]).sum()
        for own in network.components
        for key in ("p_nom", "e_nom", "s_nom")
        if f"{key}_extendable" in own.static and len(own.static)
    )
    return optimum(network) - there / max(len(network.scenarios), 1) + network.meta["specc"]["constant_cost"]


def test_random_systems(tmp_path):
    compared = 0
    for seed in range(10):
        original = random_system(seed, steps=4, nodes=1 + seed % 3, extras=0.3, backstop=seed % 2)
        if isinstance(expected := reference_cost(original), str) or not expected:
            continue
        try:
            network = specc.export_pypsa(original, tmp_path / f"{seed}.nc")
        except specc.InputError as error:
            assert "PyPSA cannot hold" in str(error), seed
            continue
        back = specc.import_pypsa(tmp_path / f"{seed}.nc", tmp_path / str(seed))
        assert reference_cost(back) == pytest.approx(expected, rel=1e-6), seed
        assert total(network) == pytest.approx(expected, rel=1e-5), seed
        compared += 1
    assert compared >= 5


@pytest.mark.parametrize(
    ("case", "length"),
    [(case, "1 day") for case in ("germany-12-years", "europe5", "europe30-fortnight", "europe7-12-years")]
    + [("germany", "4 weeks"), ("espino", "4 weeks")],
)
def test_the_reference_cases_keep_their_cost(shared, tmp_path, case, length):
    original = specc.load(next((shared / "cases").glob(f"{case}.*")), {"time.length": length})
    specc.export_pypsa(original, tmp_path / "n.nc")
    before, after = (specc.solve(own, gap=1e-6) for own in (original, specc.import_pypsa(tmp_path / "n.nc", tmp_path)))
    assert after.cost == pytest.approx(before.cost, rel=1e-5)


def test_the_export_says_how_to_add_a_tie(cli, tmp_path):
    """5 MW leave each way in turn, over one capacity at 100 a MW."""
    sun = {
        name: generator(existing="9 MW", availability={"values": own}) for name, own in (("a", [1, 0]), ("b", [0, 1]))
    }
    nodes = {name: {"demand": {"power": mw(4, 4)}, "technologies": [name]} for name in sun}
    edges = [{"from": "a", "to": "b", "technology": "line"}]
    write(tmp_path, spec(sun | {"line": link(efficiency=0.8, **yearly(100))}, nodes=nodes, edges=edges))
    run = cli("export", "pypsa", "spec.yaml", "-o", "n.nc")
    assert "+1 × p_nom of 'a-b line back' -1 × p_nom of 'a-b line' == 0" in run.out
    assert "extra_functionality=specc.pypsa_constraints" in run.out
    assert optimum(network := pypsa.Network(tmp_path / "n.nc")) == pytest.approx(500)
    assert network.links.p_nom_opt.tolist() == pytest.approx([5, 5])
    assert [limit.name for limit in specc.import_pypsa(tmp_path / "n.nc", tmp_path / "back").sums] == [
        "tie a-b line back"
    ]


@pytest.mark.parametrize("writer", ["specc", "pypsa"])
def test_a_scenario_at_the_default_keeps_its_limit(tmp_path, writer):
    """Of 2 MW, the plant gives 1 or 0.5. The rest costs 1 a MWh."""
    (tmp_path / "up.csv").write_text("time,share\n2001-01-01 00:00,1\n2001-01-01 01:00,1\n")
    (tmp_path / "down.csv").write_text("time,share\n2001-01-01 00:00,0.5\n2001-01-01 01:00,0.5\n")
    parts = {
        "plant": generator(existing="1 MW", availability="data.share"),
        "grid": generator(existing="9 MW", variable_cost="1 EUR/MWh"),
    }
    scenarios = {name: {"sources": {"data": {"file": f"{name}.csv"}}} for name in ("up", "down")}
    own = spec(parts, "2 MW", sources={"data": {"file": "up.csv"}}, scenarios={"named": scenarios})
    network = specc.export_pypsa(write(tmp_path, own), path := tmp_path / "n.nc")
    if writer == "pypsa":
        network.export_to_netcdf(path)
    else:
        assert optimum(pypsa.Network(path)) == pytest.approx(1.25 * 8760)
    assert specc.solve(specc.import_pypsa(path, tmp_path / "back")).cost == pytest.approx(1.25 * 8760)


def test_what_pypsa_cannot_hold_is_listed(tmp_path):
    parts = {
        "tank": store(energy=yearly(1, "MWh"), initial_level="50%"),
        "gas": generator(existing="3 MW", unit_size="2 MW", **yearly(1)),
    }
    with pytest.raises(specc.InputError) as error:
        specc.export_pypsa(system(parts, mw(1)), tmp_path / "n.nc")
    assert [own.message.split("`")[1] for own in error.value.diagnostics] == ["gas", "tank"]
    assert not list(tmp_path.iterdir())
