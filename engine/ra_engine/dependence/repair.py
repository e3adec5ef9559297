"""What is wrong with an impossible correlation matrix, and the nearest one that is possible."""

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.dependence.correlations import EIGENVALUE_SLACK

_MOST_STEPS = 200


def _is_possible(matrix: Array, members: list[int]) -> bool:
    return bool(np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0] >= -EIGENVALUE_SLACK)


def units_at_fault(matrix: Array) -> list[int]:
    """Units whose correlations contradict each other, from which none can be left out."""
    blame = np.abs(np.linalg.eigh(matrix)[1][:, 0])
    ranked = [int(index) for index in np.argsort(-blame.round(9), kind="stable")]
    size = 3
    while size < len(ranked) and _is_possible(matrix, ranked[:size]):
        size *= 2
    members = ranked[:size]
    for candidate in members[::-1] if len(members) <= 200 else []:
        rest = [member for member in members if member != candidate]
        if not _is_possible(matrix, rest):
            members = rest
    return sorted(members)


def nearest_possible(matrix: Array, decimals: int = 3) -> Array:
    """The nearest correlation matrix that stays valid once rounded, by alternating projections (Higham)."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(_MOST_STEPS if len(matrix) <= 200 else 5):
        shifted = current - correction
        eigenvalues, vectors = np.linalg.eigh(shifted)
        projected = (vectors * np.maximum(eigenvalues, 0.0)) @ vectors.T
        correction = projected - shifted
        current = projected.copy()
        np.fill_diagonal(current, 1.0)
        if np.abs(np.diag(projected) - 1).max() < 1e-9:
            break
    shrinkage = 0.0
    while True:
        rounded = np.round((current + current.T) / 2 * (1 - shrinkage), decimals)
        np.fill_diagonal(rounded, 1.0)
        if _is_possible(rounded, list(range(len(matrix)))):
            return rounded
        shrinkage = min(2 * shrinkage or 1e-4, 1.0)
