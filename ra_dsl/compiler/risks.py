"""Which of a unit's risks bear on the level of its claims."""

import re

from ra_dsl.compiler.unit import CompiledUnit

_BESIDE_CLAIMS = re.compile(r"expense|lapse|surrender|catastroph|pandemic|^cat(?![a-z])")


def is_beside_claims(unit: CompiledUnit) -> bool:
    """Whether all its risk is in expenses, lapses or a catastrophe. Imported scenarios go by their names."""
    risks = [leaf.risks() for leaf in unit.leaves()]
    return all(each and all(map(_BESIDE_CLAIMS.search, each)) for each in risks)
