"""A store that runs its compressor only to get rid of power."""

import pytest

from tests.support.holes import CARRIERS, YEAR, changed, converter, market, only, quiet, shares, solve
from tests.support.small import flow, generator, spec, store

MATCHING = {"sum": "output", "technologies": ["wind"], "min": "100%", "of": {"input": ["ely"]}, "per": "month"}


def works(**top):
    """The electrolyser takes 1 MW in both hours, and the wind blows in the first."""
    technologies = {
        "wind": generator(existing="10 MW", availability=shares(1, 0)),
        "grid": market(buy_price="50 EUR/MWh"),
        "ely": converter("power", {"h2": 1}, existing="1 MW"),
        "tank": store(carrier="h2", energy={"existing": "1 MWh"}, charge_inputs={"power": 0.1}),
    }
    nodes = {"A": {"demand": {"h2": "1 MW"}, "technologies": list(technologies)}}
    return spec(technologies, carriers=CARRIERS, nodes=nodes, **top)


@pytest.mark.parametrize("solver", ["highs", "band"])
def test_a_compressor_burns_power_to_meet_monthly_matching(solver):
    """The wind must give 2 MW in its hour, and only 1 MW has a use."""
    found = only(works(limits={"matching": MATCHING}), "burning-loop", solver)
    assert found["amount"] >= YEAR / 2 * (1 - 1e-3)
    assert "`power` in its `charge_inputs`" in found["message"]
    assert "the limit `matching`" in found["message"]
    assert "give `tank` a `variable_cost`" in found["help"]


def test_a_surplus_that_is_sold_is_no_hole():
    quiet(changed(works(limits={"matching": MATCHING}), "technologies.grid.sell_price", "1 EUR/MWh"))


def test_without_the_limit_the_compressor_rests():
    assert flow(quiet(works(), "band"), "tank", "charge") == pytest.approx(0, abs=1e-4)


def test_another_store_is_still_tidied():
    model = works(limits={"matching": MATCHING})
    model["technologies"]["buffer"] = store(energy={"existing": "1 kWh"}, power={"existing": "5 MW"})
    model["nodes"]["A"]["technologies"].append("buffer")
    result = solve(model, "band")
    assert (flow(result, "buffer", "charge") * flow(result, "buffer", "discharge")).max() == 0
