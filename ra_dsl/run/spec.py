"""A spec that has been read and found sound, ready to run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ra_dsl.base.diagnostics import Diagnostic, Diagnostics, Source, Span, SpecError
from ra_dsl.base.faults import Fault, Reported
from ra_dsl.base.hints import did_you_mean
from ra_dsl.binding.binder import Bound, bind
from ra_dsl.binding.expressions import Workspace
from ra_dsl.binding.outline import Expectation
from ra_dsl.compiler.checks import check_graph
from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.warnings import (
    warnings_on_results,
    warnings_on_settings,
)
from ra_dsl.model.block import UNREAD
from ra_dsl.model.data.source import warn_of_unused_columns
from ra_dsl.model.kinds import Number
from ra_dsl.model.quantities import AMOUNT
from ra_dsl.model.unit import Entity
from ra_dsl.run.changes import Changes, texts_of
from ra_dsl.run.figures import liabilities_of, unit_result
from ra_dsl.run.memory import refuse_if_too_large
from ra_dsl.run.references import ResultExpressions
from ra_dsl.run.results import Results
from ra_dsl.run.sample_size import missed_target, to_target_error
from ra_dsl.run.scheduler import scheduled
from ra_dsl.syntax import tree
from ra_dsl.syntax.includes import Loader
from ra_dsl.syntax.parser import source_of
from ra_engine.core.graph import Postponed, reading_only
from ra_engine.simulation.execution import Execution, Progress, active_execution, default_threads

_TOLERANCES = {False: Number(0), True: Number(0, 1, percent_from=1)}


@dataclass(frozen=True)
class Document:
    """A spec's statements, and what all its scenarios share."""

    source: Source
    statements: tuple[tree.Statement, ...]
    folder: Path
    loader: Loader
    workspace: Workspace


class Spec:
    """A spec that has been read and checked. `run()` works out its figures."""

    def __init__(
        self,
        document: Document,
        scenario: str | None,
        texts: tuple[str, ...],
        diagnostics: Diagnostics | None = None,
    ) -> None:
        self._document, self.scenario, self.overrides = document, scenario, texts
        self.path = document.source.name
        self._diagnostics = diagnostics or document.workspace.diagnostics
        self._execution, self._is_prepared, self._is_sized = Execution(), False, False
        # The file's other scenarios, for as long as they have fits or checks left for the run.
        self._other_scenarios: list[Spec] = []
        self._layers = [*self._scenario_layer(), *(self._set_layer(text) for text in texts)]
        with self._within_reach(), reading_only():
            self._bind()
            self._check()

    def _bind(self) -> None:
        document = self._document
        self.workspace = replace(
            document.workspace,
            diagnostics=self._diagnostics,
            lost_names=document.loader.lost_names,
            meant_as_lets=set(),
            postponed=[],
            data_files=[],
        )
        self._bound = bind(self.workspace, document.source, document.statements, self._layers)
        self._graph = Graph(self._runnable(self._bound.entity), self.workspace.evaluate)

    def _check(self) -> None:
        bound = self._bound
        checked = check_graph(self._graph, bound.origins, bound.incomplete)
        self._has_checks_left = checked.is_partial or self.workspace.lacks_values
        for diagnostic in _first_causes([self.diagnostic(fault) for fault in checked.faults]):
            self._diagnostics.add(diagnostic)
        lost_names = frozenset("*") if bound.incomplete else self.workspace.lost_names
        workspace = replace(self.workspace, lost_names=lost_names, postponed=[])
        for expectation in bound.expectations:
            self.values_of(expectation, workspace, live=False)
        self._has_checks_left |= workspace.lacks_values or bool(workspace.postponed)
        # The file's syntax errors are not among a scenario's own.
        has_errors = self._diagnostics.error_count or self._document.workspace.diagnostics.error_count
        if not (has_errors or self._has_checks_left):
            try:
                for warning in warnings_on_settings(self._graph):
                    self._diagnostics.add(self.diagnostic(warning, warning=True))
                warn_of_unused_columns(self.workspace.data_files)
            except Postponed:
                self._has_checks_left = True

    def _check_other_scenarios(self) -> None:
        """A faulty scenario is a fault of the file, whichever scenario is run."""
        for name in (None, *self.scenarios):
            if name != self.scenario:
                other = Spec(self._document, name, (), Diagnostics())
                other.report_to(self._diagnostics, as_scenario=name is not None)
                if other._has_checks_left or other.workspace.postponed:
                    self._other_scenarios.append(other)

    def _prepare(self, threads: int) -> None:
        """Does what reading left for the run, in this scenario and in the file's others."""
        self._finish_checks(threads)
        for other in self._other_scenarios:
            # One that is too large for this machine is no fault of the scenario that is run.
            with suppress(Fault):
                other._finish_checks(threads)
            other.report_to(self._diagnostics, as_scenario=other.scenario is not None)
        self._other_scenarios.clear()
        self._diagnostics.raise_errors()

    def _finish_checks(self, threads: int) -> None:
        """Makes the fits, and then the checks that need them or a projection."""
        if self.workspace.lacks_values:
            self._bind()
        else:
            for examine in self.workspace.postponed:
                with suppress(Reported):
                    examine()
            # The checks would only report a failed fit a second time.
            if self._diagnostics.error_count:
                return
        if self._has_checks_left:
            self._guard_memory(threads)
            self._check()

    def _guard_memory(self, threads: int) -> None:
        """A check may simulate, so the guard comes first. Any other fault is the checks' to report."""
        try:
            refuse_if_too_large(self._graph, threads)
        except Reported:
            return
        except Fault as fault:
            if fault.code == "limit":
                raise

    def _scenario_layer(self) -> list[tuple[tree.Statement, ...]]:
        if self.scenario is None:
            return []
        blocks = {
            each.label.text: each
            for each in reversed(self._document.statements)
            if isinstance(each, tree.Block) and each.label and each.keyword.text.casefold() == "scenario"
        }
        if self.scenario not in blocks:
            hint = did_you_mean(self.scenario, reversed(blocks)) or "the spec has no scenarios"
            self._diagnostics.error(
                "unknown_name", f"there is no scenario `{self.scenario}`", Span(Source(self.path)), hint
            )
            return []
        return [blocks[self.scenario].body]

    def _set_layer(self, text: str) -> tuple[tree.Statement, ...]:
        source = source_of("--set", text)
        loader = self._document.loader.reporting_to(self._diagnostics)
        if text.lstrip().startswith("'"):
            message, hint = (
                "this starts with a quote",
                "in the Windows command prompt, put it in double quotes",
            )
            self._diagnostics.error("syntax", message, Span(source, 0, len(text)), hint)
            return ()
        statements = loader.text(source, self._document.folder)
        if not statements and not self._diagnostics.error_count:
            self._diagnostics.error(
                "syntax", "--set is empty", Span(source), 'write, say, --set "method = var(90%)"'
            )
        return statements

    @staticmethod
    def _runnable(entity: Entity) -> Entity:
        faulty = [
            name
            for name in (
                "seed",
                "simulations",
                "sampling",
                "target_error",
                "target_covers",
                "ceded_allocation",
            )
            if getattr(entity, name) is UNREAD
        ]
        return entity.model_copy(update={name: Entity.model_fields[name].default for name in faulty})

    def report_to(self, diagnostics: Diagnostics, as_scenario: bool) -> None:
        """Adds this variant's errors to the file's, saying which scenario is needed to see them."""
        own = self._bound.scenarios.get(self.scenario or "")
        known = {(each.span, each.message) for each in diagnostics}
        for found in self._diagnostics:
            if found.severity == "error" and (found.span, found.message) not in known:
                inside = (
                    own
                    and found.span.source is own.span.source
                    and own.span.start <= found.span.start < own.span.end
                )
                note = f" (in scenario `{self.scenario}`)" if as_scenario and not inside else ""
                diagnostics.add(replace(found, message=found.message + note))

    def values_of(self, expectation: Expectation, workspace: Workspace, live: bool) -> list[float | None]:
        """The two sides of an `expect`, its tolerance and its printed value; None where absent or faulty."""
        statement, values = expectation.statement, []
        expressions = ResultExpressions(
            workspace, expectation.scope, self._graph, live, self._bound.data_calls
        )
        for part, kind, name in (
            (statement.left, AMOUNT, "each side of an `expect`"),
            (statement.right, AMOUNT, "each side of an `expect`"),
            (statement.tolerance, _TOLERANCES[statement.relative], "the tolerance"),
            (statement.printed, AMOUNT, "the printed figure"),
        ):
            value = None
            with suppress(Reported):
                value = expressions.of_kind(part, kind, name) if part else None
            values.append(value)
        return values

    def diagnostic(self, fault: Fault, warning: bool = False) -> Diagnostic:
        """A fault, placed in the file."""
        span = self._bound.origins.value_of(fault.target)
        return Diagnostic(fault.code, fault.message, span, fault.hint, "warning" if warning else "error")

    def _prepared(self, sized: bool = False) -> None:
        """Outside `running`, this works under the threads and progress of any run that is under way."""
        if not (self._is_sized if sized else self._is_prepared):
            active = active_execution() or self._execution
            with self._working(
                replace(self._execution, threads=active.threads, progress=active.progress), sized
            ):
                pass

    @property
    def bound(self) -> Bound:
        """The typed model. Asking for it makes any fits that the spec needs."""
        self._prepared()
        return self._bound

    @property
    def as_read(self) -> Bound:
        """The typed model with no fit made for it, so a value that needs one may be absent."""
        return self._bound

    @property
    def graph(self) -> Graph:
        """The compiled spec. Under a `target_error`, asking for it simulates until that is met."""
        self._prepared(sized=self._bound.entity.target_error is not None)
        return self._graph

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the spec's scenarios."""
        return tuple(self._bound.scenarios)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The warnings that need no results. Asking for them makes any fits that the spec needs."""
        self._prepared()
        return self._diagnostics.warnings

    def variant(self, scenario: str | None = None, set: Changes = ()) -> Spec:
        """The same file under another scenario and `set` alone. Work that they share is done once."""
        diagnostics = Diagnostics()
        spec = Spec(self._document, scenario, texts_of(set), diagnostics)
        diagnostics.raise_errors()
        spec._execution = self._execution
        return spec

    def reread(self, scenario: str | None, computed: Callable[[str, float], float]) -> Entity:
        """The settings alone, with `computed` choosing the value of each function and power."""
        layers = self._layers if scenario is None else [self._bound.scenarios[scenario].body]
        diagnostics, document = Diagnostics(), self._document
        workspace = replace(self.workspace, diagnostics=diagnostics, list_work=0, computed=computed)
        entity = bind(workspace, document.source, document.statements, layers).entity
        diagnostics.raise_errors()
        return entity

    def running(
        self, threads: int | None = None, progress: Progress | None = None
    ) -> AbstractContextManager[None]:
        """Work on the graph goes inside this, which places any fault in the file."""
        if threads is not None and threads < 1:
            raise ValueError("threads must be at least 1")
        return self._working(
            replace(self._execution, threads=threads or default_threads(), progress=progress)
        )

    @contextmanager
    def _working(self, execution: Execution, sized: bool = True) -> Iterator[None]:
        try:
            with self._within_reach(), execution.active():
                if not self._is_prepared:
                    self._prepare(execution.threads)
                    self._is_prepared = True
                if sized and not self._is_sized:
                    self._graph, self._is_sized = to_target_error(self._graph, execution.threads), True
                yield
        except Fault as fault:
            raise SpecError([self.diagnostic(fault)]) from None

    @contextmanager
    def _within_reach(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except (MemoryError, RecursionError) as error:
            message, hint = "there is not enough memory for this run", "use fewer simulations"
            if isinstance(error, RecursionError):
                message, hint = "the spec's values are nested too deeply", "name some of them with `let`"
            raise SpecError([Diagnostic("limit", message, Span(Source(self.path)), hint)]) from None

    def run(
        self, *, threads: int | None = None, progress: Progress | None = None, scheduler: str | None = None
    ) -> Results:
        """Works out every figure. The results depend neither on `threads` nor on a Dask `scheduler`."""
        with scheduled(scheduler), self.running(threads, progress):
            graph, entity = self.graph, self.graph.entity
            found, errors = {}, Diagnostics()
            for unit in reversed(graph.units.values()):
                try:
                    found[unit.name] = unit_result(graph, unit)
                except Fault as fault:
                    errors.add(self.diagnostic(fault))
            errors.raise_errors()
            liabilities = liabilities_of(graph)
            warnings = [
                self.diagnostic(each, warning=True)
                for each in filter(None, [*warnings_on_results(graph), missed_target(graph)])
            ]
        about = entity.about
        model = {"name": about.label if about else None} | {
            name: None if about is None or (value := getattr(about, name)) is None else str(value)
            for name in ("version", "owner", "valuation_date", "currency")
        }
        return Results(
            units=dict(reversed(found.items())),
            liabilities=liabilities,
            model=model,
            scenario=self.scenario,
            overrides=self.overrides,
            simulations=entity.simulations,
            seed=entity.seed,
            files=self.data_files(),
            warnings=(*self.warnings, *warnings),
        )

    def data_files(self) -> dict[str, str]:
        files, specs = self.workspace.files, {Path(source.name) for source in self._document.loader.folders}
        return dict(
            sorted(
                (files.name_of(path), digest) for path, digest in files.hashes.items() if path not in specs
            )
        )


def _first_causes(found: list[Diagnostic]) -> list[Diagnostic]:
    """Leaves out what a parent only repeats of its children's faults."""
    if any(each.code == "missing_setting" for each in found):
        found = [each for each in found if each.code != "no_distribution"]
    return list(
        {
            (each.span, each.hint if each.code == "no_result" else each.message): each for each in found
        }.values()
    )
