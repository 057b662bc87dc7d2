"""The way back from a structure-preserving aggregation: Observation 3.3 and Proposition 3.4.

The numbers are those of Urso and Riccardi; see `aggregate.py`. Columns that were not merged keep
their values. What they leave of row r's right side, as a share of what they leave of its
aggregated row R,

    ρ_r = (b_r − A_r,single x̃) / (b̃_R − Ã_R,single x̃),

is the factor by which the merged columns in r must follow their aggregates. Rows that share a
merged column must agree on it, so ρ has to be constant on each component of the hypergraph whose
edges are the rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from specc.arrays import Bools, Floats, Ints
from specc.lp.flat import LinearProgram
from specc.passes.aggregate import Aggregation, Fault, first_true

_TOLERANCE = 1e-7
"""The relative error that is forgiven, since the aggregated point comes from a solver."""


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
    """A feasible point at the aggregated point's cost.

    It is optimal if the aggregated point was optimal in a relaxation.
    """


def disaggregate(aggregation: Aggregation, coarse_x: ArrayLike) -> Disaggregation:
    """Turn `coarse_x`, a feasible point of `aggregation.coarse`, into a point of the original LP.

    The result has that point, or says why there is none. Raises `ValueError` unless the
    aggregation preserves structure.
    """
    if fault := aggregation.structure_fault():
        raise ValueError(f"the aggregation does not preserve structure: {fault}")
    fine, columns = aggregation.fine, aggregation.columns
    coarse_x = np.asarray(coarse_x, dtype=np.float64)
    if coarse_x.shape != columns.totals.shape:
        message = f"give one value for each of the {len(columns.totals)} aggregated columns"
        raise ValueError(f"{message}, not {coarse_x.shape}")
    merged = columns.merged[columns.group]
    even_x = coarse_x[columns.group] / columns.totals[columns.group]
    rho = _factors(aggregation, coarse_x, single_x=np.where(merged, 0.0, even_x))

    # A merged column whose aggregate is 0 stays 0 under any factor, so it ties no rows together.
    count, row_component, column_component = _components(fine, merged & (even_x != 0))

    # Proposition 3.4 needs the least and the greatest ρ of each component to be the same.
    known = np.isfinite(rho)
    least = np.full(count, np.inf)
    greatest = np.full(count, -np.inf)
    np.minimum.at(least, row_component[known], rho[known])
    np.maximum.at(greatest, row_component[known], rho[known])
    varying = np.flatnonzero(greatest - least > _TOLERANCE * np.maximum(np.abs(greatest), 1.0))
    disagreements = tuple(np.flatnonzero(row_component == component) for component in varying)

    # A merged column follows its component's ρ. If any factor would do, it gets an even share.
    column_rho = least[column_component]
    scaled = merged & np.isfinite(column_rho)
    x = even_x.copy()
    x[scaled] = column_rho[scaled] * coarse_x[columns.group[scaled]]

    faults = _factor_faults(fine, rho, disagreements) or _point_faults(aggregation, coarse_x, x)
    return Disaggregation(
        rho=rho,
        components=np.unique(row_component, return_inverse=True)[1],
        disagreements=disagreements,
        faults=faults,
        x=None if faults else x,
    )


def _components(fine: LinearProgram, tying: Bools) -> tuple[int, Ints, Ints]:
    """The components of the graph that joins each `tying` column to its rows.

    Returns their count, the component of each row, and that of each column.
    """
    row_count, column_count = fine.matrix.shape
    only_tying = sparse.diags_array(tying.astype(np.float64))
    rows, columns = sparse.csr_array(abs(fine.matrix) @ only_tying > 0).nonzero()
    vertices = row_count + column_count
    edges = (rows, row_count + columns)
    graph = sparse.csr_array((np.ones(len(rows)), edges), (vertices, vertices))
    count, labels = connected_components(graph, directed=False)
    return count, labels[:row_count].astype(np.int64), labels[row_count:].astype(np.int64)


def _factors(aggregation: Aggregation, coarse_x: Floats, single_x: Floats) -> Floats:
    """ρ for each row, as in Observation 3.3. `single_x` is the point with merged columns at 0.

    An inequality's b is its finite side, so its slack is scaled along with the merged columns.
    """
    fine, coarse = aggregation.fine, aggregation.coarse
    group = aggregation.rows.group
    has_upper = np.isfinite(fine.row_upper)
    side = np.where(has_upper, fine.row_upper, fine.row_lower)
    coarse_side = np.where(has_upper, coarse.row_upper[group], coarse.row_lower[group])
    coarse_single_x = np.where(aggregation.columns.merged, 0.0, coarse_x)
    numerator = side - fine.matrix @ single_x
    denominator = coarse_side - (coarse.matrix @ coarse_single_x)[group]

    bounded = np.isfinite(side)
    term_sizes = (abs(coarse.matrix) @ np.abs(coarse_x))[group]
    noise = _TOLERANCE * (np.where(bounded, np.abs(side), 0.0) + term_sizes)

    # With a denominator of 0, any factor will do if the numerator is 0 too, and otherwise none.
    rho = np.where(bounded & (np.abs(numerator) > noise), np.inf, np.nan)
    can_divide = np.isfinite(denominator) & (np.abs(denominator) > noise)
    np.divide(numerator, denominator, out=rho, where=can_divide)
    rho[bounded & np.isinf(denominator)] = np.inf
    return rho


def _factor_faults(
    fine: LinearProgram, rho: Floats, disagreements: tuple[Ints, ...]
) -> tuple[Fault, ...]:
    """The first row whose ρ is infinite, the first whose ρ is negative, and two that disagree."""
    faults = []
    if (row := first_true(np.isinf(rho))) is not None:
        faults.append(Fault(row, f"no factor meets row {fine.row_name(row)}"))
    if (row := first_true(rho < -_TOLERANCE)) is not None:
        faults.append(Fault(row, f"row {fine.row_name(row)} needs ρ = {rho[row]:g}"))
    if disagreements:
        rows = disagreements[0]
        rows = rows[np.isfinite(rho[rows])]
        low, high = rows[rho[rows].argmin()], rows[rho[rows].argmax()]
        names = f"{fine.row_name(low)} and {fine.row_name(high)}"
        faults.append(Fault(int(low), f"rows {names} need ρ = {rho[low]:g} and {rho[high]:g}"))
    return tuple(faults)


def _point_faults(aggregation: Aggregation, coarse_x: Floats, x: Floats) -> tuple[Fault, ...]:
    """Check what Proposition 3.4 does not cover: column limits, a row's second side, and costs."""
    fine = aggregation.fine
    group = aggregation.columns.group
    noise = _TOLERANCE * np.abs(x)
    faults = []

    outside = (x + noise < fine.lower) | (x - noise > fine.upper)
    if (column := first_true(outside)) is not None:
        message = f"column {fine.column_name(column)} would be {x[column]:g}, beyond its limit"
        faults.append(Fault(column, message))

    ranged = np.isfinite(fine.row_upper) & (fine.row_lower < fine.row_upper)
    highest_activity = np.asarray(fine.matrix @ x + abs(fine.matrix) @ noise)
    if (row := first_true(ranged & (highest_activity < fine.row_lower))) is not None:
        faults.append(Fault(row, f"row {fine.row_name(row)} would fall below its lower side"))

    cost_change = np.bincount(group, fine.cost * x) - aggregation.coarse.cost * coarse_x
    cost_differs = np.abs(cost_change) > np.bincount(group, np.abs(fine.cost) * noise)
    if (column := first_true(cost_differs[group])) is not None:
        message = f"the group of column {fine.column_name(column)} would not keep its cost"
        faults.append(Fault(column, message))
    return tuple(faults)
