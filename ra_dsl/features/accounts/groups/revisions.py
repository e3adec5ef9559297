"""The `revision` blocks of a `measurement`, as the engine's revisions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ra_dsl.base.targets import Step
from ra_dsl.features.accounts.blocks import FLOWS
from ra_dsl.features.accounts.groups.unit import MeasuredUnit, optional
from ra_dsl.model.quantities import discount_of
from ra_dsl.model.term import numbers_of
from ra_engine.core.arrays import Array
from ra_engine.measurement.contracts import Contracts, Flows, Revision, last_period
from ra_engine.time.discount import CurveTooShort


def revisions_of(group: MeasuredUnit, contracts: Contracts) -> Mapping[int, Revision]:
    """The block's revisions by date, each checked against the cash flows as they then stand."""
    _check_flows(group, contracts.flows, 0)
    for index, stated in sorted(enumerate(group.block.revisions), key=lambda pair: pair[1].date):
        step, date = ("revisions", index), stated.date
        group.require_within(contracts, date, step)
        lists = {name: getattr(stated, name, None) for name in FLOWS}
        estimates = {name: numbers_of(value) for name, value in lists.items() if value is not None}
        unpaid = estimates.pop("outflows", None) if group.is_incurred else None
        if group.is_incurred and (estimates or stated.received or stated.repaid):
            message = "incurred claims have no future service to revise"
            raise group.fault("", "conflict", message, "revise `paid`, `outflows` or `ra`", step)
        if unpaid is not None:
            if stated.outstanding is not None:
                message = "`outstanding` and `outflows` both say what is left to pay"
                raise group.fault("outstanding", "conflict", message, "remove one", step)
            _warn_if_short(group, "outflows", unpaid, contracts.periods - date, step)
        if group.block.approach == "vfa" and (stated.repaid or "investment_components" in estimates):
            message = "under the variable fee approach, the investment component is the fund"
            raise group.fault("", "conflict", message, "change `withdrawals` in its place", step)
        before = _latest_flows(contracts)
        for name, values in estimates.items():
            _warn_if_short(group, name, values, last_period(getattr(before, name)) - date, step)
        revision = Revision(
            stated.received,
            stated.paid,
            stated.repaid,
            stated.incurred,
            stated.outstanding,
            unpaid,
            estimates,
            optional(stated.ra),
            None if stated.discount is None else discount_of(stated.discount),
        )
        contracts = replace(contracts, revisions={**contracts.revisions, date: revision})
        group.require_accounted_for(contracts, stated, "paid", stated.paid, step)
        _check_flows(group, _latest_flows(contracts), date, step)
    _check_revised_ra(group, contracts)
    _check_rates(group, contracts)
    return contracts.revisions


def _check_revised_ra(group: MeasuredUnit, contracts: Contracts) -> None:
    without = {date: replace(revision, ra=None) for date, revision in contracts.revisions.items()}
    periods = replace(contracts, revisions=without).periods
    for index, stated in enumerate(group.block.revisions):
        if stated.ra is not None and stated.date + last_period(numbers_of(stated.ra)) > periods:
            message = f"`ra` leaves a balance after period {periods}, when the cash flows have ended"
            hint = f"its first entry is the balance at the end of period {stated.date}"
            raise group.fault("ra", "conflict", message, hint, ("revisions", index))


def _warn_if_short(group: MeasuredUnit, name: str, values: Array, left: int, *inner: Step) -> None:
    if len(values) < left:
        message = f"`{name}` covers {len(values)} of the {left} periods that remain, so the rest are zero"
        group.warn(name, "short_list", message, "give an entry for each, with 0 where that is meant", *inner)


def _check_flows(group: MeasuredUnit, flows: Flows, date: int, *inner: Step) -> None:
    flows = flows.padded(max(len(values) for values in vars(flows).values()))
    for period in np.flatnonzero(flows.claims < -1e-9 * flows.investment_components)[:1]:
        message = f"the investment component of period {period + 1} is more than its `outflows`"
        hint = "the outflows include it"
        raise group.fault("investment_components", "out_of_range", message, hint, *inner)
    covered, claimed = last_period(flows.coverage_units), last_period(flows.claims)
    if claimed > max(covered, date):
        message = f"claims are incurred in period {claimed}, but the coverage units end in period {covered}"
        hint = "list the claims by when they are incurred, and give their delay as `settlement`"
        fault = group.fault("coverage_units", "claims_after_coverage", message, hint, *inner)
        # The premium allocation approach would provide nothing for them.
        if group.block.approach == "paa":
            raise fault
        group.warnings.append(fault)
    if group.block.withdrawals and last_period(flows.premiums) > len(numbers_of(group.block.withdrawals)):
        message, hint = "premiums go into the fund after it is paid out", "lengthen `withdrawals`"
        raise group.fault("premiums", "conflict", message, hint, *inner)


def _check_rates(group: MeasuredUnit, contracts: Contracts) -> None:
    with group.discounting():
        contracts.discount(group.timeline.years(contracts.periods))
    for index, stated in enumerate(group.block.revisions):
        try:
            if rates := contracts.revisions[stated.date].discount:
                rates(group.timeline.years(contracts.periods - stated.date))
        except CurveTooShort as error:
            raise group.fault(
                "discount", "no_result", error.message, error.hint, ("revisions", index)
            ) from None


def _latest_flows(contracts: Contracts) -> Flows:
    flows = contracts.flows.padded(contracts.periods)
    for date, revision in sorted(contracts.revisions.items()):
        flows = flows.revised(date, revision.estimates)
    return flows
