"""A public function answers an argument of the wrong type or shape with a message."""

import json
from functools import partial

import numpy as np
import pytest

import specc
from specc.aggregation import Grouping, LinearProgram, aggregate, disaggregate, merge_similar
from tests.support import surface
from tests.support.small import generator, mw, spec, system, write, yearly

RELEASED = json.loads((surface.RECORDS / "0.1.0.json").read_text(encoding="utf-8"))["names"]
FUNCTIONS = {
    name.removeprefix("specc."): described["parameters"]
    for name, described in RELEASED.items()
    if described["kind"] == "function" and name.count(".") == 1
}
GAS = {"gas": generator(**yearly(7))}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_refuses_a_wrong_type_by_name(name):
    parameters = [p for p in FUNCTIONS[name] if not p["kind"].startswith("var")]
    fitting = {"vary": {"a": [1]}, "row": 0}
    required = {p["name"]: fitting.get(p["name"], "x") for p in parameters if "default" not in p}
    judged_elsewhere = {"partition", "network", "snapshots"}
    wrong = {"network": 42} if name == "pypsa_constraints" else {}
    wrong |= {p["name"]: object() for p in parameters if p["name"] not in judged_elsewhere}
    assert wrong
    for parameter, value in wrong.items():
        with pytest.raises(specc.InputError, match=f"`{parameter}` must be"):
            getattr(specc, name)(**required | {parameter: value})


@pytest.mark.parametrize("path", [42, None, b"spec.yaml", ["spec.yaml"], "a\0b"], ids=repr)
def test_load_takes_only_a_path_or_a_mapping(path):
    with pytest.raises(specc.InputError, match="`path` must be a path, or a mapping"):
        specc.load(path)


@pytest.mark.parametrize(
    "options",
    [{"gap": "1%"}, {"gap": None}, {"time_limit": "5s"}, {"solver": None}, {"partition": 4.5}, {"stop": True}],
    ids=str,
)
def test_plausible_slips_in_solve(options):
    with pytest.raises(specc.InputError, match=next(iter(options))):
        specc.solve(system(GAS, mw(3)), **options)


def test_values_to_vary_must_be_lists():
    with pytest.raises(specc.InputError, match="list of values"):
        specc.sweep("spec.yaml", {"discount_rate": 0.05})


def test_methods_refuse_wrong_types_too():
    result = specc.solve(system(GAS, mw(3)))
    model = specc.to_cvxpy(system(GAS, mw(3)))
    for call in (result.write, model.capacity, partial(model.flow, "gas"), model.solve):
        with pytest.raises(specc.InputError):
            call(42)


def test_near_types_still_pass(tmp_path):
    path = write(tmp_path, spec(GAS, mw(3)))
    loaded = specc.load(path, {"technologies.gas.capex=5 EUR/MW"})
    result = specc.solve(loaded, gap=np.float32(1e-3), time_limit=np.int64(100), progress=False, stop=None)
    assert result.cost == pytest.approx(15)
    for name in ("run1", "run2"):
        result.write(tmp_path / name)
    assert len(specc.compare(tmp_path.glob("run*")).table)


MERGED = aggregate(LinearProgram([1, 1], np.eye(2), 1, 1), Grouping([0, 0]), Grouping([0, 0]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: merge_similar([[1, 2, 3]], 2, [1, 1]), "one weight for each of the 3 steps"),
        (lambda: merge_similar([[1, 2, 3]], 2, [[1, 1, 1]]), "one weight for each of the 3 steps"),
        (lambda: merge_similar([[1, 2, 3]], 2, 1), "one weight for each of the 3 steps"),
        (lambda: merge_similar([[1, 2, 3]], 2, [1, 0, 1]), "above 0"),
        (lambda: merge_similar(np.ones((2, 2, 2)), 1), "columns, steps"),
        (lambda: Grouping([0, 0, 1], [1, 1]), "one for each of the 3 entries"),
        (lambda: Grouping([0, 0, 1]).then(Grouping([0, 0, 0])), "each of 2 groups"),
        (lambda: MERGED.coarsen([1, 2, 3]), "each of the 2 entries"),
        (lambda: disaggregate(MERGED, [1, 2]), "each of the 1 aggregated columns"),
    ],
)
def test_arrays_of_the_wrong_shape(call, message):
    with pytest.raises(ValueError, match=message):
        call()
