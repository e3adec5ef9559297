"""Exact first: simulation is the last resort."""

from collections.abc import Sequence
from functools import partial

from ra_engine.distributions.base import Distribution
from ra_engine.distributions.normal import Normal
from ra_engine.distributions.scaled import scaled
from ra_engine.risk.joint.base import Joint
from ra_engine.risk.joint.exact import JointComonotonic, JointNormal
from ra_engine.risk.joint.simulated import SimulatedJoint
from ra_engine.risk.joint.step_sums import StepSums
from ra_engine.simulation.draws import Column


def joined(
    columns: Sequence[Column],
    factors: Sequence[float],
    simulate: bool = False,
    sums: StepSums | None = None,
    step: int = 0,
) -> Joint:
    """The children's losses under their copula, each times its factor."""
    parts = [scaled(column.loss, factor) for column, factor in zip(columns, factors, strict=True)]
    known = partial(sums.at, step) if sums and not columns[0].draws.kept else None
    if simulate:
        return SimulatedJoint(columns, factors, parts, known)
    copula, signs = columns[0].draws.copula, [column.sign for column in columns]
    correlations = copula.as_gaussian(len(parts))
    if correlations and all(isinstance(part, Normal) for part in parts):
        return JointNormal(parts, signs, correlations)
    uncertain = [sign for sign, part in zip(signs, parts, strict=True) if not part.is_certain]
    together = correlations is not None and correlations.is_uniformly(1.0)
    if len(uncertain) <= 1 or (together and len(set(uncertain)) == 1):
        return JointComonotonic(parts)
    return SimulatedJoint(columns, factors, parts, known)


def alone(loss: Distribution) -> Joint:
    """The loss of an only child."""
    return JointComonotonic([loss])
