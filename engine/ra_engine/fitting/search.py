"""Numerical search and derivatives in a family's one or two coordinates."""

from collections.abc import Callable

import numpy as np

from ra_engine.core.arrays import Array, as_array
from ra_engine.core.errors import EngineError

Objective = Callable[[Array], float]

# A step should change a mean log-likelihood by about this: far above rounding, and still quadratic.
_CHANGE = 1e-7
# In units of the natural size of each coordinate.
_WIDEST_STEP = 0.02
_SETTLED = 1e-3


def no_best_member(family: str) -> EngineError:
    """The error for a family in which no distribution fits best."""
    return EngineError(
        f"no {family} distribution fits these values best: the fit keeps improving as a parameter runs "
        "to zero or infinity, or does not depend on it",
        "fit another family",
    )


def descend(cost: Objective, start: Array, units: Array) -> Array:
    """The least of a cost that is quick to evaluate, by Nelder and Mead's simplex."""
    from scipy.optimize import minimize

    def finite(offset: Array) -> float:
        value = cost(start + offset * units)
        return value if np.isfinite(value) else 1e300

    origin = np.zeros(len(start))
    simplex = np.vstack([origin, 0.2 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-10, "fatol": 1e-13, "maxfev": 3000}
    return start + minimize(finite, origin, method="Nelder-Mead", options=options).x * units


def information(likelihood: Objective, point: Array, units: Array) -> Array | None:
    """Minus the second derivatives of a mean log-likelihood, or None unless the point is its peak."""
    peak = likelihood(point)
    axes = np.diag(units)
    # The second pass steps along the axes of the curvature that the first found, which keeps a narrow
    # ridge accurate.
    for last in (False, True):
        steps = as_array([_step(likelihood, point, peak, axis) for axis in axes])
        slope, curvature = _differences(likelihood, point, peak, steps)
        if not np.isfinite(curvature).all():
            return None
        if not last:
            axes = np.linalg.eigh(curvature).eigenvectors.T @ steps
            axes /= np.abs(axes / units).max(axis=1, keepdims=True)
    if np.linalg.eigvalsh(curvature).min() <= 1e-13 * max(abs(peak), 1.0):
        return None
    if np.abs(np.linalg.solve(curvature, slope) @ steps / units).max() > _SETTLED:
        return None
    inverse = np.linalg.inv(steps)
    return inverse @ curvature @ inverse.T


def jacobian(function: Callable[[Array], object], point: Array, units: Array) -> Array:
    """A row for each output and a column for each coordinate."""
    steps = 1e-6 * units
    rises = [as_array(function(point + step)) - as_array(function(point - step)) for step in np.diag(steps)]
    return np.column_stack(rises) / (2 * steps)


def _step(likelihood: Objective, point: Array, peak: float, axis: Array) -> Array:
    step = _WIDEST_STEP * axis
    for _ in range(12):
        change = abs(likelihood(point + step) + likelihood(point - step) - 2 * peak)
        if change <= 4 * _CHANGE:
            break
        step = step * (max(np.sqrt(_CHANGE / change), 0.01) if np.isfinite(change) else 0.01)
    return step


def _differences(likelihood: Objective, point: Array, peak: float, steps: Array) -> tuple[Array, Array]:
    up = as_array([likelihood(point + step) for step in steps])
    down = as_array([likelihood(point - step) for step in steps])
    curvature = np.diag(2 * peak - up - down)
    if len(steps) == 2:
        both = steps.sum(axis=0)
        along = 2 * peak - likelihood(point + both) - likelihood(point - both)
        curvature[0, 1] = curvature[1, 0] = (along - np.trace(curvature)) / 2
    return (up - down) / 2, curvature
