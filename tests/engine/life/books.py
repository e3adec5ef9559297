"""The engine's inputs, from those of the plain loop."""

from dataclasses import fields

import numpy as np

from ra_engine.life.basis import AGES, Basis, LapseRates, MortalityRates
from ra_engine.life.book import book_of
from ra_engine.life.policies import Policies, Product
from ra_engine.time.discount import Discount

LAST_AGE = 120


def made_up_rates(level=1.0, select=(1.0,)):
    """Makeham's law by sex, years since selection and age, closed at the last age."""
    age = np.arange(AGES) - np.array([[0], [4]])
    ultimate = 1 - np.exp(-level * (0.0005 + 0.00003 * 1.09**age))
    rates = ultimate[:, None, :] * np.array(select)[:, None]
    rates[..., LAST_AGE], rates[..., LAST_AGE + 1 :] = 1.0, np.nan
    return rates


def basis_of(assumed):
    return Basis(
        mortality=MortalityRates(np.array(assumed.deaths)),
        lapse=LapseRates(np.array(assumed.lapses)),
        discount=Discount(tuple(assumed.spot)),
        expense=assumed.expense,
        inflation=assumed.inflation,
        credited_rate=assumed.credited,
        surrender_charge=tuple(assumed.charges),
        boundary=assumed.boundary,
    )


def book_from(policies, assumed):
    columns = {each.name: np.array([getattr(p, each.name) for p in policies]) for each in fields(Policies)}
    columns["product"] = np.array([Product[policy.product.upper()] for policy in policies])
    return book_of(Policies(**columns), basis_of(assumed))
