"""Straight walks inside the hull of some points, by the simplex method.

A place is a mix of rank + 1 points: their indices `corners`, their `weights`, and the `inverse` of their matrix.
`points` is [coordinate, point], with a last coordinate of 1. When a weight runs out, the point that lies furthest
beyond that face takes its place. Where none lies beyond, the face is the hull's boundary.
"""

from specc.arrays import Floats, Ints
from specc.compiled.build import kernel

_BEYOND = 1e-6
"""A point nearer to a face than this lies on it: its simplex would be too flat to invert."""
_MOST_PIVOTS = 2000
_FAR = 1e30


@kernel
def _walk(
    points: Floats,
    corners: Ints,
    weights: Floats,
    inverse: Floats,
    way: Floats,
    most: float,
    work: Floats,
) -> float:
    """Go `most` times `way`, which may be negative, or to the boundary. Returns how far, without the sign."""
    size, count = points.shape
    rates, entering, heights = work[0], work[1], work[2]
    sign, gone = 1.0 if most > 0 else -1.0, 0.0
    for _ in range(_MOST_PIVOTS):
        step, leaving = sign * most - gone, -1
        for i in range(size):
            rate = 0.0
            for k in range(size - 1):
                rate += inverse[i, k] * way[k]
            rates[i] = sign * rate
            if weights[i] < -rates[i] * step:
                step, leaving = weights[i] / -rates[i], i
        for i in range(size):
            weights[i] = max(weights[i] + step * rates[i], 0.0)
        gone += step
        if leaving < 0:
            break
        weights[leaving] = 0.0
        for j in range(count):
            heights[j] = 0.0
        for k in range(size):
            factor, row = inverse[leaving, k], points[k]
            for j in range(count):
                heights[j] += factor * row[j]
        steepest = 0.0
        for k in range(size - 1):
            steepest = max(steepest, abs(inverse[leaving, k]))
        lowest, chosen = -_BEYOND * steepest, -1
        for j in range(count):
            if heights[j] < lowest:
                lowest, chosen = heights[j], j
        if chosen < 0:
            break
        for i in range(size):
            share = 0.0
            for k in range(size):
                share += inverse[i, k] * points[k, chosen]
            entering[i] = share
        for k in range(size):
            inverse[leaving, k] /= lowest
        for i in range(size):
            if i != leaving:
                for k in range(size):
                    inverse[i, k] -= entering[i] * inverse[leaving, k]
        corners[leaving] = chosen
    return gone


@kernel
def move(
    points: Floats, corners: Ints, weights: Floats, inverse: Floats, way: Floats, work: Floats
) -> None:
    _walk(points, corners, weights, inverse, way, 1.0, work)


@kernel
def hit_and_run(
    points: Floats, corners: Ints, weights: Floats, inverse: Floats, ways: Floats, shares: Floats,
    kept_corners: Ints, kept_weights: Floats, work: Floats,
) -> None:  # fmt: skip
    """For each way, go to a share of the chord along it. Keeps the places at even intervals."""
    every = len(ways) // len(kept_corners)
    for n in range(len(ways)):
        _walk(points, corners, weights, inverse, ways[n], _FAR, work)
        chord = _walk(points, corners, weights, inverse, ways[n], -_FAR, work)
        _walk(points, corners, weights, inverse, ways[n], shares[n] * chord + 1e-300, work)
        for i in range(len(corners)):
            kept_corners[n // every, i], kept_weights[n // every, i] = corners[i], weights[i]


@kernel
def reaches(
    points: Floats,
    corners: Ints,
    weights: Floats,
    inverses: Floats,
    ways: Floats,
    out: Floats,
    work: Floats,
) -> None:
    """How far the boundary is along each way. Each walk uses up its own copy of the place."""
    for n in range(len(ways)):
        out[n] = _walk(points, corners[n], weights[n], inverses[n], ways[n], _FAR, work)
