import numpy as np
import pytest
from hypothesis import assume, given

import specc
from specc.components.converter import Converter
from specc.results.tidy import _cyclic_backlog
from tests.support.random_specs import systems
from tests.support.small import built, flow, generator, mw, solved, store, yearly


def opposed(result):
    """The largest flow that runs against another, as a share of the largest flow."""
    wide = result.dispatch.pivot(index=["scenario", "time", "technology", "location"], columns="variable")["value"]
    pairs = [list(pair) for pair in (("charge", "discharge"), ("forward", "backward")) if pair[0] in wide]
    return max((wide[pair].min(axis=1).max() for pair in pairs), default=0) / max(wide.max().max(), 1e-9)


@given(systems(backstop=True, extras=0))
def test_nothing_runs_both_ways_without_a_reason(system):
    assume(system.components)
    assume(all(len(c.outputs) == 1 for c in system.components if isinstance(c, Converter)))
    try:
        result = specc.solve(system, solver="band")
    except specc.InfeasibleError:  # a cap on emissions
        assume(False)
    assert opposed(result) < 1e-7


def test_energy_burnt_for_a_reason_is_pointed_out(tmp_path):
    battery = store(energy={"existing": "1 MWh"}, charge_efficiency=0.9, discharge_efficiency=0.9)
    result = solved({"battery": battery}, mw(-1.9))
    assert flow(result, "battery", "charge") == pytest.approx([10])
    result.write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "burns 16,644 MWh a year by charging and discharging at once" in page


def test_what_is_not_worth_building_is_exactly_zero():
    technologies = {
        "cheap": generator(**yearly(10)),
        "dear": generator(**yearly(11)),
        "tank": store(energy=yearly(99, "MWh")),
    }
    result = solved(technologies, mw(1, 2, 3), solver="band")
    assert built(result, "dear") == built(result, "tank", "energy") == 0


def test_free_capacity_is_cut_to_what_is_used():
    assert built(solved({"grid": generator(capex=0)}, mw(1, 2), solver="band"), "grid") == pytest.approx(2)


@pytest.mark.parametrize("kept", [1.0, 0.9])
def test_backlog_against_a_plain_loop(kept):
    arriving = np.random.default_rng(0).normal(-0.6, 1, (3, 37))
    level, expected = np.zeros(3), np.zeros_like(arriving)
    for t in list(range(37)) * 3:
        expected[:, t] = level = np.maximum(kept * level + arriving[:, t], 0)
    assert _cyclic_backlog(kept, arriving) == pytest.approx(expected)
