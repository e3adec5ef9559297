"""A compound from several levels of small grids, each eight times as wide as the last.

One grid covers the body. Wider ones follow the tail, and narrower ones the rise from zero.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ra_engine.compound.claim import Claim
from ra_engine.compound.few_claims import FewClaims, merged
from ra_engine.compound.frequency import Frequency
from ra_engine.compound.grid_level import CELLS, RATIO, GridLevel, build_level
from ra_engine.compound.grid_range import body_range, step_for_peaks
from ra_engine.compound.law import FarTail, Solution, inaccurate
from ra_engine.compound.tabulated import Table
from ra_engine.compound.tail import with_tail
from ra_engine.compound.window import CompoundModel
from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError

_MOST_WIDER, _MOST_NARROWER = 24, 10
# Few figures look beyond this share of the chance of a claim, so the levels there wait until one does.
_FAR = 2e-6


def _beside_one_claim(model: CompoundModel) -> float:
    """The expected total of the other claims, given one."""
    frequency = model.frequency
    return (frequency.mean + frequency.variance / frequency.mean - 1) * model.claim.mean


def _one_claim(model: CompoundModel, x: Array) -> Array:
    return model.frequency.mean * model.claim.sf(x - _beside_one_claim(model))


def _body(model: CompoundModel, width: float) -> GridLevel:
    """The level for the body, after any narrower ones that the rise from zero needs."""
    if model.origin != 0:
        return build_level(model, 0.0, width)
    negligible = 1e-6 * width * model.few.any_claim
    peaks = step_for_peaks(model.claim, 0.0)
    level = build_level(model, width / RATIO, width)
    for _ in range(_MOST_NARROWER):
        width /= RATIO
        lower = level[level.knots <= width]
        # Errors near zero move an amount very little, so they are weighed by the amounts they concern.
        unseen = (model.few.continuous_mass - lower.above[0]) * lower.knots[0] > negligible
        rough = np.any((lower.excess(model) > 5) & (lower.gap * lower.knots > negligible / 10_000))
        if not (unseen or rough or peaks < width * RATIO / CELLS):
            break
        level = build_level(model, width / RATIO, width) + level.beyond(width * (1 + 1e-4))
    return level


def _tail_is_known(model: CompoundModel, level: GridLevel, width: float) -> bool:
    """Whether what lies beyond is too faint to matter, or follows the asymptote of one large claim."""
    above, whole = float(level.above[-1]), model.few.any_claim
    if above + level.gap[-1] < 1e-15 * whole or level.reliable(model) < len(level.knots):
        return True
    if above > 1e-6 * whole:
        return False
    miss = abs(float(_one_claim(model, level.knots[-1:])[0]) / max(above, 1e-300) - 1)
    if miss > 1e-4:
        return False
    beyond = model.frequency.mean * float(model.claim.stop_loss(level.knots[-1] - _beside_one_claim(model)))
    return miss * beyond < 1e-11 * width * whole


def _trimmed(model: CompoundModel, level: GridLevel) -> GridLevel:
    """The knots between the two tails that are lost in the errors, with values that never rise."""
    mass, end = model.few.continuous_mass, level.reliable(model)
    above = level.above.copy()
    clear = np.flatnonzero(above[:end] > 10 * level.gap[:end])
    last = int(clear.max(initial=0))
    if end < len(above) and above[last] > 1e-6 * mass:
        # The tail ends in a cliff, as at a limit with rare claims. Its foot is known only to be low.
        last = end
        above[last] = abs(above[last]) + level.gap[last] + level.noise[last] + 1e-30 * mass
    above = np.maximum.accumulate(above[last::-1])[::-1]
    kept = level[: last + 1]
    kept = GridLevel(kept.knots, above, kept.gap + np.abs(above - kept.above), kept.noise, kept.blur)
    faint = np.flatnonzero(mass - above < 10 * kept.noise + 1e-14 * mass)
    return kept[faint.max(initial=-1) + 1 :]


def _near_solution(model: CompoundModel, level: GridLevel) -> tuple[Solution, float] | None:
    """A solution from these levels alone and the amount up to which it holds, if the rest hides nothing."""
    if level.above[-1] + level.gap[-1] > _FAR * model.few.any_claim or not model.frequency.has_smooth_tail:
        return None
    # Separate peaks further out could add to the blur, which every figure carries.
    if step_for_peaks(model.claim, 0.0) < math.inf:
        return None
    known = _trimmed(model, level)
    try:
        near = _solution(model, known)
    except EngineError:
        return None
    # The last few knots are interpolated differently once there are more beyond them.
    start = float(known.knots[-8])
    # The extrapolation of a bounded claim knows nothing of a rare, far greater one.
    if model.claim.severity.support[1] < math.inf:
        one_claim = model.frequency.mean * float(model.claim.stop_loss(start))
        if one_claim > 1e-3 * float(near.table.stop_loss(start)):
            return None
    return near, start


def _followed(
    model: CompoundModel, level: GridLevel, body_width: float, wider: int, may_wait: bool
) -> Solution:
    """Carries on from the level that is `wider` levels above the body's."""
    while wider < _MOST_WIDER and not _tail_is_known(model, level, body_width):
        width = body_width * RATIO**wider
        if may_wait and (near := _near_solution(model, level)):
            rest = partial(_followed, model, level, body_width, wider, may_wait=False)
            return replace(near[0], far_tail=FarTail(near[1], rest))
        level += build_level(model, width, width * RATIO).beyond(model.origin + width * (1 + 1e-4))
        wider += 1
    return _solution(model, _trimmed(model, level))


def _solution(model: CompoundModel, level: GridLevel) -> Solution:
    mass = model.few.continuous_mass
    if len(level.knots) < 8 or level.above[-1] > 1e-3 * mass:
        raise inaccurate("its tail cannot be followed")
    curve = with_tail(
        model.origin,
        mass,
        (level.knots, level.above, 2 * level.gap + level.noise),
        model.centre,
        1.5 * float(model.claim.values.max(initial=abs(model.claim.quartiles[1]))),
        partial(_one_claim, model) if model.claim.severity.support[1] == math.inf else None,
    )
    atoms = model.few.values, model.few.masses
    return Solution(Table(*atoms, curve), Table(*atoms, curve.prudent), level.blur)


def solve_on_multigrid(
    frequency: Frequency, claim: Claim, few: FewClaims, may_wait: bool = False
) -> Solution:
    """The compound's distribution, level by level. With `may_wait`, the far tail may be left for later."""
    if not few.is_everything:
        origin, centre, width = body_range(frequency, claim, from_zero=few.most > 0)
        model = CompoundModel(frequency, claim, few, origin, centre)
        return _followed(model, _body(model, width), width, 0, may_wait)
    # What could not be listed is too faint for a grid. It is put at the next count's mean, and beyond.
    masses = np.append(few.masses, few.continuous_mass)
    ends = (few.most + 1) * claim.mean, (few.most + 2) * max(float(claim.edges[-1]), 0.0)
    table, prudent = (Table(*merged(np.append(few.values, end), masses)) for end in ends)
    return Solution(table, prudent, 0.0)
