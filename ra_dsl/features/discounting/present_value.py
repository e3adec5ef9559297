"""The present value of a list of cash flows."""

from ra_dsl.model.quantities import Amounts, Rates, discount_of
from ra_dsl.model.term import Context, Function, numbers_of
from ra_engine.core.graph import node
from ra_engine.time.discount import present_value


class PresentValue(Function):
    """The present value of yearly `flows`, the first at time 0, at a flat rate or at spot rates."""

    keyword = "pv"
    example = "pv([100, 100, 100], 2%)"

    flows: Amounts
    rates: Rates

    def resolved(self, context: Context) -> float:
        return context.evaluate(
            node(present_value, flows=numbers_of(self.flows), discount=discount_of(self.rates))
        )
