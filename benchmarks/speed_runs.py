"""Makes the runs that `speed.py` reports, and keeps them in a file so that none is made twice."""

import json
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any

from measure import measure
from speed_cases import Cases

HERE = Path(__file__).resolve().parent
QUICK = 10
"""A run of fewer seconds is made three times, and the median counts."""
_NO_LIMIT = 3600

Run = dict[str, Any]
_writing = Lock()


class Runs:
    """Each method returns a run's figures, or None if it is neither kept nor matched by `only`."""

    def __init__(self, cases: Cases, release: Path, keep: Path, only: str) -> None:
        self.cases, self.release, self.keep, self.only = cases, release.resolve(), keep, only

    def specc(self, case: str, *options: str) -> Run | None:
        name = " ".join(["specc", case, *options])
        return self._kept(name, lambda: self._median(HERE.parent, case, options, _NO_LIMIT))

    def released(self, case: str, limit: float) -> Run | None:
        return self._kept(f"release {case}", lambda: self._median(self.release, case, (), limit))

    def peer(self, case: str, method: str, limit: float) -> Run | None:
        def once() -> Run:
            command = [sys.executable, str(HERE / "pypsa_model.py"), str(self.cases.path(case)), "--method", method]
            run = measure(command, limit)
            found = {"status": "stopped" if run.timed_out else "failed"} if run.exit_status else json.loads(run.stdout)
            return {"status": found["status"], "cost": found.get("cost"), "seconds": run.seconds}

        return self._kept(f"peer {case} {method}", once)

    def iteration(self, case: str) -> Run | None:
        def once() -> Run:
            command = [sys.executable, str(HERE / "iteration.py"), str(self.cases.path(case))]
            return json.loads(measure(command, _NO_LIMIT).stdout)

        return self._kept(f"iteration {case}", once)

    def _kept(self, name: str, make: Callable[[], Run]) -> Run | None:
        def known() -> dict[str, Run]:
            with _writing:
                lines = self.keep.read_text().splitlines() if self.keep.exists() else []
            return {key: run for line in lines for key, run in json.loads(line).items()}

        if name not in known() and re.search(self.only, name):
            run = make()
            print(name, run, file=sys.stderr, flush=True)
            with _writing, self.keep.open("a") as file:
                print(json.dumps({name: run}), file=file)
        return known().get(name)

    def _median(self, checkout: Path, case: str, options: tuple[str, ...], limit: float) -> Run:
        spec = self.cases.path(case)
        first = _solve(checkout, spec, options, limit)
        if first["seconds"] > QUICK:
            return first
        runs = [first, *(_solve(checkout, spec, options, limit) for _ in range(2))]
        return sorted(runs, key=lambda run: run["seconds"])[1]


def _solve(checkout: Path, spec: Path, options: tuple[str, ...], limit: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        program = ["env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-m", "specc"]
        run = measure([*program, "solve", str(spec), "-o", folder, *options], limit)
        if run.timed_out:
            return {"status": "stopped", "seconds": run.seconds}
        if run.exit_status:
            sys.exit(f"specc failed on {spec}:\n{run.stderr}")
        result = json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))
    figures = {key: result[key] for key in ("status", "cost", "lower_bound", "gap")}
    return figures | {
        "seconds": run.seconds,
        "bytes": run.peak_bytes,
        "iterations": sum(attempt["iterations"] for attempt in result["attempts"]),
        "rounds": len(result["rounds"]),
    }
