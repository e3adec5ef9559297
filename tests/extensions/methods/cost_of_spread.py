"""A new method: a cost of capital whose capital is a number of standard deviations."""

from ra_dsl.model.kinds import percent_text
from ra_dsl.model.method import Method
from ra_dsl.model.quantities import Positive, Share
from ra_engine.core.graph import node
from ra_engine.risk.measures import sd_of


def charged(sd, runoff, discount, charge):
    return sd * (charge * sum(share * float(discount(year)) for year, share in enumerate(runoff, 1)))


class CostOfSpread(Method):
    keyword = "cost_of_spread"
    title = "cost of spread"
    needs_discount = needs_runoff = True

    rate: Share
    deviations: Positive

    def ra(self, risk):
        sd, charge = node(sd_of, loss=risk.loss()), self.rate * self.deviations
        return node(charged, sd=sd, runoff=risk.runoff(), discount=risk.unit.discount(), charge=charge)

    def technique(self):
        return f"a charge of {percent_text(self.rate)} on {self.deviations:g} standard deviations"
