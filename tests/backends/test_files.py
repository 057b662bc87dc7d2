import highspy
import pytest

import specc
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import generator, mw, system, yearly

each_format = pytest.mark.parametrize("suffix", [".mps", ".lp"])


def read(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


@each_format
@pytest.mark.parametrize("seed", range(8))
def test_a_files_optimum_is_the_cost(tmp_path, suffix, seed):
    system = random_system(seed, steps=12, backstop=True)
    specc.write_lp(system, tmp_path / f"model{suffix}")
    assert read(tmp_path / f"model{suffix}").getObjectiveValue() == pytest.approx(reference_cost(system), rel=1e-6)


@each_format
def test_names_are_readable_distinct_and_only_names(tmp_path, suffix):
    names = ["wind", "a b", "a_b", "a+b", "Zürich: >= 5 \\ end", "風", "雨"]
    technologies = {name: generator(**yearly(10 + i), max_capacity="1 MW") for i, name in enumerate(names)}
    specc.write_lp(system(technologies, mw(7)), tmp_path / f"model{suffix}")
    highs = read(tmp_path / f"model{suffix}")
    columns = highs.getLp().col_names_
    assert highs.getObjectiveValue() == pytest.approx(sum(range(10, 17)))
    assert {"output(wind,A,base,t0)", "new_power(a_b,A)", "new_power(a_b_2,A)"} <= set(columns)
    assert any(name.startswith("output(Zurich") for name in columns)
    assert "balance(power,A,base,t0)" in highs.getLp().row_names_


@each_format
def test_an_aggregated_file(tmp_path, suffix):
    specc.write_lp(system({"gas": generator(**yearly(7))}, mw(2, 10, 3)), tmp_path / f"model{suffix}", partition="2h")
    assert read(tmp_path / f"model{suffix}").getObjectiveValue() == pytest.approx(6 * 7)
