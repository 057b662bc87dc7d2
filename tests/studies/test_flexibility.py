"""Shifts, wear and `charge_inputs` in the commands other than `solve`."""

import pytest

import specc
from specc.report.sankey import sankey
from tests.support.networks import objective
from tests.support.small import generator, mw, spec, store, system, write

GRID = {"kind": "market", "carrier": "power", "existing": "9 MW", "buy_price": {"values": [10, 100], "unit": "EUR/MWh"}}
WORKS = {"kind": "shift", "carrier": "power", "existing": "1 MW", "within": "1 h"}
CELLS = {"energy": {"existing": "1 MWh"}, "cycle_life": 8760, "replacement_cost": "87.6 EUR/kWh"}


def test_the_report_shows_the_backlog_and_the_wear(tmp_path):
    result = specc.solve(system({"grid": GRID, "works": WORKS, "battery": store(**CELLS)}, mw(3, 3)), gap=1e-7)
    result.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "works backlog" in page and "years until replacement" in page

    yearly = 8760 * result.dispatch.groupby(["technology", "location", "variable"], observed=True).value.mean()
    drawn = sankey(result.summary, yearly.to_dict(), dict.fromkeys(("grid", "works", "battery"), "red"))
    names = [node["name"] for node in drawn["nodes"]]
    links = {(names[link["source"]], names[link["target"]]): link["value"] for link in drawn["links"]}
    assert drawn["unit"] == "GWh"
    assert [links["power", "works"], links["works", "power demand"]] == pytest.approx([4.38, 4.38], rel=1e-4)
    assert "losses" not in names


def test_pypsa_pays_for_wear_and_for_the_compressor():
    technologies = {"grid": GRID, "air": generator(carrier="air", existing="9 MW", variable_cost="50 EUR/MWh")}
    technologies["battery"] = store(**CELLS, charge_inputs={"air": 0.1})
    network = specc.export_pypsa(system(technologies, mw(3, 3), carriers={"power": {}, "air": {}}))
    assert objective(network) == pytest.approx(4380 * (4 * 10 + 2 * 100 + 10 + 5))


def test_the_export_refuses_a_shift():
    with pytest.raises(specc.InputError, match=r"`works` at `A`.*`shift`"):
        specc.export_pypsa(system({"grid": GRID, "works": WORKS}, mw(3, 3)))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (WORKS, "`kind: shift`"),
        (store(**CELLS), "`replacement_cost`"),
        (store(energy={"existing": "1 MWh"}, charge_inputs={"air": 0.1}), "`charge_inputs`"),
    ],
)
def test_the_simulator_refuses_by_name(cli, tmp_path, keys, named):
    technologies = {"diesel": generator(existing="5 MW", variable_cost="200 EUR/MWh"), "it": keys}
    carriers = {"power": {"unserved_cost": "900 EUR/MWh"}, "air": {}}
    run = cli("simulate", write(tmp_path, spec(technologies, mw(3, 3), carriers=carriers)))
    assert run.status and named in run.err
