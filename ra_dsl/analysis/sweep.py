"""One spec under every combination of some settings."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ra_dsl.base.diagnostics import SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.refusal import Refusal
from ra_dsl.run.changes import entries_of, texts_of, value_text
from ra_dsl.run.results import Results
from ra_dsl.run.spec import Spec
from ra_engine.simulation.execution import Progress

MOST_COMBINATIONS = 2_000
_FORM = 'write, say, {"let spread": [10, 20], "method": ["var(75%)"]}'


@dataclass(frozen=True)
class Combination:
    """One value for each setting."""

    values: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{key} = {_shown(value)}" for key, value in self.values.items())

    def rows(self, results: Results) -> list[dict[str, Any]]:
        # A list could not be grouped by or pivoted on, so its text stands for it.
        own = {key: each if entries_of(each) is None else _shown(each) for key, each in self.values.items()}
        warnings = "\n".join(each.message for each in results.warnings)
        return [
            own
            | {f"unit_{name}" if name in own else name: cell for name, cell in row.items()}
            | {"warnings": warnings}
            for row in results.to_rows()
        ]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except SpecError as error:
            named = [replace(each, message=f"{each.message} (with {self})") for each in error.diagnostics]
            raise SpecError(named) from None


def _shown(value: object) -> str:
    try:
        return value_text(value)
    except Fault:
        return repr(value)


def _combinations(settings: Mapping[str, object]) -> list[Combination]:
    if not isinstance(settings, Mapping) or not settings:
        raise Refusal.of("settings", "wrong_type", "a sweep needs a mapping from settings to values", _FORM)
    choices = []
    for key, values in settings.items():
        if not (entries := entries_of(values)):
            raise Refusal.of("settings", "wrong_type", f"`{key}` needs a list of one value or more", _FORM)
        choices.append(entries)
    if (count := math.prod(map(len, choices))) > MOST_COMBINATIONS:
        message = f"{count:,} combinations pass the limit of {MOST_COMBINATIONS:,}"
        raise Refusal.of("settings", "limit", message, "sweep over fewer values at a time")
    return [Combination(dict(zip(settings, values, strict=True))) for values in product(*choices)]


def swept(
    spec: Spec, settings: Mapping[str, object], threads: int | None, progress: Progress | None
) -> Iterator[tuple[Combination, Results]]:
    """Every combination is read before any is run, so that a slip in the last costs no wait."""
    waiting = []
    for combination in _combinations(settings):
        with combination.blamed():
            texts = (*spec.overrides, *texts_of(combination.values))
            waiting.append((combination, spec.variant(spec.scenario, texts)))
    count = len(waiting)
    while waiting:
        combination, variant = waiting.pop(0)
        with combination.blamed():
            results = variant.run(threads=threads)
        if progress:
            progress(count - len(waiting), count)
        yield combination, results
