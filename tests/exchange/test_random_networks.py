"""Random networks have the same optimum in PyPSA and, once imported, here."""

import pytest

import specc
from tests.support.networks import objective, stated_offset
from tests.support.random_networks import random_network


@pytest.mark.parametrize("seed", [2, 17])
def test_the_cost_is_pypsas_objective_and_the_stated_offset(seed, tmp_path):
    network = random_network(seed, short_circuits=True)
    result = specc.solve(specc.import_pypsa(network, tmp_path), gap=1e-7)
    assert result.cost == pytest.approx(objective(network) + stated_offset(tmp_path), rel=1e-6)
