"""A compound from a ladder of small grids, each eight times as wide as the last.

One grid covers the body. Wider ones follow the tail, and narrower ones the rise from zero.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ra_engine.compound.claim import Claim
from ra_engine.compound.few_claims import FewClaims, merged
from ra_engine.compound.frequency import Frequency
from ra_engine.compound.law import FarTail, Solution, inaccurate
from ra_engine.compound.reach import body_range, comb_step
from ra_engine.compound.rung import CELLS, RATIO, Rung, build_rung
from ra_engine.compound.tabulated import Table
from ra_engine.compound.tail import with_tail
from ra_engine.compound.window import Book
from ra_engine.core.arrays import Array
from ra_engine.core.errors import EngineError

_MOST_WIDER, _MOST_NARROWER = 24, 10
# Few figures look beyond this share of the chance of a claim, so the rungs there wait until one does.
_FAR = 2e-6


def _beside_one_claim(book: Book) -> float:
    """The expected total of the other claims, given one."""
    frequency = book.frequency
    return (frequency.mean + frequency.variance / frequency.mean - 1) * book.claim.mean


def _one_claim(book: Book, x: Array) -> Array:
    return book.frequency.mean * book.claim.sf(x - _beside_one_claim(book))


def _body(book: Book, width: float) -> Rung:
    """The rung for the body, after any narrower ones that the rise from zero needs."""
    if book.origin != 0:
        return build_rung(book, 0.0, width)
    negligible = 1e-6 * width * book.few.any_claim
    peaks = comb_step(book.claim, 0.0)
    rung = build_rung(book, width / RATIO, width)
    for _ in range(_MOST_NARROWER):
        width /= RATIO
        lower = rung[rung.knots <= width]
        # Errors near zero move an amount very little, so they are weighed by the amounts they concern.
        unseen = (book.few.continuous_mass - lower.above[0]) * lower.knots[0] > negligible
        rough = np.any((lower.excess(book) > 5) & (lower.gap * lower.knots > negligible / 10_000))
        if not (unseen or rough or peaks < width * RATIO / CELLS):
            break
        rung = build_rung(book, width / RATIO, width) + rung.beyond(width * (1 + 1e-4))
    return rung


def _tail_is_known(book: Book, rung: Rung, width: float) -> bool:
    """Whether what lies beyond is too faint to matter, or follows the asymptote of one large claim."""
    above, whole = float(rung.above[-1]), book.few.any_claim
    if above + rung.gap[-1] < 1e-15 * whole or rung.reliable(book) < len(rung.knots):
        return True
    if above > 1e-6 * whole:
        return False
    miss = abs(float(_one_claim(book, rung.knots[-1:])[0]) / max(above, 1e-300) - 1)
    if miss > 1e-4:
        return False
    beyond = book.frequency.mean * float(book.claim.stop_loss(rung.knots[-1] - _beside_one_claim(book)))
    return miss * beyond < 1e-11 * width * whole


def _trimmed(book: Book, rung: Rung) -> Rung:
    """The knots between the two tails that are lost in the errors, with values that never rise."""
    mass, end = book.few.continuous_mass, rung.reliable(book)
    above = rung.above.copy()
    clear = np.flatnonzero(above[:end] > 10 * rung.gap[:end])
    last = int(clear.max(initial=0))
    if end < len(above) and above[last] > 1e-6 * mass:
        # The tail ends in a cliff, as at a limit with rare claims. Its foot is known only to be low.
        last = end
        above[last] = abs(above[last]) + rung.gap[last] + rung.noise[last] + 1e-30 * mass
    above = np.maximum.accumulate(above[last::-1])[::-1]
    kept = rung[: last + 1]
    kept = Rung(kept.knots, above, kept.gap + np.abs(above - kept.above), kept.noise, kept.blur)
    faint = np.flatnonzero(mass - above < 10 * kept.noise + 1e-14 * mass)
    return kept[faint.max(initial=-1) + 1 :]


def _near_solution(book: Book, rung: Rung) -> tuple[Solution, float] | None:
    """A solution from these rungs alone and the amount up to which it holds, if the rest hides nothing."""
    if rung.above[-1] + rung.gap[-1] > _FAR * book.few.any_claim or not book.frequency.has_smooth_tail:
        return None
    # Separate peaks further out could add to the blur, which every figure carries.
    if comb_step(book.claim, 0.0) < math.inf:
        return None
    known = _trimmed(book, rung)
    try:
        near = _solution(book, known)
    except EngineError:
        return None
    # The last few knots are interpolated differently once there are more beyond them.
    start = float(known.knots[-8])
    # The extrapolation of a bounded claim knows nothing of a rare, far greater one.
    if book.claim.severity.support[1] < math.inf:
        one_claim = book.frequency.mean * float(book.claim.stop_loss(start))
        if one_claim > 1e-3 * float(near.table.stop_loss(start)):
            return None
    return near, start


def _followed(book: Book, rung: Rung, body_width: float, wider: int, may_wait: bool) -> Solution:
    """Carries on from the rung that is `wider` steps up from the body's."""
    while wider < _MOST_WIDER and not _tail_is_known(book, rung, body_width):
        width = body_width * RATIO**wider
        if may_wait and (near := _near_solution(book, rung)):
            rest = partial(_followed, book, rung, body_width, wider, may_wait=False)
            return replace(near[0], far_tail=FarTail(near[1], rest))
        rung += build_rung(book, width, width * RATIO).beyond(book.origin + width * (1 + 1e-4))
        wider += 1
    return _solution(book, _trimmed(book, rung))


def _solution(book: Book, rung: Rung) -> Solution:
    mass = book.few.continuous_mass
    if len(rung.knots) < 8 or rung.above[-1] > 1e-3 * mass:
        raise inaccurate("its tail cannot be followed")
    curve = with_tail(
        book.origin,
        mass,
        (rung.knots, rung.above, 2 * rung.gap + rung.noise),
        book.centre,
        1.5 * float(book.claim.values.max(initial=abs(book.claim.quartiles[1]))),
        partial(_one_claim, book) if book.claim.severity.support[1] == math.inf else None,
    )
    atoms = book.few.values, book.few.masses
    return Solution(Table(*atoms, curve), Table(*atoms, curve.prudent), rung.blur)


def solve_on_ladder(frequency: Frequency, claim: Claim, few: FewClaims, may_wait: bool = False) -> Solution:
    """With `may_wait`, the far tail may be left for later."""
    if not few.is_everything:
        origin, centre, width = body_range(frequency, claim, from_zero=few.most > 0)
        book = Book(frequency, claim, few, origin, centre)
        return _followed(book, _body(book, width), width, 0, may_wait)
    # What could not be listed is too faint for a grid. It is put at the next count's mean, and beyond.
    masses = np.append(few.masses, few.continuous_mass)
    ends = (few.most + 1) * claim.mean, (few.most + 2) * max(float(claim.edges[-1]), 0.0)
    table, prudent = (Table(*merged(np.append(few.values, end), masses)) for end in ends)
    return Solution(table, prudent, 0.0)
