"""A new treaty: a quota share, and then a cover of everything above a cap."""

import math

from ra_dsl.model.quantities import Positive, Share
from ra_dsl.model.treaty import Treaty


class CappedShare(Treaty):
    keyword = "capped_share"

    kept: Share
    cap: Positive

    def retained_after(self, retained):
        return retained.times(self.kept).less_layer(self.cap, math.inf)

    def wording(self):
        return f"a share with a cap of {self.cap:g}"

    def warnings(self, unit):
        yield unit.fault("reinsurance", "unlimited_cover", "the reinsurer's liability has no limit", "")
