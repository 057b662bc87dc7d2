"""Some scripts need characters of no width to spell a word."""

import pytest

import specc
from specc.exchange.names import spec_name
from tests.support.small import generator, mw, spec, system, write, yearly

PERSIAN = "نیروگاه\u200cها"
SINHALA = "ශ්\u200dරී"


@pytest.mark.parametrize("name", [PERSIAN, SINHALA])
def test_a_name_with_a_joiner_is_taken_and_shown_as_it_is(name, cli, tmp_path):
    (tmp_path / f"{name}.csv").write_text(f"{name} [MW]\n3\n2\n", encoding="utf-8")
    sources = {"data": {"file": f"{name}.csv", "step": "1 h"}}
    write(tmp_path, spec({name: generator(**yearly(7))}, f"data.{name}", sources=sources))
    run = cli("solve", "spec.yaml", "-o", "out")
    assert run.status == 0, run.err
    assert name in run.out
    assert name in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    result = specc.read_result(tmp_path / "out")
    assert (result.capacities.technology.tolist(), result.cost) == ([name], pytest.approx(21))
    assert spec_name(name) == name


def test_a_message_shows_a_joiner_but_no_control_character():
    assert str(specc.Diagnostic(f"{PERSIAN}\x1b\u202e")) == f"error: {PERSIAN}\ufffd\ufffd"


@pytest.mark.parametrize("name", ["\u200c", "\u200c \u200d", "a\x1bb"])
def test_a_name_that_cannot_be_seen_is_refused(name):
    with pytest.raises(specc.InputError, match="is not a name"):
        system({name: generator(**yearly(7))}, mw(3))


def test_the_suggested_source_spells_a_joiner_as_it_is(cli, tmp_path):
    (tmp_path / f"{PERSIAN}.csv").write_text("time,load\n2030-01-01 00:00,3\n2030-01-01 01:00,2\n", encoding="utf-8")
    assert f'"{PERSIAN}.csv"' in cli("series", f"{PERSIAN}.csv").out
