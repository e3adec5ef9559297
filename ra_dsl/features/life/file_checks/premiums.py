"""Premiums that are taken once a year, though their size suggests a single or a monthly one."""

import numpy as np

from ra_engine.life.batch import death_paths
from ra_engine.life.book import Book, cells_of
from ra_engine.life.policies import THROUGHOUT, Product

# A new account has no benefit or history to measure its premium by. In the main currencies, few people save
# more than this every year.
_LUMP_SUM = 10_000
# A little over two twelfths, so that a monthly premium is below it even if it is loaded by 100%.
_MONTHLY = 0.18


class Premiums:
    """Each row's premium beside the value of its benefits.

    The values allow for death and interest only, so they need no projection of the policies.
    """

    def __init__(self, book: Book, has_durations: bool) -> None:
        policies, basis, terms = book.policies, book.basis, book.terms
        product, cell = policies.product, cells_of(policies, basis.mortality)
        dying = np.nan_to_num(death_paths(basis.mortality.rates, book.years))
        factors = basis.discount(basis.timeline.boundaries(book.years))[:, None]
        # By [year, cell]: the value of 1 on survival to that year, and the running sums of yearly payments.
        survival = factors * np.vstack([np.ones(dying.shape[1]), np.cumprod(1 - dying, axis=0)])
        on_death = survival[:-1] * dying * factors[1:] / factors[:-1]
        due, arrears, assurance = (
            np.vstack([np.zeros(dying.shape[1]), np.cumsum(each, axis=0)])
            for each in (survival[:-1], survival[1:], on_death)
        )
        self.benefits = policies.benefit * (
            np.isin(product, (Product.TERM, Product.WHOLE_LIFE, Product.ENDOWMENT)) * assurance[terms, cell]
            + np.isin(product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT)) * survival[terms, cell]
            + (product == Product.ANNUITY)
            * (arrears[terms, cell] - arrears[np.minimum(policies.deferral, terms), cell])
        )
        self.book, self.has_durations = book, has_durations
        # The value of a premium of 1.
        self.paying = due[np.minimum(policies.premium_term, terms), cell]
        is_unstated = (policies.premium_term == THROUGHOUT) | (policies.premium_term == policies.deferral)
        self.is_assumed = is_unstated & (policies.premium > 0) & (self.paying > 2)

    def single(self) -> np.ndarray:
        """Where one premium would buy most of the benefits, and all would do so several times over."""
        policies, benefits = self.book.policies, self.benefits
        premium = policies.premium
        # Term cover for the young is so cheap that a yearly policy fee can exceed its value.
        is_large = (premium > 0.5 * benefits) & (premium > 0.01 * policies.benefit)
        buys_all = ~self.book.cut & is_large & (premium * self.paying > 3 * benefits)
        return self.is_assumed & np.where(policies.product == Product.SAVINGS, self._paid_in_once(), buys_all)

    def _paid_in_once(self) -> np.ndarray:
        """Where an account holds about one premium after several years, or is opened with a large one."""
        policies = self.book.policies
        premium, account, years = policies.premium, policies.account, policies.duration
        holds_one = (account < premium * 1.1**years) & (account < 0.5 * years * premium)
        is_large = (premium >= _LUMP_SUM) & (account < 1.5 * premium) & (years != 1)
        doubtful = np.where(years >= 3, holds_one, is_large)
        # Among accounts that have plainly been built up year by year, an odd one is no cause for doubt.
        is_paying = self.is_assumed & (policies.product == Product.SAVINGS)
        return doubtful & (4 * (doubtful & is_paying).sum() > is_paying.sum())

    def monthly(self) -> np.ndarray:
        """Where nearly every premium is a small part of the least that its policy could cost."""
        policies, product = self.book.policies, self.book.policies.product
        # Whatever pays out in the end is paid for over its whole term, of which the past part may be unknown.
        longest = np.where(product == Product.WHOLE_LIFE, 90, 45)
        is_dated = self.has_durations & (policies.term > 0)
        years = np.where(is_dated, policies.term + policies.duration, np.maximum(longest, policies.term))
        cost = np.where(
            product == Product.TERM, self.benefits / np.maximum(self.paying, 1), policies.benefit / years
        )
        is_judged = self.is_assumed & ~np.isin(product, (Product.ANNUITY, Product.SAVINGS))
        is_small = is_judged & (policies.premium < _MONTHLY * cost)
        return is_small & (is_small.sum() > 0.6 * is_judged.sum())
