"""Tells an edit to a locked spec from another processor's rounding of its computed numbers.

Nothing is compared loosely. The spec is read again with the computed numbers as they were when it was locked,
and must then give the very hash on record. A record of release 0.1.0 does not hold those numbers, so they are
looked for among the floats next to today's.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from ra_dsl.analysis.computed import Choice, Rereading
from ra_dsl.base.diagnostics import SpecError
from ra_dsl.run.spec import Spec
from ra_validators.lock import Record, recorded_settings

# In units of the last place. A fitted compound's quantile has been seen to move by 15.
_REACH = 64
_PROBE = 1 << 20
_MOST_PROBED_SINGLY = 32
# A search reads this many settings in all, though it always has the trials to cover one number's reach.
_WORK = 400_000
_MOST_TRIALS = 3_000
_NUMBER = re.compile(r"(?<![\w.])(\d+(?:_\d+)*(?:\.\d+)?(?:e[+-]?\d+)?)(?!\w)")
_HASHED = re.compile(r"# [0-9a-f]{16}$")

# A part of a record that is either reproduced or not: a setting's path, and a position in its text.
Part = tuple[str, int]
Parts = dict[Part, str]
# By how many units of the last place each computed number is moved.
Shifts = dict[str, int]

_MEANING = ("", -1)


@dataclass(frozen=True)
class Reading:
    """A spec's meaning and settings, as the processor that locked it would have recorded them.

    `in_doubt` holds the paths that differ and may do so by rounding alone; "" stands for the scenarios.
    """

    meaning: str
    settings: dict[str, str]
    in_doubt: frozenset[str] = frozenset()


def as_locked(spec: Spec, locked: Record, now: Record, figures_agree: bool) -> Reading:
    """Use it while the spec is running. Rounding moves no figure, so if one moved the search is brief."""
    if locked["meaning"] != now["meaning"] and now["computed"]:
        with suppress(SpecError):
            if "computed" not in locked:
                return _searched(Rereading(spec), locked, now, figures_agree)
            settings, meaning = Rereading(spec).whole(locked["computed"].get)
            return Reading(meaning, recorded_settings(settings))
    return Reading(now["meaning"], now["settings"])


def _searched(rereading: Rereading, locked: Record, now: Record, figures_agree: bool) -> Reading:
    def own(choose: Choice) -> Parts:
        return _parts(recorded_settings(rereading.settings(choose)))

    def whole(choose: Choice) -> Parts:
        settings, meaning = rereading.whole(choose)
        return _parts(recorded_settings(settings)) | {_MEANING: meaning}

    wanted, keys, shifts = _parts(locked["settings"]), list(now["computed"]), Shifts()
    size = len(rereading.settings(_shifted(shifts))) + 1
    trials = max(min(_WORK // size, _MOST_TRIALS) * figures_agree, 2 * _REACH)
    search = _Search(own, wanted, keys, shifts)
    search.run(trials)
    if not search.missing():
        search = _Search(whole, wanted | {_MEANING: locked["meaning"]}, keys, search.shifts)
        search.run(max(trials // 2, 2 * _REACH))
    settings, meaning = rereading.whole(_shifted(search.shifts))
    hidden = {path for path, text in locked["settings"].items() if _HASHED.search(text)} | {""}
    in_doubt = {part[0] for part in search.missing() if figures_agree and search.has_unsettled_numbers(part)}
    return Reading(meaning, recorded_settings(settings), frozenset(in_doubt & hidden))


def _parts(settings: Mapping[str, str]) -> Parts:
    """Each number that the record shows is a part of its own, so that it can be found on its own."""
    return {
        (path, at): piece
        for path, text in settings.items()
        for at, piece in enumerate([text] if _HASHED.search(text) else _NUMBER.split(text))
    }


def _shifted(shifts: Shifts) -> Choice:
    return lambda key, value: value + shifts.get(key, 0) * math.ulp(value)


class _Search:
    """The search for shifts of the computed numbers under which a spec gives the parts that are wanted."""

    def __init__(
        self, read: Callable[[Choice], Parts], wanted: Parts, keys: Sequence[str], shifts: Shifts
    ) -> None:
        self._read, self._wanted, self.shifts = read, wanted, shifts
        self._parts = read(_shifted(shifts))
        self._sources = self._probed(keys) if self.missing() else {}

    def missing(self) -> list[Part]:
        return [part for part, text in self._wanted.items() if self._parts.get(part) != text]

    def may_be_rounding(self, part: Part) -> bool:
        if not self._sources.get(part):
            return False
        texts = self._wanted[part], self._parts[part]
        if part[1] > 0 and all(map(_NUMBER.fullmatch, texts)):
            return math.isclose(float(texts[0]), float(texts[1]), rel_tol=1e-9)
        return True

    def has_unsettled_numbers(self, part: Part) -> bool:
        return bool(part in self._sources and self._unsettled(part))

    def _agreeing(self, part: Part) -> list[Part]:
        """The parts that are reproduced, and share a number with this one."""
        keys = set(self._sources[part])
        return [
            other
            for other, text in self._wanted.items()
            if self._parts.get(other) == text and not keys.isdisjoint(self._sources[other])
        ]

    def _unsettled(self, part: Part) -> list[str]:
        settled = {key for other in self._agreeing(part) for key in self._sources[other]}
        return [key for key in self._sources[part] if key not in settled]

    def _tried(self, shifts: Shifts) -> Parts:
        try:
            return self._read(_shifted(shifts))
        except SpecError:
            return {}

    def _probed(self, keys: Sequence[str]) -> dict[Part, list[str]]:
        """The numbers that each part may depend on: those that moved it in every probe that moved them."""
        probes = [[key] for key in keys]
        if len(keys) > _MOST_PROBED_SINGLY:
            probes = [
                [key for at, key in enumerate(keys) if at >> bit & 1 == side]
                for bit in range((len(keys) - 1).bit_length())
                for side in (0, 1)
            ]
        sources = {part: set(keys) for part in self._parts}
        for probe in probes:
            # Unequal shifts, so that those of a ratio do not cancel.
            parts = self._tried(self.shifts | {key: _PROBE * at for at, key in enumerate(probe, 1)})
            for part, text in self._parts.items():
                if parts.get(part, text) == text:
                    sources[part].difference_update(probe)
        return {part: sorted(found) for part, found in sources.items()}

    def run(self, trials: int) -> None:
        """Parts that share no number are searched side by side, and those with the fewest numbers first."""
        given_up = set[Part]()
        while trials > 0:
            open_parts = [p for p in self.missing() if p not in given_up and self.may_be_rounding(p)]
            searches, taken = {}, set[str]()
            for part in sorted(open_parts, key=lambda part: len(self._sources[part])):
                if taken.isdisjoint(self._sources[part]):
                    searches[part] = self._candidates(part)
                    taken.update(self._sources[part])
            if not searches:
                return
            given_up.update(searches)
            while searches and trials > 0:
                trials -= 1
                self._step(searches)
            self._parts = self._tried(self.shifts)

    def _step(self, searches: dict[Part, Iterator[tuple[Shifts, list[Part]]]]) -> None:
        guesses = {part: next(candidates, None) for part, candidates in searches.items()}
        moves = {key: by for guess in guesses.values() if guess for key, by in guess[0].items()}
        parts = self._tried(self.shifts | moves)
        for part, guess in guesses.items():
            if guess is None or all(parts.get(each) == self._wanted[each] for each in guess[1]):
                self.shifts = self.shifts | (guess[0] if guess else {})
                del searches[part]

    def _candidates(self, part: Part) -> Iterator[tuple[Shifts, list[Part]]]:
        """Shifts to try, each with the parts that it must reproduce: this one, and those that agree now."""
        keys, free, agreeing = self._sources[part], self._unsettled(part), self._agreeing(part)
        start = self.shifts
        # Neighbouring floats can give the same product, so a settled number may still be a little off.
        again = islice(_nearest_first(keys), 4 * _REACH if len(free) < len(keys) else 0)
        for moves in chain(_nearest_first(free), again):
            yield {key: start.get(key, 0) + by for key, by in moves.items()}, [part, *agreeing]


def _nearest_first(keys: Sequence[str]) -> Iterator[Shifts]:
    for size in range(1, _REACH + 1):
        # Figures of one fit tend to move alike.
        if len(keys) > 1:
            yield from (dict.fromkeys(keys, by) for by in (size, -size))
        yield from _moves(keys, size)


def _moves(keys: Sequence[str], size: int) -> Iterator[Shifts]:
    """Every way to shift these numbers by `size` units in all."""
    if not size:
        yield {}
    for at, key in enumerate(keys if size else ()):
        for step in range(size, 0, -1):
            for rest in _moves(keys[at + 1 :], size - step):
                yield from ({key: by} | rest for by in (step, -step))
