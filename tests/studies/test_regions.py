"""The search and the sampling, on polytopes whose volumes and distributions are known in closed form."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import QhullError

from specc.studies.explore import hull
from specc.studies.explore.sampling import sample
from specc.studies.explore.search import Answer, Search


def box(d):
    return np.array(list(product([0.0, 1.0], repeat=d))), 1.0, lambda x: x[:, 0], stats.uniform


def simplex(d):
    return np.vstack([np.zeros(d), np.eye(d)]), 1 / math.factorial(d), lambda x: x[:, 0], stats.beta(1, d)


def cross(d):
    volume = 2**d / math.factorial(d)
    return np.vstack([np.eye(d), -np.eye(d)]), volume, lambda x: np.abs(x).sum(axis=1), stats.beta(d, 1)


def mapped(vertices, method="gap", tolerance=1e-3, most=400, start=None):
    def ask(directions):
        return [Answer(vertices[(vertices @ d).argmax()], (vertices @ d).max()) for d in directions]

    start = vertices.mean(axis=0) if start is None else start
    return Search(ask, start[None], np.ptp(vertices, axis=0), lambda _: None).run(
        method, tolerance, most, lambda: False
    )


def drawn(found, count=3000):
    mixes = sample(found.region.body.points, found.inner, count, np.random.default_rng(1))
    assert mixes.weights.min() >= 0 and np.allclose(mixes.weights.sum(axis=1), 1)
    return mixes.matrix(len(found.region.points)) @ found.region.points, mixes.method


@pytest.mark.parametrize("shape", [box, simplex, cross])
@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_small_polytopes_are_found_whole(shape, d):
    vertices, volume, statistic, law = shape(d)
    found = mapped(vertices)
    last = found.rounds[-1]
    assert found.ending == "converged" and last.volumes_exact and last.distance_exact
    assert (last.inner_volume, last.outer_volume) == pytest.approx((volume, volume), rel=1e-3)
    assert all(m.inner_volume * (1 - 1e-6) <= volume <= m.outer_volume * (1 + 1e-6) for m in found.rounds)
    assert stats.kstest(statistic(drawn(found, 20_000)[0]), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("shape", "d", "most", "whole"),
    [
        (box, 7, 200, True),
        (simplex, 7, 200, True),
        (cross, 8, 100, True),
        (simplex, 10, 200, True),
        (box, 10, 80, False),
    ],
)
def test_large_polytopes_are_bracketed(shape, d, most, whole):
    vertices, volume, statistic, law = shape(d)
    found = mapped(vertices, most=most)
    last = found.rounds[-1]
    assert last.inner_volume * (1 - 1e-6) <= volume <= last.outer_volume * (1 + 1e-6)
    points, method = drawn(found, 1500)
    assert method == ("hit-and-run" if d > 7 else "simplices")
    if whole:
        assert last.inner_volume > (0.85 if d < 10 else 0.65) * volume  # less four standard errors, of up to 8%
        assert stats.kstest(statistic(points), law.cdf).pvalue > 1e-3
    else:
        assert found.ending == "max_solves" and last.distance > 0.5


def test_walking_is_even_in_a_box_of_eight_dimensions():
    vertices = box(8)[0]
    points = sample(vertices, None, 800, np.random.default_rng(0)).matrix(len(vertices)) @ vertices
    assert stats.kstest(points.ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest(2 * np.abs(points - 0.5).max(axis=1), stats.beta(8, 1).cdf).pvalue > 1e-3


def test_the_distance_of_a_diamond_in_its_box():
    last = mapped(cross(3)[0], "min-max").rounds[-1]
    # With ranges of 1, the box's corner (½, ½, ½) is 1/√3 from the face x + y + z = ½.
    assert (last.inner_volume, last.outer_volume, last.distance) == pytest.approx((4 / 3, 8, 3**-0.5))


def test_axes_a_million_apart_with_one_fixed_and_one_tied():
    triangle = simplex(2)[0]
    vertices = np.column_stack([1e6 * triangle[:, 0], triangle[:, 1], np.full(3, 7.0), 2 * triangle[:, 1]])
    found = mapped(np.repeat(vertices, 3, axis=0))
    points, _ = drawn(found)
    assert found.region.body.rank == 2
    assert found.rounds[-1].inner_volume == pytest.approx(1e6 * 5**0.5 / 2)
    assert found.rounds[-1].outer_volume == pytest.approx(1e6 * 5**0.5 / 2, rel=1e-3)
    assert np.allclose(points[:, 2], 7) and np.allclose(points[:, 3], 2 * points[:, 1])
    assert stats.kstest(points[:, 1], stats.beta(1, 2).cdf).pvalue > 1e-3


def test_extremes_on_a_line_do_not_make_a_region_flat():
    rhombus = np.array([[0, 0], [1, 1], [0.7, 0.3], [0.3, 0.7]])
    assert mapped(rhombus).rounds[-1].inner_volume == pytest.approx(0.4)


def test_a_segment_and_a_point():
    found = mapped(np.array([[1.0, 1.0], [4.0, 5.0]]))
    assert found.rounds[-1].inner_volume == pytest.approx(5)
    assert stats.kstest(drawn(found)[0][:, 0], stats.uniform(1, 3).cdf).pvalue > 1e-3
    assert np.array_equal(drawn(mapped(np.array([[2.0, 3.0]])), 5)[0], [[2, 3]] * 5)


def test_solved_points_survive_a_failure_of_qhull(monkeypatch):
    def fail(*_, **__):
        raise QhullError("wide facet")

    monkeypatch.setattr(hull, "ConvexHull", fail)
    vertices, volume, statistic, law = cross(3)
    found = mapped(vertices)
    points, method = drawn(found)
    last = found.rounds[-1]
    assert method == "hit-and-run" and not last.volumes_exact
    assert 0.98 * volume < last.inner_volume < volume < last.outer_volume < 1.02 * volume
    assert stats.kstest(statistic(points), law.cdf).pvalue > 1e-3


def test_the_gap_rule_beats_the_baselines_on_a_ball():
    ball = np.random.default_rng(0).normal(size=(20_000, 4))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    facets = mapped(ball, "facets", 0.5, 1000).rounds[-1]
    ours = mapped(ball, most=facets.solves).rounds[-1]
    extremes = mapped(ball, "min-max").rounds[-1]
    assert extremes.inner_volume < facets.inner_volume < ours.inner_volume < math.pi**2 / 2 < 1.02 * ours.outer_volume
    assert mapped(ball + 2, "hop-skip-jump").rounds[-1].outer_volume is None


def test_directions_that_fail_are_left_out():
    vertices, volume, _, _ = box(3)
    asked = []

    def ask(directions):
        first = len(asked)
        asked.extend(directions)
        answers = (Answer(vertices[(vertices @ d).argmax()], (vertices @ d).max()) for d in directions)
        return [None if n in (8, 9) else answer for n, answer in enumerate(answers, first)]

    found = Search(ask, np.full((1, 3), 0.5), np.ones(3), lambda _: None).run("gap", 1e-3, 99, lambda: False)
    assert found.failures == 2
    assert found.rounds[-1].inner_volume == pytest.approx(volume)


def test_walking_among_points_that_nearly_coincide():
    random = np.random.default_rng(0)
    vertices = np.repeat(simplex(8)[0], 20, axis=0) + random.normal(size=(180, 8)) * 10.0 ** random.integers(
        -12, -4, (180, 1)
    )
    points = sample(vertices, None, 1500, random).matrix(180) @ vertices
    assert stats.kstest(points[:, 0], stats.beta(1, 8).cdf).pvalue > 1e-3
