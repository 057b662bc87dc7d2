"""Straight walks inside the hull of some points, by the simplex method.

`points` is [coordinate, point], with a last coordinate of 1. A place in the hull is a mix of
rank + 1 points: their indices `corners`, their `weights`, and the `inverse` of their matrix.

When a weight runs out, the walk has reached a face of that simplex. The point that lies furthest
beyond the face becomes the new corner. If none lies beyond, the face is the hull's boundary.
"""

from specc.arrays import Floats, Ints
from specc.compiled.build import kernel

_BEYOND = 1e-6
"""A point nearer to a face than this lies on it: its simplex would be too flat to invert."""
_MOST_PIVOTS = 2000
"""Ends a walk that cycles."""
_FAR = 1e30
"""Stands for infinity."""


@kernel
def _walk(
    points: Floats,
    corners: Ints,
    weights: Floats,
    inverse: Floats,
    direction: Floats,
    most: float,
    work: Floats,
) -> float:
    """Go `most` times `direction`, or to the boundary if that comes first. `most` may be negative.

    The place is updated in its arrays. Returns how far it went, without the sign.
    """
    size, count = points.shape
    rates, entering, heights = work[0], work[1], work[2]
    sign = 1.0 if most > 0 else -1.0
    gone = 0.0
    for _ in range(_MOST_PIVOTS):
        # The ratio test finds the weight that runs out first.
        step = sign * most - gone
        leaving = -1
        for i in range(size):
            rate = 0.0
            for k in range(size - 1):
                rate += inverse[i, k] * direction[k]
            rates[i] = sign * rate
            if weights[i] < -rates[i] * step:
                step, leaving = weights[i] / -rates[i], i
        for i in range(size):
            weights[i] = max(weights[i] + step * rates[i], 0.0)
        gone += step
        if leaving < 0:
            break

        # The point that lies furthest beyond that face enters.
        weights[leaving] = 0.0
        for j in range(count):
            heights[j] = 0.0
        for k in range(size):
            factor = inverse[leaving, k]
            row = points[k]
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

        # The pivot updates the inverse for the new corner.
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
    points: Floats, corners: Ints, weights: Floats, inverse: Floats, direction: Floats, work: Floats
) -> None:
    _walk(points, corners, weights, inverse, direction, 1.0, work)


@kernel
def hit_and_run(
    points: Floats,
    corners: Ints,
    weights: Floats,
    inverse: Floats,
    directions: Floats,
    shares: Floats,
    kept_corners: Ints,
    kept_weights: Floats,
    work: Floats,
) -> None:
    """For each direction, go to a share of the chord along it.

    The places that it reaches are kept at even intervals, in `kept_corners` and `kept_weights`.
    """
    every = len(directions) // len(kept_corners)
    for n in range(len(directions)):
        _walk(points, corners, weights, inverse, directions[n], _FAR, work)
        chord = _walk(points, corners, weights, inverse, directions[n], -_FAR, work)
        _walk(points, corners, weights, inverse, directions[n], shares[n] * chord + 1e-300, work)
        for i in range(len(corners)):
            kept_corners[n // every, i] = corners[i]
            kept_weights[n // every, i] = weights[i]


@kernel
def reaches(
    points: Floats,
    corners: Ints,
    weights: Floats,
    inverses: Floats,
    directions: Floats,
    out: Floats,
    work: Floats,
) -> None:
    """How far the boundary is along each direction. Each walk uses up its own copy of the place."""
    for n in range(len(directions)):
        out[n] = _walk(points, corners[n], weights[n], inverses[n], directions[n], _FAR, work)
