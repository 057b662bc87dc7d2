"""Runs a solver in a process of its own, which can be ended where the solver would not listen."""

from __future__ import annotations

import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from specc.arrays import Floats
from specc.backends.interface import RunControl, SolverAnswer
from specc.lp.flat import Flat, LinearProgram, flatten
from specc.lp.program import Program
from specc.workers.stopping import Stopped, stoppable
from specc.workers.tether import private_folder, tethered

_VECTORS = ("cost", "row_lower", "row_upper", "lower", "upper")
_POLL_SECONDS = 0.05


def solve_apart(
    module: str, program: Program, control: RunControl, *arguments: str, grace: float = 0.0
) -> SolverAnswer:
    """Run `module` on the LP. Its arguments are a folder for the functions below, and `arguments`.

    Once the run has expired, `is_asked_to_stop` tells it so. It is killed `grace` seconds later.
    """
    try:
        with stoppable(lambda: control.expired):
            flat = flatten(program)
    except Stopped:
        return SolverAnswer()
    try:
        return _hand_over(module, flat, control, arguments, grace)
    except OSError as error:  # The disk for temporary files may be full.
        return SolverAnswer(detail=f"its process could not be given the LP: {error}")


def _hand_over(
    module: str, flat: Flat, control: RunControl, arguments: tuple[str, ...], grace: float
) -> SolverAnswer:
    with private_folder() as folder:
        sparse.save_npz(folder / "matrix.npz", flat.lp.matrix, compressed=False)
        np.savez(folder / "vectors.npz", **{key: getattr(flat.lp, key) for key in _VECTORS})
        with tethered(module, folder, *arguments) as process:
            while process.poll() is None and not control.expired:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
            (folder / "stop").touch()
            with suppress(subprocess.TimeoutExpired):
                process.wait(grace)
        if process.returncode:
            return SolverAnswer(detail="its process ended early")
        return _read_answer(folder, flat)


def _read_answer(folder: Path, flat: Flat) -> SolverAnswer:
    with np.load(folder / "answer.npz") as answer:
        point = flat.point(answer["x"]) if "x" in answer else None
        duals = flat.duals(answer["y"]) if "y" in answer else None
        return SolverAnswer(point, duals, int(answer["iterations"]), f"status: {answer['status']}")


def read_lp(folder: Path) -> LinearProgram:
    """In the solver's process: return the LP to solve."""
    with np.load(folder / "vectors.npz") as vectors:
        matrix = sparse.load_npz(folder / "matrix.npz")
        return LinearProgram(matrix=matrix, **{key: vectors[key] for key in _VECTORS})


def is_asked_to_stop(folder: Path) -> bool:
    """In the solver's process: tell whether the run has expired."""
    return (folder / "stop").exists()


def write_answer(
    folder: Path, x: Floats | None, y: Floats | None, iterations: int, status: str
) -> None:
    """In the solver's process: hand back the point and the duals, as far as there are any."""
    found: dict[str, Any] = {
        name: values for name, values in (("x", x), ("y", y)) if values is not None
    }
    np.savez(folder / "answer.npz", iterations=iterations, status=status, **found)
