"""The treaties that a unit can hold."""

import math

from ra_dsl.model.kinds import percent_text
from ra_dsl.model.quantities import NotNegative, Positive, Share
from ra_dsl.model.treaty import Treaty
from ra_engine.distributions import shared


class QuotaShare(Treaty):
    """A proportional treaty, under which the reinsurer pays the same share of every loss."""

    keyword = "quota_share"
    proportional = True

    ceded: Share
    """The reinsurer's share of what any earlier treaties leave. The insurer keeps the rest."""

    def retained_after(self, retained: shared.Share) -> shared.Share:
        return retained.times(1 - self.ceded)

    def wording(self) -> str:
        return f"a quota share treaty that pays {percent_text(self.ceded)} of every loss"


class Layer(Treaty):
    """A treaty that pays what lies above a retention, up to a limit."""

    retention: NotNegative
    limit: Positive | None = None

    def retained_after(self, retained: shared.Share) -> shared.Share:
        return retained.less_layer(self.retention, self.limit or math.inf)

    def wording(self) -> str:
        kind, loss = ("an excess of loss", "each claim") if self.per_claim else ("a stop loss", "the total")
        limit = f"up to a limit of {self.limit:,.10g}" if self.limit else "without limit"
        return f"{kind} treaty that pays the part of {loss} above {self.retention:,.10g}, {limit}"


class ExcessOfLoss(Layer):
    """A treaty under which the reinsurer pays the part of each claim above a retention.

    The loss must have individual claims: a `compound`, a `direct_approach` or a `year_loss_table`.
    """

    keyword = "excess_of_loss"
    example = "excess_of_loss(retention = 1_500, limit = 5_000)"
    per_claim = True

    retention: NotNegative
    """The amount of each claim that the insurer bears before the treaty pays. It applies to present values,
    after any earlier treaties.
    """
    limit: Positive | None = None
    """The most that the reinsurer pays on one claim, so the cover ends at the retention plus the limit. By
    default there is no limit.
    """


class StopLoss(Layer):
    """A treaty under which the reinsurer pays the part of the unit's total loss above a retention."""

    keyword = "stop_loss"
    example = "stop_loss(retention = 12_000, limit = 5_000)"

    retention: NotNegative
    """The amount of the total loss that the insurer bears before the treaty pays. It applies to the present
    value, after any earlier treaties, and is not a loss ratio.
    """
    limit: Positive | None = None
    """The most that the reinsurer pays in all, so the cover ends at the retention plus the limit. By default
    there is no limit.
    """
