"""Names for the array types that every stage uses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = Floats | float
"""An array, or one number that stands for all its entries."""


def is_constant(values: Values) -> bool:
    """Whether this is a number, or a view that repeats one. No entries are compared."""
    return not isinstance(values, np.ndarray) or not any(values.strides)


def compact(values: Values) -> Values:
    """The number behind a constant view, so that arithmetic on it makes no full array."""
    if is_constant(values):
        return float(np.asarray(values).flat[0])
    return values


def largest(values: Values) -> float:
    """Return the largest size among the values. For one number this is quicker than numpy."""
    return float(np.abs(values).max()) if isinstance(values, np.ndarray) else abs(values)


def least(values: Values) -> float:
    return float(values.min()) if isinstance(values, np.ndarray) else values
