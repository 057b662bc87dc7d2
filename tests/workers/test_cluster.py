"""On a real scheduler and real worker processes, over loopback."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from threading import Event

import distributed
import pytest

import specc
from specc.api import control as run_control
from tests.support.small import generator, mw, spec, system, write, yearly

EXAMPLES = Path(__file__).parents[2] / "examples"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Servers:
    def __init__(self, folder, stack):
        self.file, self.stack, self.workers = str(folder / "scheduler.json"), stack, []
        self.start("scheduler", "--port", "0")
        self.client = stack.enter_context(
            distributed.Client(scheduler_file=self.file, set_as_default=False, timeout=60)
        )

    def start(self, program, *options):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{program}",
            "--scheduler-file",
            self.file,
            *LOOPBACK,
        ]
        process = subprocess.Popen([*command, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def address(self):
        """Once two workers are there."""
        while len(self.workers) < 2:
            self.workers.append(self.start("worker", "--nthreads", "1", "--no-nanny"))
        self.client.wait_for_workers(2, timeout=60)
        return self.client.scheduler.address

    def killer(self, when):
        """A listener that kills a worker at the first message with these words."""
        heard = []

        def listen(progress):
            if when in progress.message and len(self.workers) == 2:
                self.workers.pop().kill()
            heard.append(progress.message)

        return listen, heard


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with ExitStack() as stack:
        yield Servers(tmp_path_factory.mktemp("dask"), stack)


def test_a_solve_survives_the_loss_of_a_worker(servers):
    model = specc.load(
        EXAMPLES / "one-node.toml",
        {"scenarios.years": [2021, 2022, 2023], "time.length": "120 days"},
    )
    address, (listen, heard) = servers.address(), servers.killer("iteration 7")
    remote, local = specc.solve(model, scheduler=address, progress=listen), specc.solve(model)
    assert any("Lost worker" in message for message in heard)
    assert (remote.cost, remote.lower_bound) == (local.cost, local.lower_bound)
    assert remote.dispatch.equals(local.dispatch)
    assert not any(servers.client.run(lambda: len(sys.modules["specc.backends.band.remote"]._held)).values())


def test_particles_survive_the_loss_of_a_worker(servers):
    model = specc.load(EXAMPLES / "minigrid.yaml", {"time.length": "3 days"})
    address, (listen, _) = servers.address(), servers.killer("iteration 3")
    remote, local = (
        specc.size(model, draws=2, scheduler=address, progress=listen),
        specc.size(model, draws=2),
    )
    assert len(servers.workers) == 1
    assert remote.table.drop(columns="seconds").equals(local.table.drop(columns="seconds"))


def test_years_points_and_directions_are_tasks(servers, tmp_path):
    servers.address()
    technologies = {"a": generator(**yearly(1), max_capacity="8 MW"), "b": generator(**yearly(2))}
    named = {"low": {"demand_scale": 0.5}, "high": {}}
    path = write(tmp_path, spec(technologies, mw(10, 6), scenarios={"named": named}))
    plan, vary = specc.solve(path), {"technologies.b.max_capacity": ["1 MW", "5 MW", "9 MW"]}
    studies = (
        lambda **where: specc.validate(path, plan, **where),
        lambda **where: specc.sweep(path, vary, **where),
        lambda **where: specc.explore(path, slack=0.5, samples=20, **where),
    )
    for study in studies:
        with distributed.get_task_stream(servers.client) as tasks:
            remote = study(scheduler=servers.file)
        assert remote.table.equals(study().table) and len(tasks.data) >= 4


def test_a_stop_does_not_wait_for_the_workers(servers):
    stop = Event()
    model = specc.load(EXAMPLES / "minigrid.yaml", {"time.length": "20 days"})
    found = specc.simulate(
        model,
        strategy="rhs",
        planner="milp",
        scheduler=servers.address(),
        stop=stop,
        progress=lambda _: stop.set(),
    )
    assert found.summary["status"] == "stopped"


def test_what_cannot_work_is_refused(monkeypatch):
    model = system({"a": generator(**yearly(1))}, mw(1, 2))
    with pytest.raises(specc.InputError, match="does not go with"):
        specc.solve(model, workers=2, scheduler="tcp://127.0.0.1:1")
    with pytest.raises(specc.InputError, match="cannot reach a scheduler"):
        specc.solve(model, scheduler="nonsense://")
    monkeypatch.setattr(run_control, "find_spec", lambda _: None)
    with pytest.raises(specc.InputError, match="needs Dask"):
        specc.solve(model, scheduler="tcp://127.0.0.1:1")
    heard = []
    assert specc.solve(model, workers=2, progress=heard.append).cost == pytest.approx(2)
    assert "are threads" in heard[0].message
