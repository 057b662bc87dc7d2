"""The processes that a run starts: whom they let in, what they import, and when they end."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from threading import Event

import distributed
import psutil
import pytest

import specc
from specc.backends import highs
from specc.workers import cluster as clusters
from specc.workers.stopping import Stopped
from tests.support.small import generator, mw, solved, system, yearly

PLANT = {"gas": generator(**yearly(10))}


def test_local_workers_keep_to_themselves_and_a_stop_does_not_wait_for_them(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    stop = Event()
    with clusters.connected(None, 1, stop.is_set) as cluster:
        worker = psutil.Process(cluster.result(cluster.submit(os.getpid)))
        assert not (tmp_path / "ran").exists()
        assert {own.laddr.ip for own in worker.net_connections() if own.status == "LISTEN"} == {"127.0.0.1"}

        address = cluster.client.scheduler.address
        assert address.startswith("tls://127.0.0.1:")
        other_run = distributed.Security.temporary()
        other_run.tls_ca_file = cluster.client.security.tls_ca_file  # It trusts the scheduler.
        with pytest.raises(OSError):
            distributed.Client(address, security=other_run, timeout=0.5, set_as_default=False)

        if os.name != "nt":  # A job's end reaches every process, and the workers outlast it.
            worker.send_signal(signal.SIGINT)
            worker.send_signal(signal.SIGTERM)
            assert cluster.result(cluster.submit(os.getpid)) == worker.pid
        stop.set()
        worker.kill()
        worker.wait(30)
        with pytest.raises(Stopped):
            cluster.result(cluster.submit(os.getpid))


@pytest.mark.parametrize(("text", "fault"), [(None, "no such file"), ("", "no address"), ("{}", "no address")])
def test_a_scheduler_file_that_is_missing_or_empty(tmp_path, monkeypatch, text, fault):
    monkeypatch.setattr(clusters, "_FILE_PATIENCE", 0)
    file = tmp_path / "scheduler.json"
    if text is not None:
        file.write_text(text)
    with pytest.raises(specc.InputError, match=fault):
        specc.solve(system(PLANT, mw(1, 2)), scheduler=str(file))


def test_a_solver_does_not_outlive_a_killed_run(tmp_path):
    """The stand-in for PIQP keeps the GIL and never ends."""
    (tmp_path / "endless.py").write_text(
        "import os, sys\nopen(sys.argv[1] + '/pid', 'w').write(f'{os.getpid()}\\n')\nsum(range(10**13))"
    )
    script = """
import time
from specc.workers.tether import private_folder, tethered
with private_folder() as folder, tethered("endless", folder):
    while not ((folder / "pid").exists() and (folder / "pid").read_text()):
        time.sleep(0.01)
    print(folder, flush=True)
    time.sleep(60)
"""
    path = os.pathsep.join([str(tmp_path), str(Path(specc.__file__).parents[1])])
    options = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"PYTHONPATH": path}}
    with subprocess.Popen([sys.executable, "-c", script], **options) as run:
        folder = Path(run.stdout.readline().strip())
        solver = psutil.Process(int((folder / "pid").read_text()))
        watcher = solver.parent()
        run.kill()
    solver.wait(30)
    for _ in range(600):  # An orphan may stay a zombie, so its end cannot be waited for.
        if not folder.exists():
            break
        psutil.wait_procs([watcher], timeout=0.05)
    assert not folder.exists()


def test_highs_solves_a_large_lp_in_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(highs, "_MOST_COLUMNS_HERE", 0)
    monkeypatch.setattr(highs, "load", None)
    result = solved(PLANT, mw(1, 2), solver="highs")
    assert (result.cost, result.lower_bound) == pytest.approx((20, 20))
