"""The kernels' cache, in fresh processes, and their arithmetic against numpy's."""

import os
import subprocess
import sys

import numpy as np
import pytest

from specc.backends.band.layout import lay_out
from specc.backends.band.piece import DUAL_REGULARISATION
from specc.backends.band.start import starting_point
from specc.backends.band.worker_pool import local_pool
from specc.lp.check import row_tolerances
from specc.lp.lower import lower
from specc.passes.scale import Scale
from tests.support.random_specs import random_system

SCRIPT = """
import sys, numpy as np
from specc.backends.band.kernels import cholesky
from specc.compiled.calls import announcing
vector = np.array([6.0])
with announcing(lambda: print("compiling", end=" ")):
    cholesky.solve_dense(np.array([[2.0]]), vector)
print(vector[0], "numba" in sys.modules)
"""


def test_compiled_once_announced_and_again_if_damaged(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True).stdout

    assert [run(), run()] == ["compiling 3.0 True\n", "3.0 False\n"]
    (cached,) = tmp_path.glob("specc/*.o")
    cached.write_bytes(cached.read_bytes()[:-9])
    assert run() == "compiling 3.0 True\n"


def first_piece(seed, steps, nodes):
    """Return a piece of a random LP, at the starting point."""
    program = Scale(lower(random_system(seed, steps=steps, nodes=nodes, backstop=True))).apply()
    border, layouts = lay_out(program, halve=False)
    with local_pool(layouts, row_tolerances(program)[0], 1) as pool:
        starting_point(program, border, pool)
        return pool.pieces[0]


def dense_system(piece):
    """Return the piece's M, B̃ and D as dense matrices, with the rows in the order of time."""
    layout, rows = piece.layout, piece.rows
    size = rows * (layout.steps + 1)
    band, side = np.zeros((size, size + rows)), np.zeros((size, piece.place_count))
    corner = np.diag(piece.curvature)
    firsts = np.arange(0, size, rows)
    for e, (row, column) in enumerate(layout.places):
        if e < layout.square_entries:
            skipped = rows - layout.pattern.chained if column >= rows else 0
            band[firsts + row, firsts + column + skipped] = piece.entries[e]
        elif e < layout.band_entries:
            side[firsts + row, column] = piece.entries[e]
        else:
            corner[row, column] = corner[column, row] = corner[row, column] - piece.entries[e].sum()
    upper = band[:, :size]
    return upper + np.triu(upper, 1).T + DUAL_REGULARISATION * np.eye(size), side, corner


@pytest.mark.parametrize("sweeps", [False, True])
@pytest.mark.parametrize(("seed", "steps", "nodes"), [(0, 1, 1), (1, 2, 3), (2, 70, 2), (3, 37, 4), (4, 9, 6)])
def test_the_schur_complement_is_that_of_the_dense_matrices(seed, steps, nodes, sweeps):
    piece = first_piece(seed, steps, nodes)
    band, side, corner = dense_system(piece)
    expected = corner + side.T @ np.linalg.solve(band, side)
    piece.sweeps, piece.stretch = sweeps, 5
    scale = np.sqrt(np.abs(expected.diagonal())) + 1e-30
    assert np.abs((piece.factorise() - expected) / np.outer(scale, scale)).max() < 1e-9
    assert piece.sweeps == sweeps
