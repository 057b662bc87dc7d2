"""A scenario's change that never reaches the model gives a warning when the spec is loaded."""

from specc.loading import system_from_mapping
from tests.support.small import generator, link, spec

CRISIS = {"technologies": {"gas": {"variable_cost": "400 EUR/MWh"}}}


def warnings(model, folder="."):
    return [remark for remark in system_from_mapping(model, folder).remarks if remark.severity == "warning"]


def with_override(override, crisis):
    technologies = {"gas": generator(existing="unlimited", variable_cost="80 EUR/MWh")}
    nodes = {"A": {"demand": {"power": "1 MW"}, "technologies": {"gas": override}}}
    return spec(technologies, nodes=nodes, time={"length": "2 h"}, scenarios={"named": {"calm": {}, "crisis": crisis}})


def test_the_price_of_a_node_hides_that_of_a_scenario():
    own = {"variable_cost": "81 EUR/MWh"}
    (warning,) = warnings(with_override(own, CRISIS))
    assert all(text in warning.message for text in ("`crisis`", "400 EUR/MWh", "81 EUR/MWh"))
    assert warning.position.file == "nodes.A.technologies.gas.variable_cost"
    assert "scenarios.named.crisis.nodes.A.technologies.gas.variable_cost" in warning.suggestion
    assert warnings(with_override(own, CRISIS | {"nodes": {"A": CRISIS}})) == []
    assert warnings(with_override({"existing": "5 MW"}, CRISIS)) == []


def test_a_scale_at_a_node_hides_no_values():
    prices = {"variable_cost": {"values": [400, 500], "unit": "EUR/MWh"}}
    model = with_override({"variable_cost": {"scale": 2}}, {"technologies": {"gas": prices}})
    model["technologies"]["gas"]["variable_cost"] = {"values": [80, 90], "unit": "EUR/MWh"}
    assert warnings(model) == []


def test_an_edge_hides_an_outage():
    model = with_override({}, {"technologies": {"line": {"availability": 0}}})
    model["technologies"]["line"] = link(existing="1 MW")
    model["nodes"]["B"] = {}
    (warning,) = warnings(model | {"edges": [{"from": "A", "to": "B", "technology": "line", "availability": 0.9}]})
    assert "`A-B`" in warning.message


def test_a_scenario_changes_a_source_that_a_node_does_not_read(tmp_path):
    for name, share in (("usual", 1), ("outage", 0.5)):
        (tmp_path / f"{name}.csv").write_text(f"time,gas\n2001-01-01T00:00Z,{share}\n2001-01-01T01:00Z,1\n")
    for override, expected in (({"availability": 0.9}, 1), ({}, 0)):
        model = with_override(override, {"sources": {"data": {"file": "outage.csv"}}})
        model["sources"] = {"data": {"file": "usual.csv"}}
        model["technologies"]["gas"]["availability"] = "data.gas"
        assert ["every series stays" in own.message for own in warnings(model, tmp_path)] == [True] * expected
