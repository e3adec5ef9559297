"""numpy's choices between values, with a quick way for one number.

Most figures ask for one level or amount, and numpy takes twenty times as long over one number as Python
does. The results are the same either way.
"""

from typing import Any

import numpy as np

from ra_engine.core.arrays import Array, Values, as_array


def unboxed(values: Values) -> Array:
    """As an array, or as a numpy scalar if it is one number."""
    return as_array(values)[()]


def greater(x: Any, floor: Any) -> Array:
    """The greater of two values, as np.maximum."""
    if isinstance(x, float) and isinstance(floor, float):
        return np.float64(floor) if x < floor else x  # type: ignore[return-value]
    return np.maximum(x, floor)


def lesser(x: Any, cap: Any) -> Array:
    """The lesser of two values, as np.minimum."""
    if isinstance(x, float) and isinstance(cap, float):
        return np.float64(cap) if x > cap else x  # type: ignore[return-value]
    return np.minimum(x, cap)


def clip(x: Any, low: Any, high: Any) -> Array:
    """The values held within two limits, as np.clip."""
    return lesser(greater(x, low), high)


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """One value or another by a condition, as np.where."""
    if isinstance(condition, np.bool_):
        return np.float64(chosen if condition else other)  # type: ignore[return-value]
    return np.where(condition, chosen, other)


def every(condition: Any) -> bool:
    """Whether a condition holds throughout, as np.all."""
    return bool(condition if isinstance(condition, np.bool_) else condition.all())


def steps(values: Array) -> Array:
    """The differences between neighbours: np.diff, without its checks."""
    return values[1:] - values[:-1]
