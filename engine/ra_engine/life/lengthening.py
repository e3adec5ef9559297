"""Like contracts with longer terms, for IFRS 17 B91 (b)."""

from dataclasses import replace

import numpy as np

from ra_engine.core.arrays import Array
from ra_engine.life.book import Book, cells_of, years_of_rates
from ra_engine.life.policies import THROUGHOUT, Product
from ra_engine.life.projection import present_values


def _years_in(rates: float | tuple[float, ...]) -> int:
    return len(rates) if isinstance(rates, tuple) else THROUGHOUT


def _loss_ratios(book: Book) -> Array:
    premiums = present_values(book, "premiums")
    outgo = present_values(book, "expenses", "deaths", "survivals", "surrenders")
    return np.divide(outgo, premiums, out=np.ones(len(outgo)), where=(premiums > 0) & (outgo > 0))


def lengthened(book: Book, factor: float) -> Book:
    """The policies with longer terms, as far as the rates given reach, and the same loss ratios.

    At its old premium, a longer contract would be mispriced, and so no longer a similar risk.
    """
    policies, basis = book.policies, book.basis
    covered, lifetime = (
        each[cells_of(policies, basis.mortality)] for each in years_of_rates(basis.mortality)
    )
    savings = policies.product == Product.SAVINGS
    most = np.minimum(np.where(lifetime > 0, lifetime, covered), _years_in(basis.discount.rates))
    most = np.where(savings, np.minimum(most, _years_in(basis.credited_rate)), most)
    wanted = np.ceil(book.terms * factor - 1e-9).astype(np.intp)
    longer = replace(book, terms=np.maximum(book.terms, np.minimum(wanted, most)))
    repricing = np.where(savings, 1.0, _loss_ratios(longer) / _loss_ratios(book))
    return replace(longer, policies=replace(policies, premium=policies.premium * repricing))
