"""Policies, or model points that each stand for `count` like policies."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from ra_engine.core.arrays import Array, Indices
from ra_engine.core.errors import EngineError


class Product(IntEnum):
    """A kind of life contract, which decides what a policy pays and when."""

    TERM = 0
    WHOLE_LIFE = 1
    ENDOWMENT = 2
    PURE_ENDOWMENT = 3
    ANNUITY = 4
    SAVINGS = 5


# A `premium_term` that outlasts any policy.
THROUGHOUT = 999
AMOUNTS = ("benefit", "premium", "account", "surrender_value")


@dataclass(frozen=True, eq=False)
class Policies:
    """Policies, or model points that each stand for `count` like policies.

    A column for each field. Ages and years are whole, and stand at the valuation date.
    """

    product: Indices
    # A position in SEXES.
    sex: Indices
    age: Indices
    # Policy years completed.
    duration: Indices
    # Years left; 0 for life.
    term: Indices
    # Premiums left to pay.
    premium_term: Indices
    # Years that pass before the first in which an annuity is paid.
    deferral: Indices
    benefit: Array
    premium: Array
    account: Array
    surrender_value: Array
    count: Array

    def __len__(self) -> int:
        return len(self.age)

    @property
    def has_savings(self) -> bool:
        return bool((self.product == Product.SAVINGS).any())

    def take(self, rows: Indices) -> Policies:
        return Policies(*(getattr(self, field.name)[rows] for field in fields(self)))


class PolicyError(EngineError):
    """A fault of the policy at `index`, which `count` policies have in all."""

    def __init__(self, message: str, hint: str, index: int, count: int) -> None:
        super().__init__(message, hint)
        self.index, self.count = index, count


def refuse_policies(faulty: np.ndarray, message: str, hint: str) -> None:
    """Raises an error that names the first faulty policy, if there is one."""
    if faulty.any():
        raise PolicyError(message, hint, int(faulty.argmax()), int(faulty.sum()))
