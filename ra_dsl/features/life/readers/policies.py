"""A table of policies or model points."""

import numpy as np

from ra_dsl.features.life.readers.columns import Columns
from ra_dsl.features.life.readers.understood import PoliciesUnderstood
from ra_engine.life.basis import SEXES
from ra_engine.life.policies import AMOUNTS, THROUGHOUT, Policies, Product

_PRODUCTS = {product.name.lower(): int(product) for product in Product}
PREMIUM_TERM = (
    "give the premiums left to pay in a `premium_term` column: 1 for a single premium that is due now, "
    "or 0 if it has been paid"
)


def read_policies(columns: Columns) -> Policies:
    """The policies in a table, checked row by row. Raises ReadError."""
    columns.heading("policy")
    product = columns.coded("product", _PRODUCTS, list(_PRODUCTS))
    annuity, savings = product == Product.ANNUITY, product == Product.SAVINGS
    whole_life = product == Product.WHOLE_LIFE
    term = columns.whole("term", -1, needed=~(whole_life | annuity | savings))
    hint = "give the years left to run; leave it blank for an annuity or an account for life"
    columns.refuse((term == 0) & ~whole_life, "term", "this policy has no years left", hint)
    sex, deferral = columns.sexes(), columns.whole("deferral", 0)
    premium_term = columns.whole("premium_term", THROUGHOUT)
    policies = Policies(
        product=product,
        sex=np.zeros_like(product) if sex is None else sex,
        age=columns.whole("age"),
        duration=columns.whole("duration", 0, needed=bool(columns.heading("duration"))),
        term=np.maximum(term, 0),
        premium_term=np.where((premium_term == THROUGHOUT) & (deferral > 0), deferral, premium_term),
        deferral=deferral,
        benefit=columns.amounts("benefit", 0.0, needed=~savings),
        premium=columns.amounts("premium", 0.0, needed=~(annuity | savings)),
        account=columns.amounts("account", 0.0, needed=savings),
        surrender_value=columns.amounts("surrender_value", 0.0),
        count=columns.amounts("count", 1.0, needed=bool(columns.heading("count"))),
    )
    for faulty, name, message in (
        (~savings & (policies.account > 0), "account", "only a savings policy has an account"),
        (~annuity & (deferral > 0), "deferral", "only an annuity can be deferred"),
        ((term > 0) & (deferral >= term), "deferral", "the term, which includes the deferral, ends no later"),
        (annuity & (policies.surrender_value > 0), "surrender_value", "an annuity cannot be surrendered"),
        (
            savings & (policies.surrender_value > 0),
            "surrender_value",
            "a savings policy is surrendered for its account, less the projection's `surrender_charge`",
        ),
    ):
        columns.refuse(faulty, name, message, "leave the cell blank, or correct the row")
    _refuse_single_premiums(columns, policies)
    return policies


def _refuse_single_premiums(columns: Columns, policies: Policies) -> None:
    """A premium that can only be a single one may be still to come, or may have been paid long ago."""
    product, premium, benefit = policies.product, policies.premium, policies.benefit
    is_yearly = (policies.premium_term == THROUGHOUT) & (premium > 0) & (policies.term != 1)
    matures = np.isin(product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT)) & (benefit > 0)
    for faulty, message in (
        (product == Product.ANNUITY, "this annuity is in payment, yet its premium would be taken every year"),
        (
            matures & (premium > 0.4 * benefit) & (premium * policies.term > 2 * benefit),
            "taken every year, this premium would come to more than twice the benefit",
        ),
    ):
        columns.refuse(is_yearly & faulty, "premium", message, PREMIUM_TERM)


def policies_understood(columns: Columns, policies: Policies) -> PoliciesUnderstood:
    counts = np.bincount(policies.product, policies.count, len(Product))
    sexes = np.flatnonzero(np.bincount(policies.sex)) if columns.heading("sex") else ()
    return PoliciesUnderstood(
        cells=columns.cells_used(),
        ages=(int(policies.age.min()), int(policies.age.max())),
        sexes=tuple(SEXES[sex] for sex in sexes),
        count_by_product={name: float(counts[code]) for name, code in _PRODUCTS.items() if counts[code]},
        totals={"count": float(policies.count.sum())}
        | {name: float((policies.count * getattr(policies, name)).sum()) for name in AMOUNTS},
        annuities=float((policies.count * policies.benefit)[policies.product == Product.ANNUITY].sum()),
    )
