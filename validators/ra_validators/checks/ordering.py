"""B91 across units, and not only within each."""

import math
from collections.abc import Iterator

import numpy as np

from ra_dsl.compiler.losses import losses_of
from ra_dsl.compiler.runoff import has_runoff
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.unit import LEVELS
from ra_validators.checks import SURE, Note, Subject, lint
from ra_validators.wording import share

# Units that differ by less than this are alike.
_ALIKE = 1e-6


@lint
def risk_ordering(subject: Subject) -> Iterator[Note]:
    """A unit both wider and longer than another of its kind carries no less RA for its mean."""
    for kind in LEVELS:
        units = [
            unit for unit in subject.units if unit.declared.kind == kind and _is_comparable(subject, unit)
        ]
        if len(units) > 1:
            yield from _compare(subject, units)


def _is_comparable(subject: Subject, unit: CompiledUnit) -> bool:
    result = subject.results[unit.name]
    return (result.mean or 0.0) > 0 and result.sd is not None and has_runoff(unit)


def _compare(subject: Subject, units: list[CompiledUnit]) -> Iterator[Note]:
    results = [subject.results[unit.name] for unit in units]
    means = np.array([result.mean for result in results])
    spreads = np.array([result.sd for result in results]) / means
    durations = np.array([math.fsum(unit.evaluate(losses_of(unit).runoff())) for unit in units])
    loads = {
        name: tuple(
            np.array([getattr(result, field + suffix) for result in results]) / means
            for suffix in ("", "_error")
        )
        for field, name in (("ra", "RA"), ("allocated_ra", "allocated RA"))
    }
    for at, unit in enumerate(units):
        safer = (spreads * (1 + _ALIKE) < spreads[at]) & (durations * (1 + _ALIKE) < durations[at])
        for name, (load, error) in loads.items():
            excess = np.where(safer, load - load[at] - SURE * np.hypot(error, error[at]) - 1e-9, -1.0)
            if excess[other := int(excess.argmax())] > 0:
                wider = f"CV {share(spreads[at])} against {share(spreads[other])}"
                longer = f"{durations[at]:.3g} years against {durations[other]:.3g}"
                message = (
                    f"It is wider than `{units[other].name}` ({wider}) and longer ({longer}), yet its {name} "
                    f"is {share(load[at])} of its mean, against {share(load[other])}."
                )
                yield Note(unit, "warning", message)
                break
        else:
            if safer.any():
                yield Note(
                    unit, "pass", "It carries no less RA for its mean than any narrower, shorter unit."
                )
