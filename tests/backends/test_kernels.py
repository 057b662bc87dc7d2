"""The kernels' cache, in fresh processes, and their arithmetic against numpy's."""

import os
import pickle
import subprocess
import sys
from itertools import count, islice

import numpy as np
import pytest

import specc
from specc.backends.band.factor.orders import DUAL_REGULARISATION, quickest_orders
from specc.backends.band.factor.schedule import schedule
from specc.backends.band.factor.stages import Stages
from specc.backends.band.factor.windows import windows_of
from specc.backends.band.layout import lay_out
from specc.backends.band.start import starting_point
from specc.backends.band.worker_pool import local_pool
from specc.lp.lower import lower
from specc.passes.scale import Scale
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system

SCRIPT = """
import sys, numpy as np
from specc.backends.band.kernels import cholesky
from specc.compiled.calls import announcing
out = np.zeros((1, 1))
with announcing(lambda: print("compiling", end=" ")):
    cholesky.gather_schur(np.array([[-3.0]]), np.array([0]), out)
print(out[0, 0], "numba" in sys.modules)
"""


def test_compiled_once_announced_and_again_if_damaged(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True).stdout

    assert [run(), run()] == ["compiling 3.0 True\n", "3.0 False\n"]
    (cached,) = tmp_path.glob("specc/*.o")
    cached.write_bytes(cached.read_bytes()[:-9])
    assert run() == "compiling 3.0 True\n"


def system_with_stores(number, steps, nodes):
    """Return the random system of this `number` among those in which some row looks back."""
    systems = (random_system(seed, steps=steps, nodes=nodes, backstop=True) for seed in count())
    with_stores = (own for own in systems if any(term.lag for row in lower(own).rows for term in row.terms))
    return next(islice(with_stores, number, None))


def first_piece(number, steps, nodes, order):
    """Return a piece of a random LP, at the starting point."""
    program = Scale(lower(system_with_stores(number, steps, nodes))).apply()
    border, layouts = lay_out(program, halve=False)
    with local_pool(layouts, [order(layout) for layout in layouts], 1) as pool:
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


@pytest.mark.parametrize(
    "order", [schedule, Stages, lambda layout: windows_of([layout])[0]], ids=["time", "reduction", "windows"]
)
@pytest.mark.parametrize(("number", "steps", "nodes"), [(1, 2, 3), (2, 8, 2), (2, 75, 2), (5, 104, 2), (4, 17, 6)])
def test_each_order_gives_the_schur_complement_and_the_solves_of_the_dense_matrices(number, steps, nodes, order):
    piece = first_piece(number, steps, nodes, order)
    assert piece.layout.pattern.chained
    band, side, corner = dense_system(piece)
    expected = corner + side.T @ np.linalg.solve(band, side)
    scale = np.sqrt(np.abs(expected.diagonal())) + 1e-30
    assert np.abs((piece.factorise() - expected) / np.outer(scale, scale)).max() < 1e-9

    right = band @ np.random.default_rng(number).random(len(band))
    out = np.zeros_like(piece.right)
    piece.band.solve(right.reshape(-1, piece.rows).T.copy(), out)
    assert band @ out[: piece.rows].T.ravel() == pytest.approx(right, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("number", range(3))
def test_cyclic_reduction_finds_the_optimum_of_highs(number, monkeypatch):
    chosen = []

    def pays(layout, *_):
        chosen.append(layout.pattern.chained > 0)
        return chosen[-1]

    def as_on_a_cluster(layouts, tiles):
        return pickle.loads(pickle.dumps(quickest_orders(layouts, tiles)))

    monkeypatch.setattr("specc.backends.band.solver.quickest_orders", as_on_a_cluster)
    monkeypatch.setattr("specc.backends.band.factor.orders._reduction_pays", pays)
    system = system_with_stores(number, 100, 2)
    result = specc.solve(system, solver="band", gap=1e-5)
    assert result.cost == pytest.approx(reference_cost(system), rel=2e-5)
    assert any(chosen)
