"""Validating, sweeping, comparing and verifying pathways."""

import numpy as np
import pytest

import specc
from specc.report.compare import comparison_table, comparison_verdict
from specc.report.sweep import period_table, sweep_verdict
from specc.studies.verify.search import _shrunk, random_trial
from tests.support.small import generator, mw, spec, system, write

TWO = {2030: "10 years", 2040: "10 years"}
PLANT = generator(capex={2030: "400 EUR/MW", 2040: "100 EUR/MW"}, lifetime="20 years")
GROWING = mw(1, 1) | {"scale": {2030: 1, 2040: 3}}


def test_each_period_is_validated_with_the_costs_of_its_vintages(tmp_path):
    plan = specc.solve(system({"plant": PLANT}, GROWING, periods=TWO), gap=1e-8)
    named = {"same": {}, "more": {"demand_scale": {2030: 1, 2040: 2}}}
    tested = system({"plant": PLANT}, GROWING, periods=TWO, scenarios={"named": named})
    study = specc.validate(tested, plan, horizon=1)
    study.write(tmp_path)
    rows = study.table[study.table.operation == "rolling"]
    assert rows.scenario.tolist() == ["2030/more", "2030/same", "2040/more", "2040/same"]
    assert rows.cost.tolist() == pytest.approx([20, 20, 30, 30])
    assert rows.unserved.tolist() == pytest.approx([0, 0, 3 * 8760, 0])
    assert study.summary["remarks"] == []
    overall = study.summary["operations"]["foresight"]
    assert (overall["scenarios"], overall["without_blackout"], overall["passed"]) == (2, 1, False)

    early = specc.validate(tested, plan, horizon=None, period=2030).summary
    assert (early["operations"]["foresight"]["passed"], early["planned_cost"]) == (True, pytest.approx(20))


def test_a_validation_keeps_to_the_share_of_a_budget_that_the_plan_used():
    """The plan spends the budget in 2030. With no limit, the dirty plant would run in 2040 too."""
    technologies = {
        "clean": generator(existing="9 MW", variable_cost={2030: "30 EUR/MWh", 2040: "20 EUR/MWh"}),
        "dirty": generator(existing="9 MW", variable_cost="10 EUR/MWh", emissions={"co2": "1 t/MWh"}),
    }
    pathway = system(technologies, mw(1, 1), periods=TWO, limits={"co2": {"budget": "70.08 kt"}})
    study = specc.validate(pathway, specc.solve(pathway, gap=1e-8), horizon=1)
    assert study.table.cost.tolist() == pytest.approx([8760 * 14] * 2 + [8760 * 20] * 2, rel=1e-4)
    assert all(own["passed"] for own in study.summary["operations"].values())


def test_a_validation_refuses_or_reports_what_does_not_fit():
    pathway = system({"plant": PLANT}, GROWING, periods=TWO)
    plan = specc.solve(pathway)
    plain = system({"plant": generator(existing="3 MW")}, mw(1, 1))
    with pytest.raises(specc.InputError, match="the spec has no `periods`"):
        specc.validate(plain, plan)
    with pytest.raises(specc.InputError, match="`reinforce` does not work with `periods`"):
        specc.validate(pathway, plan, reinforce=1, planned=pathway)
    slow = system({"plant": PLANT | {"max_build_rate": "150 kW/year"}}, GROWING, periods=TWO)
    summary = specc.validate(slow, plan, horizon=None).summary
    assert "what is built of plant at A in 2040" in summary["design_faults"][0]
    assert not summary["operations"]["foresight"]["passed"]


@pytest.mark.parametrize("myopic", [False, True])
def test_a_sweep_has_capacities_by_period(tmp_path, myopic):
    path = write(tmp_path, spec({"plant": PLANT}, GROWING, periods=TWO))
    study = specc.sweep(path, {"nodes.A.demand.power.scale.2040": [2, 3]}, myopic=myopic, store=tmp_path / "points")
    study.write(tmp_path / "out")
    table = study.table[["plant 2030 [MW]", "plant 2040 [MW]", "net_present_cost"]]
    assert table.values.tolist() == [pytest.approx([1, 2, 450]), pytest.approx([1, 3, 500])]
    assert period_table(study.summary)[-1] == ("3", "2040", "30.00", "3.000")
    assert ("None is proven optimal" in sweep_verdict(study.summary)) == myopic
    again = specc.sweep(path, {"nodes.A.demand.power.scale.2040": [3]}, myopic=myopic, store=tmp_path / "points")
    assert again.summary["by_period"] == study.summary["by_period"][2:]
    assert len(list((tmp_path / "points").iterdir())) == 2


def test_a_comparison_sets_myopia_against_foresight(tmp_path):
    gas = generator(capex="20 EUR/MW", lifetime="20 years", emissions={"co2": "1 t/MWh"})
    technologies = {"gas": gas, "wind": generator(capex="30 EUR/MW", lifetime="20 years")}
    pathway = system(technologies, mw(1), periods=TWO, limits={"co2": {"max": {2030: "1 Mt/year", 2040: 0}}})
    specc.solve(pathway).write(tmp_path / "foresight")
    specc.solve(pathway, myopic=True).write(tmp_path / "myopic")
    specc.solve(system(technologies, mw(1))).write(tmp_path / "plain")
    study = specc.compare([tmp_path / "foresight", tmp_path / "myopic"])
    assert study.table["wind 2030 [MW]"].tolist() == pytest.approx([1, 0], abs=1e-6)
    assert ("cost in 2040, EUR a year", "1.50", "2.50") in comparison_table(study.summary)
    assert comparison_verdict(study.summary).startswith("foresight costs least")
    mixed = specc.compare([tmp_path / "foresight", tmp_path / "plain"])
    mixed.write(tmp_path / "mixed")
    assert "cannot be compared" in comparison_verdict(mixed.summary)


def test_a_counterexample_loses_its_parts_in_every_period():
    limits = {"late": {"sum": "capacity", "technologies": ["other"], "max": "1 MW", "periods": 2040}}
    pathway = system({"plant": PLANT, "other": PLANT}, GROWING, periods=TWO, limits=limits)

    def fails(trial):
        names = {column.label.component[0] for column in trial.full.shared}
        return "a fault" if len(trial.system.pathway) == 2 and "plant" in names else None

    small = _shrunk(random_trial(pathway, np.random.default_rng(0), 0), fails).system
    assert [[c.technology for c in model.system.components] for model in small.pathway] == [["plant"]] * 2
