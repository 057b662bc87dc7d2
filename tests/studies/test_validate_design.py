"""What a validation says of the design itself: the years that it has seen, and the limits that it breaks."""

from pathlib import Path

import pytest
from pytest import approx

import specc
from specc.report.validation import validation_verdict
from tests.support.histories import synthetic_history, write_history
from tests.support.small import generator, mw, spec, store, system, write, yearly


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return write_history(synthetic_history(3), tmp_path_factory.mktemp("history") / "history.parquet")


def on_history(history, scenarios, size=None, **time):
    gas = generator(**size or {"existing": "1000 GW"})
    top = {"sources": {"w": {"file": str(history)}}, "scenarios": scenarios, "time": {"length": "6 h"} | time}
    return spec({"gas": gas}, {"series": "w.load", "unit": "MW"}, **top)


def validated(cli, path, *options, design="plan", output="out"):
    run = cli("validate", path, "--design", design, "--horizon", "none", "-o", output, *options)
    assert run.status == 0, run.err
    return run.out, specc.read_study(output).summary


def marks(summary):
    return [row["planned"] for row in summary["table"]]


def test_a_sample_has_new_years_unless_the_seed_is_given(cli, history, tmp_path):
    path = write(tmp_path, on_history(history, {"sample": 2}))
    cli("solve", path, "-o", "plan")
    _, fresh = validated(cli, path, "--sample", 2)
    assert (fresh["seed"], marks(fresh)) == (1, [False, False])

    _, longer = validated(cli, path, "--sample", 3, "--seed", 0)
    assert marks(longer) == [True, True, False]

    out, same = validated(cli, path)
    assert same["operations"]["foresight"]["confidence_interval"] == [0, 1]
    assert "% to" not in out and "To test it on other years" in out


@pytest.mark.parametrize("scenarios", [{"years": [1990]}, None], ids=["years", "the file's start"])
def test_a_planned_year_is_counted_apart(cli, history, tmp_path, scenarios):
    path = write(tmp_path, on_history(history, scenarios))
    cli("solve", path, "-o", "plan")
    out, summary = validated(cli, path, "--years", "1990-1992")
    overall = summary["operations"]["foresight"]
    assert marks(summary) == [True, False, False]
    assert (overall["planned_years"]["scenarios"], overall["other_years"]["scenarios"]) == (1, 2)
    assert overall["confidence_interval"] == approx([0.025**0.5, 1])  # Two of two, and not three of three.
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert any(line.startswith("perfect foresight, other years 2 of 2 16% to 100%") for line in lines)
    assert any(line.startswith("perfect foresight, planned years 1 of 1 0 ") for line in lines)
    assert "1990 (planned)" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_year_that_reinforced_a_design_counts_as_planned(cli, history, tmp_path):
    path = write(tmp_path, on_history(history, {"sample": 1}, yearly(1)))
    cli("solve", path, "-o", "plan")
    _, first = validated(cli, path, "--sample", 8, "--reinforce", 1)
    added = first["reinforcement"][1]["added"]
    _, again = validated(cli, path, "--sample", 8, "--seed", 1, design="out/round-1", output="again")
    assert [row["scenario"] for row in again["table"] if row["planned"]] == [added]
    assert validated(cli, path, "--sample", 1, design="out/round-1", output="again")[1]["seed"] == 2


def gas(limits=None, **keys):
    return system({"gas": generator(**yearly(1), **keys)}, mw(5, 5), limits=limits)


def capacity(**side):
    return {"fleet": {"sum": "capacity", "technologies": "gas", **side}}


@pytest.mark.parametrize(
    ("tested", "words"),
    [
        ({"limits": capacity(max="4 MW")}, "breaks the limit `fleet`: it has 5 MW, and must have at most 4 MW"),
        ({"limits": capacity(min="6 MW")}, "must have at least 6 MW"),
        ({"unit_size": "2 MW"}, "builds 5 MW of `gas` at `A`, which is not a multiple of its `unit_size` of 2 MW"),
    ],
)
def test_a_design_that_breaks_the_spec_does_not_pass(tested, words):
    summary = specc.validate(gas(**tested), specc.solve(gas())).summary
    assert not any(operation["passed"] for operation in summary["operations"].values())
    verdict = validation_verdict(summary)
    assert words in verdict and "passes" not in verdict


def test_a_design_that_just_keeps_the_spec_passes():
    summary = specc.validate(gas(capacity(max="5 MW"), unit_size="2.5 MW"), specc.solve(gas())).summary
    assert (summary["design_faults"], summary["operations"]["rolling"]["passed"]) == ([], True)


def test_a_capacity_outside_its_own_bounds_is_refused():
    with pytest.raises(specc.InputError, match="5, is outside the spec's 0 to 4 MW"):
        specc.validate(gas(max_capacity="4 MW"), specc.solve(gas()))


def test_a_store_of_another_duration_is_refused():
    def with_duration(duration):
        tank = store(power=yearly(1) | {"min_capacity": "1 MW"}, duration=duration)
        return system({"gas": generator(existing="9 MW"), "tank": tank}, mw(5, 5))

    with pytest.raises(specc.InputError, match="has 1 MW and 4 MWh, but the spec gives it a `duration` of 2 h"):
        specc.validate(with_duration("2 h"), specc.solve(with_duration("4 h")))
