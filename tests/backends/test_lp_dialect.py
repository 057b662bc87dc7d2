"""An `.lp` file must mean the same to HiGHS, CBC and GLPK. Only HiGHS is run here."""

import re

import highspy
import pytest

import specc
from specc.backends.lp_dialect import portable
from tests.support.small import generator, mw, system, yearly


def written(path, *arguments, **top):
    """Return the file's lines, and HiGHS after solving it."""
    specc.write_lp(system(*arguments, **top), path)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return path.read_text(encoding="ascii").splitlines(), highs


def test_whole_units_stand_under_a_header_that_cbc_knows(tmp_path):
    lines, highs = written(tmp_path / "a.lp", {"gas": generator(**yearly(100, "kW"), unit_size="4 MW")}, mw(5))
    assert highs.getObjectiveValue() == pytest.approx(2 * 4_000 * 100)
    assert lines[-3:] == ["general", " units_power(gas,A)", "end"]
    assert not {"bin", "gen", "semi", "binary"} & set(lines)


def test_each_kind_of_section_is_spelt_out_with_either_line_ending():
    lines = [b"bin\r\n", b" x\r\n", b"gen\n", b" y\n", b"semi\n", b"end\n"]
    assert b"".join(portable(lines)) == b"binary\n x\ngeneral\n y\nend\n"


def test_a_balance_with_no_terms_has_a_variable_and_is_infeasible(tmp_path):
    nodes = {"A": {"demand": {"power": mw(1)}, "technologies": ["gas"]}, "B": {"demand": {"power": mw(1)}}}
    lines, highs = written(tmp_path / "a.lp", {"gas": generator(**yearly(1))}, nodes=nodes)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    assert " balance(power,B,base,t0): +0 constant = +1" in lines
    assert not any(re.search(r": *[<>=]", line) for line in lines)


def test_an_objective_with_no_terms_has_a_variable(tmp_path):
    lines, highs = written(tmp_path / "a.lp", {"gas": generator(existing="unlimited")}, mw(1))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert " obj: +0 constant " in lines


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_is_given_no_path_that_it_cannot_open_on_windows(tmp_path, monkeypatch, suffix):
    write = highspy.Highs.writeModel

    def only_ascii(highs, path):
        return write(highs, path) if path.isascii() else highspy.HighsStatus.kError

    monkeypatch.setattr(highspy.Highs, "writeModel", only_ascii)
    path = tmp_path / "Zürich" / f"風{suffix}"
    _, highs = written(path, {"gas": generator(**yearly(7))}, mw(3))
    assert highs.getObjectiveValue() == pytest.approx(21)
    assert list(path.parent.iterdir()) == [path]
