"""Array types shared by the engine."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Values = float | Array


def as_array(values: object) -> Array:
    """The values as an array of floats."""
    return np.asarray(values, dtype=np.float64)


def dot(left: Array, right: Array) -> float:
    """A sum of products that, unlike the BLAS's, does not depend on the number of threads."""
    return float(np.sum(left * right))
