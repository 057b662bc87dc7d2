"""Past a limit, the refusal is quick and names it."""

import tracemalloc
from pathlib import Path

import pytest

import specc
from specc.spec import limits
from tests.spec.faults import faults

TOWN = "extends: library.yaml\nnodes: {A: {technologies: [wind]}}\n"


def test_a_large_file_is_not_read(save, tmp_path):
    with (tmp_path / "large.yaml").open("wb") as file:
        file.truncate(16_000_001)
    (fault,) = faults(save("extends: large.yaml"))
    assert fault.brief == "spec.yaml:1:10: error: `large.yaml` has 16,000,001 bytes, and the limit is 16,000,000"


def test_a_chain_of_extends(save):
    save(TOWN, "1.yaml")
    for number in range(2, 34):
        save(f"extends: {number - 1}.yaml", f"{number}.yaml")
    assert len(specc.load("32.yaml").provenance.inputs) == 33
    (fault,) = faults("33.yaml")
    assert "more than 32 files" in fault.message


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.yaml", f"a: &a {'x' * 10_000}\nb: &b [{'*a, ' * 100}]\nc: [{'*b, ' * 100}]", "1,000,000 values"),
        ("a.yaml", "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "32 deep"),
        ("a.toml", "a." * 100_000 + "a = 1", "32 deep"),
        ("a.toml", "a" * 2001 + " = 1", "2,000 characters"),
    ],
    ids=["long aliases", "deep aliases", "dotted key", "long key"],
)
def test_small_files_that_would_grow(save, name, text, said):
    (fault,) = faults(save(text, name))
    assert said in fault.message


def test_a_large_model_is_refused_before_its_series_exist(save):
    nodes = ", ".join(f"N{number}: {{technologies: [wind], demand: {{power: 1 MW}}}}" for number in range(30))
    specc.load(save(TOWN))  # so that imports do not count
    save(f"extends: library.yaml\nnodes: {{{nodes}}}")
    tracemalloc.start()
    try:
        (fault,) = faults("spec.yaml", ["time={length: 100 years, step: 6 min, partition: 6 min}"])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "60 × 8,760,000 × 1 = 525,600,000, and the limit is 500,000,000" in fault.message
    assert peak < 10_000_000


@pytest.mark.parametrize("node", ["{demand: {power: 1}}", "{technologies: [wnd]}"])
def test_reading_stops_after_many_faults(save, node):
    *errors, last = faults(save("extends: library.yaml\nnodes:\n" + "".join(f"  N{n}: {node}\n" for n in range(300))))
    assert (len(errors), last.message) == (200, "reading stopped after 200 faults, so there may be more")


def test_the_reference_states_each_limit():
    reference = (Path(__file__).parents[2] / "docs" / "spec.md").read_text(encoding="utf-8").partition("## Limits")[2]
    assert [name for name, value in vars(limits).items() if name.isupper() and f" {value:,} " not in reference] == []
