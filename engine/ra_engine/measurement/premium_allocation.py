"""The premium allocation approach (paragraphs 53 to 59; CIA 222089, 3.7)."""

from dataclasses import dataclass, replace

import numpy as np

from ra_engine.measurement.fulfilment import Fulfilment, Position
from ra_engine.measurement.ledger import Ledger
from ra_engine.measurement.losses import LossAccount


@dataclass(frozen=True)
class Elections:
    """The choices that the premium allocation approach leaves to the entity."""

    # Paragraph 59(a).
    expense_acquisition: bool = False
    # Paragraph 56.
    accrete: bool = False

    def working(self) -> dict[str, object]:
        return {"expense_acquisition": self.expense_acquisition, "accrete_interest": self.accrete}


def premium_allocation(
    fulfilment: Fulfilment, elections: Elections, recovery: LossAccount | None = None
) -> Ledger:
    """A group's ledger. For reinsurance held, `recovery` takes the place of the onerous test (70A)."""
    ledger = Ledger.of_incurred_claims(fulfilment)
    liability, component = ledger.by_liability, ledger.by_component
    locked = fulfilment.steps[0].opening.outlook
    if not elections.accrete:
        locked = replace(locked, factors=np.ones(len(locked.factors)))
    deferred = locked.flows.acquisition * (not elections.expense_acquisition)
    acquisition_ahead = locked.ahead(deferred)
    unearned = asset = loss = 0.0

    def post(date: int, line: str, in_101: str, amount: float) -> None:
        liability.post(date, line, remaining_coverage=amount)
        component.post(date, in_101, premium_allocation=amount)

    for date, at in enumerate(fulfilment.positions):
        if date:
            period, step = date - 1, fulfilment.steps[date - 1]
            flows, rate = at.outlook.flows, locked.rate(period)
            unearned, asset = unearned + step.received, asset + float(deferred[period])
            post(date, "premiums", "premiums", step.received)
            post(date, "acquisition", "acquisition", -float(deferred[period]))
            post(date, "finance", "finance", (unearned - asset) * rate)
            repaid = step.claims.repaid
            unearned, asset = unearned * (1 + rate) - repaid, asset * (1 + rate)
            component.post(date, "experience", premium_allocation=-repaid, pv_cash_flows=repaid)
            # B126: the premiums expected in all, less investment components, are spread over the coverage.
            to_come = locked.ahead(flows.premiums, -flows.investment_components)[date]
            revenue = step.earned * (unearned + float(to_come))
            amortised = step.earned * (asset + float(acquisition_ahead[date]))
            unearned, asset = unearned - revenue, asset - amortised
            post(date, "revenue", "experience", -revenue)
            post(date, "amortisation", "experience", amortised)
            expensed = float(flows.acquisition[period] - deferred[period])
            liability.post(date, "claims", incurred_claims=expensed)
            liability.post(date, "acquisition", incurred_claims=-expensed)
            component.post(date, "experience", pv_cash_flows=expensed)
            component.post(date, "acquisition", pv_cash_flows=-expensed)
        if recovery:
            recovery.balance += sum(recovery.run_off(date, step, False)) if date else 0.0
            recovery.balance += recovery.loss(date, 0.0, 0.0)
        needed = recovery.balance if recovery else _shortfall(at, date, unearned - asset, elections)
        liability.post(date, "losses", loss_component=needed - loss)
        component.post(date, "losses" if date else "new_contracts", premium_allocation=needed - loss)
        loss = needed
        liability.close(date, remaining_coverage=unearned - asset, loss_component=loss)
        component.close(date, premium_allocation=unearned - asset + loss)
    return ledger


def _shortfall(at: Position, date: int, carried: float, elections: Elections) -> float:
    """Paragraphs 57 and 58: how far the fulfilment cash flows, with their RA, exceed what is carried."""
    if not at.outlook.flows.coverage_units[date:].any():
        return 0.0
    expensed = float(at.outlook.acquisition[date]) * elections.expense_acquisition
    return max(at.pv - expensed + at.ra - carried, 0.0)
