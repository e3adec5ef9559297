"""The accounts of each measured unit, driven by its allocated RA, and their totals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ra_dsl.base.faults import Fault
from ra_dsl.base.text import listed
from ra_dsl.compiler.adjustments import adjustment_of
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.groups.held import ceded_contracts
from ra_dsl.features.accounts.groups.plan import HELD, Plan, optional, plan_of
from ra_dsl.features.accounts.groups.runoff import runoff_of
from ra_dsl.model.context import Basis
from ra_dsl.model.term import numbers_of
from ra_engine.core.arrays import Array, as_array
from ra_engine.measurement.contracts import Contracts, last_period, ra_by_period
from ra_engine.measurement.fulfilment import Fulfilment, fulfil
from ra_engine.measurement.general import general_model
from ra_engine.measurement.held import reinsurance_held
from ra_engine.measurement.ledger import Ledger, added, common_periods
from ra_engine.measurement.participation import participate
from ra_engine.measurement.premium_allocation import Elections, premium_allocation

# Cash flows agree with a mean if they are this close, as a share of the outflows.
AGREEMENT = 0.005


@dataclass(frozen=True, eq=False)
class Accounts:
    """Both ledgers span the same periods."""

    issued: Ledger
    held: Ledger | None
    warnings: tuple[Fault, ...] = ()


def measured_in(unit: CompiledUnit) -> list[CompiledUnit]:
    if unit.declared.measurement:
        return [unit]
    return [inner for child in unit.children for inner in measured_in(child)]


def unmeasured_in(unit: CompiledUnit) -> list[CompiledUnit]:
    """The highest units that a total of the measured ones leaves out."""
    if not measured_in(unit):
        return [unit]
    return (
        []
        if unit.declared.measurement
        else [left for child in unit.children for left in unmeasured_in(child)]
    )


def accounts_of(graph: Graph, unit: CompiledUnit) -> Accounts:
    """Of a measured unit, or of all those in a parent."""

    def work_out() -> Accounts:
        if unit.declared.measurement:
            with graph.blaming(unit.path), (plan := plan_of(unit)).discounting():
                return _measure(graph, plan)
        parts = [accounts_of(graph, inner) for inner in measured_in(unit)]
        issued, held = [part.issued for part in parts], [part.held for part in parts if part.held]
        periods = common_periods(issued)
        return Accounts(added(issued, *periods), added(held, *periods) if held else None)

    return graph.root.part(("accounts", unit.path), work_out)


def _measure(graph: Graph, plan: Plan) -> Accounts:
    block = plan.block
    follows = block.approach != "vfa" and not _is_stated(plan.unit)
    contracts = replace(plan.contracts, ra=_ra(graph, plan, "gross"), ra_follows=follows)
    fulfilment = fulfil(contracts)
    warnings = [*plan.warnings, *_ra_warnings(graph, plan, contracts), *_unrevised_ra(plan, fulfilment)]
    issued, held = _finite(plan, _issued(plan, fulfilment)), None
    if block.reinsurance_held:
        ceded = ceded_contracts(graph, plan, fulfilment, _ra(graph, plan, "ceded"), warnings)
        if ceded.periods > contracts.periods:
            fulfilment = fulfil(contracts, ceded.periods)
            issued = _issued(plan, fulfilment)
        is_paa = (block.reinsurance_held.label or block.approach).casefold() == "paa"
        elections = Elections(accrete=bool(block.accrete_interest)) if is_paa else None
        held = _finite(plan, reinsurance_held(fulfil(ceded, issued.periods), fulfilment, issued, elections))
        if (ceded.ra < 0).any():
            hint = "reinsurance never transfers a negative risk; see `ceded_method` and `ceded_floor`"
            warnings.append(
                plan.fault("", "negative_ra", "the ceded RA allocated here is negative", hint, HELD)
            )
    return Accounts(issued, held, (*warnings, *_disagreement(plan, issued)))


def _finite(plan: Plan, ledger: Ledger) -> Ledger:
    if not np.isfinite([ledger.profit, ledger.by_component.closing()]).all():
        message = "the measurement cannot be worked out: the amounts are too extreme"
        raise plan.fault("", "no_result", message, "check its rates and returns")
    return ledger


def _is_stated(unit: CompiledUnit) -> bool:
    method = adjustment_of(unit).method
    return method.states_amount() if method else all(_is_stated(child) for child in unit.children)


def _ra(graph: Graph, plan: Plan, basis: Basis) -> Array:
    yearly, pattern = runoff_of(graph, plan.unit, basis).ra, plan.pattern()
    periods, years = len(pattern) - 1, last_period(yearly)
    if (years - 1) * plan.per_year >= periods:
        message = (
            f"`{plan.unit.name}` still has an RA at the start of year {years}, "
            f"but its cash flows end in {plan.block.period.replace('_', ' ')} {periods}"
        )
        hint = "shorten its `runoff`, `payments` or `given`, which go by year, or add a `settlement` delay"
        raise plan.fault("", "conflict", message, hint)
    return ra_by_period(yearly, pattern, plan.per_year)


def _issued(plan: Plan, fulfilment: Fulfilment) -> Ledger:
    block = plan.block
    if block.approach == "paa":
        return premium_allocation(
            fulfilment, Elections(bool(block.expense_acquisition), bool(block.accrete_interest))
        )
    if block.withdrawals is None:
        return general_model(fulfilment)
    withdrawals = numbers_of(block.withdrawals)
    returns, fees = (
        np.broadcast_to(numbers_of(rates or 0.0), withdrawals.shape) for rates in (block.returns, block.fee)
    )
    items = participate(fulfilment, returns, fees, withdrawals, optional(block.pv_outflows))
    return general_model(fulfilment, participation=items)


def _ra_warnings(graph: Graph, plan: Plan, contracts: Contracts) -> Iterator[Fault]:
    name, pattern = plan.unit.name, plan.pattern()
    if lacking := runoff_of(graph, plan.unit).lacking:
        others = listed((f"`{other}`" for other in lacking), most=3)
        message = f"`{name}` keeps today's diversification in later years, with no run-off for {others}"
        yield plan.fault(
            "", "no_runoff", message, "give every unit a `runoff` to allocate it afresh each year"
        )
    if (contracts.ra < 0).any():
        message = f"the RA allocated to `{name}` is negative, which raises its CSM or hides a loss"
        yield plan.fault("", "negative_ra", message, "check its method and the allocation")
    years = [last_period(values[:: plan.per_year]) for values in (contracts.ra, pattern)]
    # A list that ends in zeros means them.
    method = adjustment_of(plan.unit).method
    if 0 < max(years[0], (method and method.stated_steps()) or 0) < years[1] and years[0]:
        message = f"the RA of `{name}` is gone after year {years[0]}, but its outflows run to year {years[1]}"
        yield plan.fault("", "short_list", message, "lengthen the run-off, or the list in `given`")
    for index, stated in enumerate(plan.block.revisions):
        if (
            stated.ra is not None
            and len(ra := numbers_of(stated.ra)) < last_period(contracts.ra) - stated.date
        ):
            message = f"`ra` gives only {len(ra)} of the balances that remain, so the rest are zero"
            hint = "start with the balance at the end of this period, and write 0 where that is meant"
            yield plan.fault("ra", "short_list", message, hint, ("revisions", index))


def _unrevised_ra(plan: Plan, fulfilment: Fulfilment) -> Iterator[Fault]:
    """A stated RA stays as it is when a revision moves the end of the outflows."""
    contracts = fulfilment.contracts
    if contracts.ra_follows or plan.block.approach == "vfa":
        return
    for index, stated in enumerate(plan.block.revisions):
        date, step = stated.date, fulfilment.steps[stated.date - 1]
        if stated.ra is not None or stated.outflows is None or not step.closing.ra + step.closing.incurred_ra:
            continue
        earlier = {at: revision for at, revision in contracts.revisions.items() if at <= date}
        later = fulfil(replace(contracts, revisions=earlier)).positions[date:]
        held = last_period(as_array([at.ra + at.incurred_ra for at in later]))
        if held != (owed := last_period(as_array([at.outflows + at.incurred_pv for at in later]))):
            message = f"the outflows now end in period {date + owed}, but the RA in period {date + held}"
            yield plan.fault("outflows", "unrevised_ra", message, "revise `ra` too", ("revisions", index))


def _disagreement(plan: Plan, ledger: Ledger) -> Iterator[Fault]:
    """A loss may be stated net of the premiums or not, and with or without the expenses or a fund."""
    unit, outlook = plan.unit, plan.contracts.outlook(ledger.periods)
    mean = unit.evaluate(losses_of(unit).mean()).value if unit.has_distribution() else 0.0
    everything, premiums = ledger.memo.closing("pv_outflows")[0], outlook.premiums[0]
    gross = everything - outlook.acquisition[0]
    outflows = [everything, gross, gross - outlook.service[0] + outlook.claims[0]]
    outflows += [outlook.outflows[0]] if plan.block.approach == "vfa" else []
    inflows = (0.0, premiums, premiums - outlook.flows.premiums[0])
    gap = min(abs(paid - received - mean) for paid in outflows for received in inflows)
    # A loss with no mean is a deviation from the best estimate.
    if mean and gap > AGREEMENT * gross:
        less = f", or {everything - premiums:,.2f} net of premiums" if premiums else ""
        message = f"the outflows are worth {gross:,.2f}{less}, but the mean of `{unit.name}` is {mean:,.2f}"
        hint = "the RA comes from the loss, so the two should describe the same cash flows"
        yield plan.fault("outflows", "mean_mismatch", message, hint)
