"""Applies the spec's policy and waivers to what the checks found."""

import datetime
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ra_dsl.base.diagnostics import Diagnostic, SpecError
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.targets import Target
from ra_dsl.model.governance import Waiver
from ra_dsl.run.spec import Spec
from ra_validators.findings import Finding

WAIVER = "waiver_current"
_WAIVABLE = ("fail", "warning", "insensitive", "inconclusive")


def _waiver_target(index: int, name: str = "") -> Target:
    return Target((), name, (("waivers", index),))


def refuse_unknown_checks(spec: Spec, checks: Collection[str]) -> None:
    entity = spec.graph.entity
    named = [(waiver.check, _waiver_target(index, "check")) for index, waiver in enumerate(entity.waivers)]
    named += [
        (name, Target((), "errors", (("policy", None),)))
        for name in (entity.policy.errors if entity.policy else ())
    ]
    errors = [
        Diagnostic(
            "unknown_name",
            f"there is no check `{name}`",
            spec.bound.origins.value_of(target),
            did_you_mean(name, checks),
        )
        for name, target in named
        if name.casefold() not in checks
    ]
    if errors:
        raise SpecError(errors)


def promoted(findings: Iterable[Finding], errors: Collection[str]) -> Iterator[Finding]:
    names = {name.casefold() for name in errors}
    for finding in findings:
        if finding.check in names and finding.verdict in _WAIVABLE[1:]:
            finding = replace(
                finding, verdict="fail", message=f"{finding.message} The policy makes this an error."
            )
        yield finding


def waived(spec: Spec, findings: Sequence[Finding]) -> tuple[list[Finding], list[Finding]]:
    """The findings under the waivers in force, and a finding on each waiver."""
    entity = spec.graph.entity
    date = entity.about.valuation_date if entity.about else None
    when = f"the valuation date of {date}" if date else "today, as the spec has no `valuation_date`"
    result, reports = list(findings), []
    for index, waiver in enumerate(entity.waivers):
        units = _same_figure(spec, waiver.unit)
        covered = [
            at
            for at, finding in enumerate(findings)
            if finding.check == waiver.check.casefold()
            and finding.unit in units
            and finding.verdict in _WAIVABLE
        ]
        title, is_current = f"The waiver of `{waiver.check}`", False
        if waiver.expires < (date or datetime.date.today()):
            message = f"{title} expired on {waiver.expires}, before {when}; renew it or remove it."
        elif not covered:
            message = f"{title} is no longer needed, since there is nothing for it to waive; remove it."
        else:
            message, is_current = f"{title} holds until {waiver.expires}, and is needed.", True
            for at in covered:
                result[at] = replace(
                    findings[at], verdict="waived", message=findings[at].message + _grounds(waiver)
                )
        span = spec.bound.origins.find(_waiver_target(index)).statement
        reports.append(Finding(WAIVER, waiver.unit, "pass" if is_current else "warning", message, span=span))
    return result, reports


def _grounds(waiver: Waiver) -> str:
    return f" Waived by {waiver.approved_by} until {waiver.expires}: {waiver.reason}"


def _same_figure(spec: Spec, unit: str) -> set[str]:
    """The unit, and each parent whose RA is the very same figure because it holds nothing else."""
    graph, names = spec.graph, {unit}
    path = () if unit == "total" else tuple(unit.split("."))
    while path and len((parent := graph.unit(path[:-1])).children) == 1:
        above, own = graph.adjustment(parent.path), graph.adjustment(path)
        if above.method is not None and above.ra().key != own.ra().key:
            break
        names.add(parent.name)
        path = parent.path
    return names
