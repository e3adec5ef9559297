"""Tries the laws on numbered specs, and keeps count, so that no law can pass by never being tried."""

import math
import traceback
from collections import Counter
from dataclasses import dataclass, field
from random import Random

import ra_dsl
from laws.changes import CHANGES
from laws.identities import IDENTITIES, OVER_TIME
from laws.specs import generate
from laws.trial import Broken, Trial

IN_TURN = (*CHANGES, *OVER_TIME)
LAWS = (*IDENTITIES, *IN_TURN)
# How many of the laws that take turns each spec is held to.
TURNS = 2
MOST_REFUSED = 0.05


def spec_numbered(number):
    return generate(Random(number))


@dataclass
class Survey:
    specs: int = 0
    held: Counter = field(default_factory=Counter)
    refusals: Counter = field(default_factory=Counter)
    failures: list = field(default_factory=list)
    covered: list = field(default_factory=list)

    def examine(self, number, folder, laws=None):
        """Holds one spec to the identities and to its turn of the other laws, or else to `laws`."""
        self.specs += 1
        root = spec_numbered(number)
        trial = self._attempt(number, "it_runs", root, lambda: Trial(root, folder))
        if trial is None:
            return
        start = number * TURNS % len(IN_TURN)
        for law in laws or (*IDENTITIES, *(IN_TURN * 2)[start : start + TURNS]):
            name, trial.comparisons, trial.after = law.__name__, 0, None
            random = Random(f"{number} {name}")
            if self._attempt(number, name, root, lambda: law(trial, random) or True, trial):  # noqa: B023
                self.held[name] += bool(trial.comparisons)
        if trial.covered is not None:
            self.covered.append(trial.covered)

    def _attempt(self, number, name, root, work, trial=None):
        try:
            return work()
        except ra_dsl.SpecError as error:
            self.refusals[f"spec {number}, {name}: {error.diagnostics[0].message}"] += 1
            return None
        except Broken as error:
            reason = str(error)
        except Exception:
            reason = traceback.format_exc()
        changed = f"\n# Changed to:\n{trial.after.text}" if trial and trial.after else ""
        self.failures.append(f"Spec {number} breaks {name}: {reason}\n{root.text()}{changed}")
        return None

    def shortfalls(self):
        """What is wrong with the survey as a whole."""
        tried = self.specs + sum(self.held[law.__name__] for law in IN_TURN)
        if len(self.refusals) > MOST_REFUSED * tried:
            yield f"{len(self.refusals)} of {tried} runs were refused"
        for law in LAWS:
            turns = self.specs * (TURNS / len(IN_TURN) if law in IN_TURN else 1)
            if self.held[law.__name__] < turns / 4:
                yield f"{law.__name__} was tried on only {self.held[law.__name__]} specs"
        # 95% less three and a half binomial standard deviations.
        count = len(self.covered)
        if sum(self.covered) < 0.95 * count - 3.5 * math.sqrt(0.95 * 0.05 * count) or not count:
            yield f"1.96 errors covered only {sum(self.covered)} of {count} simulated RAs"

    def summary(self):
        return "\n".join(
            (
                *(f"Refused: {reason}" for reason in self.refusals),
                *(f"{self.held[law.__name__]:6,} held: {law.__name__}" for law in LAWS),
                f"1.96 errors covered {sum(self.covered)} of {len(self.covered)} simulated RAs.",
                *(f"Short: {text}." for text in self.shortfalls()),
                f"{self.specs:,} specs, {len(self.refusals)} refusals, {len(self.failures)} failures.",
            )
        )
