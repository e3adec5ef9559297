"""Every check. A check registers itself when its module is imported."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from ra_dsl.base.diagnostics import Span
from ra_dsl.base.targets import Target
from ra_dsl.compiler.figures import figure_of
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.model.context import Basis
from ra_dsl.model.governance import Policy
from ra_dsl.run.results import Results
from ra_dsl.run.spec import Spec
from ra_engine.core.figure import Figure
from ra_validators.findings import Finding, Verdict

# Standard errors by which a figure must be past a limit to be sure of it.
SURE = 4.0


@dataclass(frozen=True)
class Subject:
    """A spec and its results."""

    spec: Spec
    results: Results

    @property
    def graph(self) -> Graph:
        return self.spec.graph

    @cached_property
    def policy(self) -> Policy:
        return self.graph.entity.policy or Policy()

    @cached_property
    def units(self) -> list[CompiledUnit]:
        return list(self.graph.root.walk())

    def figure(self, unit: CompiledUnit, name: str, basis: Basis = "gross") -> Figure | None:
        return figure_of(self.graph, unit.path, basis, name)

    def ra(self, unit: CompiledUnit, basis: Basis = "gross") -> Figure:
        return self.graph.evaluate(self.graph.adjustment(unit.path, basis).ra())

    def span(self, unit: CompiledUnit, setting: str = "") -> Span:
        return self.spec.bound.origins.find(Target(unit.path, setting)).statement


@dataclass(frozen=True)
class Note:
    """A finding, short of its check's name. It points at `setting` of the unit, unless it has a `span`."""

    unit: CompiledUnit
    verdict: Verdict
    message: str
    setting: str = ""
    span: Span | None = None


Lint = Callable[[Subject], Iterable[Note]]
LINTS: dict[str, Lint] = {}


def lint(function: Lint) -> Lint:
    """The function's name is the check's, and never changes once released."""
    LINTS[function.__name__] = function
    return function


def findings_of(name: str, subject: Subject) -> list[Finding]:
    return [
        Finding(
            name,
            note.unit.name,
            note.verdict,
            note.message,
            span=note.span or subject.span(note.unit, note.setting),
        )
        for note in LINTS[name](subject)
    ]


def sign_of(figure: Figure, scale: float = 0.0) -> int | None:
    """-1, 0 or 1; None if simulation noise hides it. `scale` is the size of what it was worked out from."""
    slack = figure.bound + 1e-10 * abs(scale)
    if abs(figure.value) > SURE * figure.standard_error + slack:
        return 1 if figure.value > 0 else -1
    return None if figure.standard_error > slack else 0
