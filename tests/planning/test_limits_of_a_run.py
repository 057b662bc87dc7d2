"""A solve heeds the machine's memory, and can be stopped in each of its phases."""

import tracemalloc
from pathlib import Path
from threading import Event

import pytest

import specc
from specc.backends.band import memory as band_memory
from specc.backends.band import solver, template
from specc.backends.band.factor import schedule, time_order
from specc.planning import memory as planning_memory
from specc.planning import rounds
from specc.workers import memory
from tests.support.small import generator, mw, system, yearly

ISLAND = Path(__file__).parents[2] / "examples" / "one-node.toml"


@pytest.fixture(scope="module")
def island():
    return specc.load(ISLAND, {"time.length": "20 days"})


@pytest.fixture
def machine(monkeypatch):
    """Gives the machine so many bytes, and makes even the smallest model be estimated."""

    def with_room(size):
        for module in (memory, band_memory, planning_memory):
            monkeypatch.setattr(module, "room", lambda: size)
            monkeypatch.setattr(module, "ALWAYS_FITS", 0)

    return with_room


def test_a_model_is_solved_in_the_memory_that_it_takes_and_refused_in_half_of_it(machine):
    model = specc.load(ISLAND, {"time.length": "90 days"})
    specc.solve(model, solver="band")  # What is imported does not count.
    tracemalloc.start()
    cost = specc.solve(model, solver="band").cost
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.6 * taken < planning_memory.MemoryNeed(model, "auto").likely < 1.2 * taken
    machine(taken)
    assert specc.solve(model, solver="band").cost == cost
    machine(taken / 2)
    with pytest.raises(MemoryError, match=r"(?s)needs at least.*steps would fit, in place of 2,160"):
        specc.solve(model, solver="band")


def test_check_warns_and_solve_refuses_before_it_builds_the_lp(cli, machine, monkeypatch):
    machine(5e6)
    monkeypatch.setattr(rounds, "lower", None)
    run = cli("check", ISLAND)
    assert run.status == 0 and "this machine has room for 5" in run.err and "would fit" in run.err
    run = cli("solve", ISLAND, "-o", "out")
    assert run.status == 1 and "steps would fit, in place of 8,760" in run.err
    machine(1e12)
    assert "Solving it needs about" in cli("check", ISLAND).out


@pytest.mark.parametrize(
    ("line", "file"), [("0::/job/step", "job/memory.max"), ("4:memory:/job/step", "memory/job/memory.limit_in_bytes")]
)
def test_the_limit_of_a_container_or_job_counts(tmp_path, monkeypatch, line, file):
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_ALL_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_swap", lambda: 0)
    (tmp_path / "cgroup").write_text(f"1:cpu:/\n{line}\n")
    limit = tmp_path / file
    limit.parent.mkdir(parents=True)
    limit.write_text("max\n")
    assert memory.room() > 1e6
    limit.write_text("1000000\n")
    assert memory.room() == 0


def test_a_design_is_kept_when_a_later_round_runs_out_of_memory(monkeypatch):
    def no_memory(*_):
        raise MemoryError

    monkeypatch.setattr(rounds._Run, "full_round", no_memory)
    result = specc.solve(system({"gas": generator(**yearly(10))}, mw(1, 2)), partition="2h", refine="rho")
    assert (result.status, result.cost, result.lower_bound) == ("stopped", pytest.approx(20), pytest.approx(15))


@pytest.mark.parametrize(
    ("module", "phase"), [(template, "analyse"), (schedule, "schedule"), (solver, "starting_point"), (rounds, "lower")]
)
def test_a_stop_ends_the_phase_in_which_it_comes(island, monkeypatch, machine, module, phase):
    machine(1e12)
    stop, finished, work = Event(), [], getattr(module, phase)

    def stopped_at_its_start(*arguments):
        stop.set()
        finished.append(work(*arguments))
        return finished[-1]

    monkeypatch.setattr(module, phase, stopped_at_its_start)
    assert specc.solve(island, solver="band", stop=stop).status == "stopped"
    assert stop.is_set() and not finished


def test_a_factorisation_in_stretches_is_the_same_and_a_stop_in_it_keeps_the_best(island, monkeypatch):
    whole = specc.solve(island, solver="band")
    monkeypatch.setattr(time_order, "_FLOPS_BETWEEN_CHECKPOINTS", 1e5)
    assert specc.solve(island, solver="band").dispatch.equals(whole.dispatch)

    stop, heard, checkpoint = Event(), [], time_order.checkpoint
    last = whole.summary["attempts"][0]["iterations"] - 3

    def stop_late():
        if heard[-1].message.endswith(f"iteration {last}"):
            stop.set()
        checkpoint()

    monkeypatch.setattr(time_order, "checkpoint", stop_late)
    stopped = specc.solve(island, solver="band", stop=stop, progress=heard.append)
    assert stopped.summary["attempts"][0]["iterations"] == last
    assert stopped.lower_bound <= whole.cost <= stopped.cost * (1 + 1e-8)
