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
