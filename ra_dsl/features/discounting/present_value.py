"""The present value of a list of cash flows."""

from ra_dsl.model.quantities import Amounts, Rates, discount_of
from ra_dsl.model.term import Context, Function, numbers_of
from ra_engine.core.graph import node
from ra_engine.time.discount import present_value


class PresentValue(Function):
    """The present value of a list of yearly cash flows, as a number that can be used in any expression."""

    keyword = "pv"
    example = "pv([100, 100, 100], 2%)"

    flows: Amounts
    """The cash flows, one year apart. The first falls today and is not discounted, so start with 0 for
    payments at the ends of years.
    """
    rates: Rates
    """The yearly discount rate, or a list of annual spot rates from year 1 that reaches the last cash flow.
    """

    def resolved(self, context: Context) -> float:
        return context.evaluate(
            node(present_value, flows=numbers_of(self.flows), discount=discount_of(self.rates))
        )
