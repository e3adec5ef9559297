"""A `reinsurance_held` block as the contracts that the reinsurer has issued."""

from dataclasses import replace

import numpy as np

from ra_dsl.base.faults import Fault
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.accounts.blocks import Held, HeldRevision
from ra_dsl.features.accounts.groups.plan import HELD, Plan, optional
from ra_dsl.model.term import numbers_of
from ra_engine.core.arrays import Array
from ra_engine.measurement.contracts import Contracts, Flows, Revision, last_period
from ra_engine.measurement.fulfilment import Fulfilment, Step


def ceded_contracts(
    graph: Graph, plan: Plan, underlying: Fulfilment, ra: Array, warnings: list[Fault]
) -> Contracts:
    held, issued, unit = plan.block.reinsurance_held, underlying.contracts, plan.unit
    assert held is not None
    if not graph.root.cedes() or (held.recoveries is None and not unit.cedes()):
        message = f"the ceded RA and recoveries come from the reinsurance of `{unit.name}`, and it has none"
        raise plan.fault("", "missing_setting", message, "set `reinsurance` or `net_loss` in the unit", HELD)
    if plan.is_incurred and held.premiums is not None:
        message = "the cover for claims that are already incurred has been paid for"
        raise plan.fault("premiums", "conflict", message, "remove the premiums", HELD)
    if not plan.is_incurred and held.premiums is None:
        message = "the reinsurance held needs its `premiums`"
        raise plan.fault("", "missing_setting", message, f"write, say, {held.example}", HELD)

    quota = _quota(unit) if held.recoveries is None else None
    expected = 1 - held.non_performance
    claims = issued.unpaid if plan.is_incurred else issued.flows.padded(len(issued.flows.outflows)).claims
    if held.recoveries is not None:
        recoveries = numbers_of(held.recoveries) * expected
    else:
        recoveries = claims * expected * (_share_of_claims(plan, underlying) if quota is None else quota)
    if plan.is_incurred:
        ceded = replace(issued, unpaid=recoveries, ra=ra, revisions={})
    else:
        units = (
            issued.flows.coverage_units if held.coverage_units is None else numbers_of(held.coverage_units)
        )
        flows = Flows(numbers_of(held.premiums or ()), outflows=recoveries, coverage_units=units)
        ceded = replace(issued, flows=flows, ra=ra, revisions={})
        if last_period(recoveries) > last_period(units) and held.coverage_units is not None:
            message = "recoveries arise after the coverage units of the reinsurance end"
            raise plan.fault("coverage_units", "claims_after_coverage", message, "lengthen them", HELD)

    revisions = {}
    for date, revision in issued.revisions.items():
        revisions[date] = _following(held, revision)
        if quota is not None:
            revisions[date] = _in_proportion(
                revisions[date], revision, underlying.steps[date - 1], date, quota * expected
            )
            if revision.ra is not None:
                ra_share = ra[0] / issued.ra[0] if issued.ra[0] else quota
                revisions[date] = replace(revisions[date], ra=revision.ra * ra_share)
        elif _changes_claims(revision) and date not in (own.date for own in held.revisions):
            message = f"revision {date} changes the claims, and the recoveries are left as they were"
            hint = f"only a quota share follows of itself; add revision {date} {{ … }} to this block"
            warnings.append(plan.fault("", "unrevised_recoveries", message, hint, HELD))
    for index, own in sorted(enumerate(held.revisions), key=lambda pair: pair[1].date):
        step = ("revisions", index)
        plan.require_within(
            replace(ceded, revisions={}, ra=np.ones(len(underlying.steps))), own.date, HELD, step
        )
        if plan.is_incurred and (own.premiums or own.coverage_units or own.paid):
            message = "incurred claims have no future service to revise"
            raise plan.fault("", "conflict", message, "revise `recovered`, `recoveries` or `ra`", HELD, step)
        if (
            own.recoveries is not None
            and len(numbers_of(own.recoveries)) < last_period(recoveries) - own.date
        ):
            message = "`recoveries` covers only some of the periods that remain, so the rest are zero"
            hint = "give an entry for each, with 0 where that is meant"
            warnings.append(plan.fault("recoveries", "short_list", message, hint, HELD, step))
        revisions[own.date] = _restated(revisions.get(own.date, Revision()), own, expected, plan.is_incurred)
    return replace(ceded, revisions=revisions)


def _quota(unit: CompiledUnit) -> float | None:
    """The share of every claim that is ceded, if there is one."""
    kept = losses_of(unit, "net").kept_share()
    inner = {_quota(child) for child in unit.children} or {0.0}
    if kept is None or len(inner) > 1 or (within := inner.pop()) is None:
        return None
    return 1 - (1 - within) * kept


def _share_of_claims(plan: Plan, underlying: Fulfilment) -> float:
    """The share of the claims that has the ceded mean as its present value."""
    start, unit = underlying.steps[0].opening, plan.unit
    claims = float(start.outlook.claims[0]) + start.incurred_pv
    ceded = unit.evaluate(losses_of(unit, "ceded").mean()).value if unit.has_distribution() else -1.0
    if not 0 <= ceded <= claims or not claims:
        message = "the recoveries do not follow from the unit's ceded mean and its claims"
        raise plan.fault("", "missing_setting", message, "list the `recoveries`", HELD)
    return ceded / claims


def _changes_claims(revision: Revision) -> bool:
    amounts = (revision.paid, revision.incurred, revision.outstanding, revision.unpaid)
    return "outflows" in revision.estimates or any(amount is not None for amount in amounts)


def _following(held: Held, revision: Revision) -> Revision:
    """What any reinsurance shares with the underlying contracts."""
    units = revision.estimates.get("coverage_units") if held.coverage_units is None else None
    return Revision(estimates={} if units is None else {"coverage_units": units}, discount=revision.discount)


def _in_proportion(ceded: Revision, revision: Revision, step: Step, date: int, share: float) -> Revision:
    def part(amount: float | None, less: float = 0.0) -> float | None:
        return None if amount is None else (amount - less) * share

    estimates = dict(ceded.estimates)
    if revision.estimates.keys() & {"outflows", "investment_components"}:
        estimates["outflows"] = np.trim_zeros(step.closing.outlook.flows.claims[date:], "b") * share
    repaid = step.claims.repaid
    paid, incurred = part(revision.paid, repaid), part(revision.incurred, repaid)
    unpaid = None if revision.unpaid is None else revision.unpaid * share
    left = part(revision.outstanding)
    return replace(ceded, paid=paid, incurred=incurred, outstanding=left, unpaid=unpaid, estimates=estimates)


def _restated(revision: Revision, own: HeldRevision, expected: float, is_incurred: bool) -> Revision:
    lists = {"premiums": own.premiums, "outflows": own.recoveries, "coverage_units": own.coverage_units}
    estimates = {
        name: numbers_of(values) * (expected if name == "outflows" else 1.0)
        for name, values in lists.items()
        if values is not None
    }
    unpaid = estimates.pop("outflows", None) if is_incurred else None
    return Revision(
        unpaid=revision.unpaid if unpaid is None and own.outstanding is None else unpaid,
        received=revision.received if own.paid is None else own.paid,
        paid=revision.paid if own.recovered is None else own.recovered,
        incurred=revision.incurred if own.incurred is None else own.incurred * expected,
        outstanding=revision.outstanding if own.outstanding is None else own.outstanding * expected,
        estimates={**revision.estimates, **estimates},
        ra=revision.ra if own.ra is None else optional(own.ra),
        discount=revision.discount,
    )
