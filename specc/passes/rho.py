"""The way back from a structure-preserving aggregation: Observation 3.3 and Proposition 3.4.

Columns that were not merged keep their values. What they leave of row r's right side, as a share of what they
leave of its aggregated row R,

    ρ_r = (b_r − A_r,single x̃) / (b̃_R − Ã_R,single x̃),

is the factor by which the merged columns in r must follow their aggregates. Rows that share a merged column
must agree on it, so ρ has to be constant on each component of the hypergraph whose edges are the rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from specc.arrays import Floats, Ints
from specc.lp.flat import LinearProgram
from specc.passes.aggregate import Aggregation, Fault

_CLOSE = 1e-7


@dataclass(frozen=True, eq=False)
class Disaggregation:
    rho: Floats
    """For each row; NaN where any factor would do, and infinite where none would."""
    components: Ints
    """For each row, the number of its component."""
    disagreements: tuple[Ints, ...]
    """The rows of each component on which ρ is not constant."""
    faults: tuple[Fault, ...]
    """Why there is no `x`: one entry for each kind of reason."""
    x: Floats | None
    """A feasible point at the aggregated point's cost; so an optimal one, if that was optimal in a relaxation."""


def disaggregate(aggregation: Aggregation, coarse_x: ArrayLike) -> Disaggregation:
    """`coarse_x` is a feasible point of `aggregation.coarse`. Raises `ValueError` unless structure is preserved."""
    if fault := aggregation.structure_fault():
        raise ValueError(f"the aggregation does not preserve structure: {fault}")
    fine, columns = aggregation.fine, aggregation.columns
    coarse_x = np.asarray(coarse_x, dtype=np.float64)
    merged = columns.merged[columns.group]
    even = coarse_x[columns.group] / columns.totals[columns.group]
    rho = _factors(aggregation, coarse_x, np.where(merged, 0.0, even))

    # A merged column whose aggregate is 0 stays 0 under any factor, so it ties no rows together.
    ties = sparse.csr_array(abs(fine.matrix) @ sparse.diags_array(1.0 * (merged & (even != 0))) > 0)
    row, column = ties.nonzero()
    graph = sparse.csr_array(
        (np.ones(len(row)), (row, len(rho) + column)), (len(rho) + len(even),) * 2
    )
    count, labels = connected_components(graph, directed=False)
    of_row, of_column = labels[: len(rho)], labels[len(rho) :]
    low, high, known = np.full(count, np.inf), np.full(count, -np.inf), np.isfinite(rho)
    np.minimum.at(low, of_row[known], rho[known])
    np.maximum.at(high, of_row[known], rho[known])
    split = np.flatnonzero(high - low > _CLOSE * np.maximum(np.abs(high), 1.0))
    disagreements = tuple(np.flatnonzero(of_row == component) for component in split)

    settled = merged & np.isfinite(low[of_column])
    x = np.where(settled, np.where(settled, low[of_column], 0.0) * coarse_x[columns.group], even)
    faults = _factor_faults(fine, rho, disagreements) or _point_faults(aggregation, coarse_x, x)
    return Disaggregation(
        rho, np.unique(of_row, return_inverse=True)[1], disagreements, faults, None if faults else x
    )


def _factors(aggregation: Aggregation, coarse_x: Floats, single: Floats) -> Floats:
    """An inequality's b is its finite side: its slack is scaled along with the merged columns."""
    fine, coarse, group = aggregation.fine, aggregation.coarse, aggregation.rows.group
    upper = np.isfinite(fine.row_upper)
    side = np.where(upper, fine.row_upper, fine.row_lower)
    coarse_side = np.where(upper, coarse.row_upper[group], coarse.row_lower[group])
    coarse_single = np.where(aggregation.columns.merged, 0.0, coarse_x)
    left = side - fine.matrix @ single
    coarse_left = coarse_side - (coarse.matrix @ coarse_single)[group]
    bounded = np.isfinite(side)
    noise = _CLOSE * (
        np.where(bounded, np.abs(side), 0.0) + (abs(coarse.matrix) @ np.abs(coarse_x))[group]
    )
    rho = np.where(bounded & (np.abs(left) > noise), np.inf, np.nan)
    np.divide(
        left, coarse_left, out=rho, where=np.isfinite(coarse_left) & (np.abs(coarse_left) > noise)
    )
    rho[bounded & np.isinf(coarse_left)] = np.inf
    return rho


def _factor_faults(
    fine: LinearProgram, rho: Floats, disagreements: tuple[Ints, ...]
) -> tuple[Fault, ...]:
    faults = [
        Fault(int(r), f"no factor meets row {fine.row_name(r)}")
        for r in np.flatnonzero(np.isinf(rho))[:1]
    ]
    faults += [
        Fault(int(r), f"row {fine.row_name(r)} needs ρ = {rho[r]:g}")
        for r in np.flatnonzero(rho < -_CLOSE)[:1]
    ]
    for rows in disagreements[:1]:
        rows = rows[np.isfinite(rho[rows])]
        a, b = rows[rho[rows].argmin()], rows[rho[rows].argmax()]
        message = (
            f"rows {fine.row_name(a)} and {fine.row_name(b)} need ρ = {rho[a]:g} and {rho[b]:g}"
        )
        faults.append(Fault(int(a), message))
    return tuple(faults)


def _point_faults(aggregation: Aggregation, coarse_x: Floats, x: Floats) -> tuple[Fault, ...]:
    """What the proposition does not cover: limits on columns, a row's second side, and costs that differ."""
    fine, columns = aggregation.fine, aggregation.columns
    noise = _CLOSE * np.abs(x)
    outside = np.flatnonzero((x + noise < fine.lower) | (x - noise > fine.upper))
    faults = [
        Fault(int(j), f"column {fine.column_name(j)} would be {x[j]:g}, beyond its limit")
        for j in outside[:1]
    ]
    ranged = np.isfinite(fine.row_upper) & (fine.row_lower < fine.row_upper)
    below = np.flatnonzero(
        ranged & (np.asarray(fine.matrix @ x + abs(fine.matrix) @ noise) < fine.row_lower)
    )
    faults += [
        Fault(int(r), f"row {fine.row_name(r)} would fall below its lower side") for r in below[:1]
    ]
    paid = np.bincount(columns.group, fine.cost * x)
    dearer = np.abs(paid - aggregation.coarse.cost * coarse_x) > np.bincount(
        columns.group, np.abs(fine.cost) * noise
    )
    for j in np.flatnonzero(dearer[columns.group])[:1]:
        faults.append(
            Fault(int(j), f"the group of column {fine.column_name(j)} would not keep its cost")
        )
    return tuple(faults)
