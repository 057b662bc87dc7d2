"""Kills solves at random moments, and checks what they leave in a folder that had a good result.

    python benchmarks/kills.py [KILLS]

After each kill, the folder must open as the old result or the new one, with the dispatch, prices
and report of that same result. The next run into the folder must then work. Most kills are aimed at
the time of writing, and some of those at the instant in which the files are swapped.
"""

import contextlib
import io
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import specc
from specc import cli
from specc.output.swap import Swap

SPEC = """
specc: 1
name: Peak of {peak} MW
currency: EUR
discount_rate: 0
carriers: {{power: {{}}}}
technologies:
  gas: {{kind: generator, carrier: power, capex: {peak} EUR/MW, lifetime: 1 year}}
nodes:
  A: {{technologies: [gas], demand: {{power: {{values: [1, {peak}], unit: MW}}}}}}
"""
"""A plant that costs `peak` for each of its `peak` MW. So the cost, flows and prices all differ."""
PEAKS = {"old": 2, "new": 5}
AIMS = ("any time", "writing", "writing", "swapping", "swapping")
FILES = ["dispatch.parquet", "prices.parquet", "report.html", "result.json"]
HOURS_A_STEP_STANDS_FOR = 4380


def whole_result(folder):
    """Return which result the folder holds. Raises if it does not open, or is a mixture."""
    result = specc.read_result(folder)
    [(age, peak)] = [(age, peak) for age, peak in PEAKS.items() if round(result.cost) == peak**2]
    assert round(result.dispatch.value.max()) == peak
    assert round(result.prices.value.max() * HOURS_A_STEP_STANDS_FOR) == peak
    assert f"Peak of {peak} MW" in (folder / "report.html").read_text(encoding="utf-8")
    return age


def solve_here(spec, folder):
    with contextlib.redirect_stdout(io.StringIO()):
        try:
            cli.run(["solve", str(spec), "-o", str(folder)])
        except SystemExit as ending:
            assert not ending.code, f"the next run ended with status {ending.code}"


def start(spec, folder):
    command = [sys.executable, "-m", "specc", "solve", str(spec), "-o", str(folder)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for(path, process, pause):
    """Wait until the path exists or the process has ended. With no `pause`, this never sleeps."""
    while not path.exists() and process.poll() is None:
        if pause:
            time.sleep(pause)


def durations(spec, folder):
    """Return the seconds of a whole run, and of its writing."""
    began = time.monotonic()
    with start(spec, folder) as process:
        wait_for(Swap(folder).scratch, process, 0.001)
        began_writing = time.monotonic()
    return time.monotonic() - began, time.monotonic() - began_writing


def kill_once(spec, folder, aim, run_seconds, writing_seconds):
    """Kill a solve, and return the stage that it had reached."""
    swap = Swap(folder)
    with start(spec, folder) as process:
        if aim == "any time":
            time.sleep(random.uniform(0, run_seconds))
        else:
            wait_for(swap.scratch, process, 0.001)
        if aim == "writing":
            time.sleep(random.uniform(0, writing_seconds))
        elif aim == "swapping":
            wait_for(swap.old, process, 0)
        process.kill()
    if process.returncode == 0:
        return "finished"
    if swap.is_under_way:
        return "swapping"
    return "drafting or tidying" if swap.scratch.exists() else "not writing"


def main(kills):
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder, unread = Path(name, "result"), Path(name, "unread")
        specs = {age: Path(name, f"{age}.yaml") for age in PEAKS}
        for age, path in specs.items():
            path.write_text(SPEC.format(peak=PEAKS[age]))
        seconds = durations(specs["new"], folder)
        solve_here(specs["old"], folder)

        while outcomes.total() < kills:
            stage = kill_once(specs["new"], folder, random.choice(AIMS), *seconds)
            # Opening a folder finishes a swap, so the next run is tried on one that was not opened.
            shutil.copytree(folder, unread)
            age = whole_result(folder)
            solve_here(specs["old"], unread)
            assert whole_result(unread) == "old"
            assert sorted(path.name for path in unread.iterdir()) == FILES
            shutil.rmtree(folder)
            unread.rename(folder)
            if stage != "finished":
                outcomes[stage, age] += 1

    for (stage, age), number in sorted(outcomes.items()):
        print(f"{number:3} killed while {stage}: the {age} result opens whole")
    print(f"After each of the {kills} kills, the next run into the folder worked.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
