"""Signals, and standard streams that fail."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from threading import Event

import pytest

import specc
from specc.cli import signals, solve, terminal
from specc.cli.terminal import ProgressLine, stop_on_interrupt
from tests.support.small import generator, mw, spec, write, yearly

pytestmark = pytest.mark.skipif(os.name == "nt", reason="these are POSIX signals")


@pytest.fixture
def plant(tmp_path):
    return write(tmp_path, spec({"gas": generator(**yearly(10))}, mw(1, 2)))


@pytest.fixture
def handlers():
    """Start from handlers that only note a signal, whatever the tests were started with."""
    heard, numbers = [], (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {number: signal.signal(number, lambda number, _: heard.append(number)) for number in numbers}
    yield heard
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_the_end_of_a_job_is_as_ctrl_c_however_often_it_comes(cli, plant, monkeypatch, handlers, name):
    monkeypatch.setattr(signals, "_SAME_KEYSTROKE", -1)
    monkeypatch.setattr(ProgressLine, "__call__", lambda *_: [signal.raise_signal(signal.Signals[name]) for _ in "12"])
    run = cli("solve", plant, "-o", "out")
    assert (run.status, specc.read_result("out").status, handlers) == (4, "stopped", [])


def test_a_second_ctrl_c_quits_and_nohup_is_heeded(monkeypatch, handlers):
    monkeypatch.setattr(signals, "_SAME_KEYSTROKE", -1)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGHUP)
        assert not stop.is_set()
        signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(("module", "name"), [("dataclasses", "SIGINT"), ("typer", "SIGTERM"), ("numpy", "SIGINT")])
def test_a_signal_while_specc_starts(plant, tmp_path, module, name):
    script = f"""
import signal, sys
class Interrupting:
    def find_spec(self, module, *_):
        if module == {module!r}:
            signal.raise_signal(signal.{name})
sys.meta_path.insert(0, Interrupting())
from specc.cli import main
main()
"""
    run = subprocess.run([sys.executable, "-c", script, "solve", plant, "-o", tmp_path / "out"], capture_output=True)
    assert (run.returncode, run.stderr.strip()) == (4, b"")


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize(
    ("stream", "number", "status", "said"),
    [("stdout", errno.ENOSPC, 2, True), ("stdout", errno.EPIPE, 0, False), ("stderr", errno.EIO, 0, False)],
)
def test_a_stream_that_fails_loses_no_result(cli, plant, monkeypatch, stream, number, status, said):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, Failing(number))
        run = cli("solve", plant, "-o", "out", "--partition", "2h")
    assert (run.status, "cannot write to standard output: No space" in run.err) == (status, said)
    assert specc.read_result("out").cost == pytest.approx(20)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
def test_help_onto_a_full_disk():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        run = subprocess.run([sys.executable, "-m", "specc", "--help"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (2, "error: cannot write to standard output: No space left on device\n")


def test_a_phase_that_reports_nothing_is_shown_again(monkeypatch):
    lines, shown = [], Event()
    monkeypatch.setattr(terminal, "_TERMINAL_SILENCE", 0.01)
    monkeypatch.setattr(terminal, "_LOG_SILENCE", 0.01)
    monkeypatch.setattr(terminal, "say", lambda line: (lines.append(line), shown.set()))
    with ProgressLine("reading"):
        assert shown.wait(30)
    assert lines[0].endswith(" s  reading")


def test_a_spec_that_loads_for_too_long_hears_the_time_limit(cli, plant, monkeypatch):
    seconds = iter(range(0, 10**6, 2 * int(solve._LEAST_READING)))
    monkeypatch.setattr(time, "process_time", lambda: next(seconds))
    run = cli("solve", plant, "-o", "out", "--time-limit", "0.000001s")
    assert run.status == 4 and "stopped before it had a result" in run.err
