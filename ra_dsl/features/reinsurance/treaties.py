"""The treaties that a unit can hold."""

import math

from ra_dsl.model.kinds import percent_text
from ra_dsl.model.quantities import NotNegative, Positive, Share
from ra_dsl.model.treaty import Treaty
from ra_engine.distributions import shared


class QuotaShare(Treaty):
    """The reinsurer pays the share `ceded` of every loss."""

    keyword = "quota_share"
    proportional = True

    ceded: Share

    def retained_after(self, retained: shared.Share) -> shared.Share:
        return retained.times(1 - self.ceded)

    def wording(self) -> str:
        return f"a quota share of {percent_text(self.ceded)}"


class Layer(Treaty):
    """A treaty that pays what lies above a retention, up to a limit."""

    retention: NotNegative
    limit: Positive | None = None

    def retained_after(self, retained: shared.Share) -> shared.Share:
        return retained.less_layer(self.retention, self.limit or math.inf)

    def wording(self) -> str:
        limit = f"of {self.limit:,.10g}" if self.limit else "without limit"
        loss = "each claim" if self.per_claim else "the whole loss"
        return f"a cover {limit} in excess of {self.retention:,.10g} on {loss}"


class ExcessOfLoss(Layer):
    """The reinsurer pays each claim's excess over `retention`, up to `limit` if there is one."""

    keyword = "excess_of_loss"
    example = "excess_of_loss(retention = 1_500, limit = 5_000)"
    per_claim = True


class StopLoss(Layer):
    """The reinsurer pays the whole loss's excess over `retention`, up to `limit` if there is one."""

    keyword = "stop_loss"
    example = "stop_loss(retention = 12_000, limit = 5_000)"
