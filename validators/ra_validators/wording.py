"""Figures as a reviewer would quote them."""

import math

from ra_dsl.base.text import amount
from ra_dsl.model.kinds import Percent


def two_amounts(first: float, second: float) -> tuple[str, str]:
    """With enough digits to show the gap between them."""
    size, gap = max(abs(first), abs(second)), abs(first - second)
    digits = min(max(4, 2 + math.ceil(math.log10(size / gap))), 14) if gap else 4
    return amount(first, digits), amount(second, digits)


def share(value: float) -> str:
    return f"{float(f'{100 * value:.3g}'):,g}%"


def quantity(value: float) -> str:
    return share(value) if isinstance(value, Percent) else f"{float(f'{value:.3g}'):,.15g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
