"""Hints that name what was probably meant."""

from __future__ import annotations

import difflib
from bisect import bisect_left
from collections.abc import Iterable

from ra_dsl.base.text import listed

_MOST_COMPARED = 400


# What other tools and texts call things, where no spelling would lead to our word.
_OTHER_WORDS = {
    "sd": ("std", "stdev", "stddev", "standard_deviation", "sigma", "volatility"),
    "mean": ("average", "avg", "expected", "mu", "lambda"),
    "cv": ("cov", "coefficient_of_variation"),
    "level": ("confidence", "percentile", "alpha", "p"),
    "loss": ("distribution", "claims"),
    "discount": ("discount_rate", "interest", "interest_rate", "yield_curve", "curve"),
    "cost_of_capital": ("coc",),
    "var": ("value_at_risk", "confidence_level"),
    "tvar": ("es", "cvar", "expected_shortfall"),
    "pv": ("npv",),
    "negbin": ("negative_binomial", "nbinom"),
    "gaussian": ("normal",),
    "student_t": ("t",),
    "simulations": ("trials", "iterations", "scenarios"),
    "portfolio": ("line", "segment", "product"),
}


def closest(name: str, choices: Iterable[str]) -> str | None:
    """The choice that a misspelt name most probably means, if any is near enough."""
    folded, wanted = {choice.casefold(): choice for choice in sorted(choices)}, name.casefold()[:100]
    for word, others in _OTHER_WORDS.items():
        if wanted in others and word in folded and wanted not in folded:
            return folded[word]
    # Among thousands of units, only the neighbours in the alphabet are worth the time.
    names = sorted(folded)
    first = max(min(bisect_left(names, wanted) - _MOST_COMPARED // 2, len(names) - _MOST_COMPARED), 0)
    matches = difflib.get_close_matches(wanted, names[first : first + _MOST_COMPARED], n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def did_you_mean(name: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the nearest choice or, failing that, gives `otherwise` or lists them all."""
    options = list(choices)
    if match := closest(name, options):
        return f"did you mean `{match}`?"
    return otherwise or (f"choose from {listed(options, 'or')}" if options else "")
