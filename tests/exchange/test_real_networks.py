"""Other people's networks import, and the small ones give the objective that PyPSA found for them."""

import json

import pytest

import specc
from tests.support.networks import stated_offset

SMALL = [
    "doc-biomass-synthetic-fuels-carbon-management",
    "doc-multi-investment-optimisation",
    "doc-sector-coupling-single-node",
    "doc-unit-commitment",
    "earth-ng",
    "eur-6-lvopt",
    "eur-tutorial",
    "ex-ac-dc-meshed",
    "ex-model-energy",
    "ex-stochastic-network",
    "ex-storage-hvdc",
]
LARGE = ["earth-kenya", "earth-ma15", "eur-37-h100", "eur-5-1h", "eur-fr50", "eur-fr80", "ex-scigrid-de"]


@pytest.mark.parametrize("name", SMALL)
def test_the_optimum_is_pypsas(name, shared, tmp_path):
    expected = json.loads((shared / "networks" / "expected.json").read_text())[f"{name}.nc"]
    result = specc.solve(specc.import_pypsa(shared / "networks" / f"{name}.nc", tmp_path), gap=1e-6)
    cost = result.summary.get("net_present_cost") or result.cost
    assert cost - stated_offset(tmp_path) == pytest.approx(expected["objective"], rel=1e-5)


@pytest.mark.parametrize("name", LARGE)
def test_a_large_network_imports(name, shared, tmp_path):
    system = specc.import_pypsa(shared / "networks" / f"{name}.nc", tmp_path)
    assert system.components
    assert system.demands
