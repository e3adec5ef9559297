"""Distributions fitted to a list or to one column of a file, outside any spec."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError
from ra_dsl.base.faults import Fault
from ra_dsl.base.files import Files
from ra_dsl.features.fitting.fit import AMOUNT_FAMILIES, Fit
from ra_dsl.features.fitting.rankings import P_VALUES, described, parameters_text, truncation_notes
from ra_dsl.model.data.tables import FileColumn
from ra_engine.core.errors import EngineError
from ra_engine.core.graph import Evaluator, Node

__all__ = ["AMOUNT_FAMILIES", "ColumnFit", "fit_column", "fit_list", "parameters_text"]

T = TypeVar("T")


@dataclass(frozen=True)
class ColumnFit:
    """The families fitted to a column. `ranking` is plain data, with the best family first."""

    files: dict[str, str]
    column: str
    ranking: dict[str, Any]
    notes: list[str]


@dataclass
class _Context:
    files: Files
    folder: Path = Path()
    notes: list[str] = field(default_factory=list)
    evaluator: Evaluator = field(default_factory=Evaluator)

    def evaluate(self, node: Node[T]) -> T:
        return self.evaluator(node)

    def warn(self, warning: Fault) -> None:
        self.notes.append(f"{warning.message}.")


def fit_column(
    file: str,
    reading: Mapping[str, Any],
    files: Files,
    *,
    families: Sequence[str],
    by: str,
    rank: str,
    truncation: float | None,
) -> ColumnFit:
    """`reading` holds the arguments of `column`. Raises SpecError."""
    context = _Context(files)
    try:
        values = FileColumn(file=file, **reading).resolved(context)
        call, found, notes = _fitted(context, values, families, by=by, rank=rank, truncation=truncation)
    except (Fault, EngineError, ValidationError) as error:
        raise SpecError([_diagnostic(error, file)]) from None
    found["call"] = str(call.with_(family=(found["fits"][0]["family"],), rank="aic"))
    return ColumnFit(dict.fromkeys([values.file], *files.hashes.values()), values.origin.column, found, notes)


def fit_list(
    values: tuple[float, ...], families: Sequence[str], **how: Any
) -> tuple[dict[str, Any], list[str]]:
    """The ranking and its notes. `how` holds the other arguments of `fit`. Raises SpecError."""
    try:
        return _fitted(_Context(Files()), values, families, **how)[1:]
    except (Fault, EngineError, ValidationError) as error:
        raise SpecError([_diagnostic(error, "fit")]) from None


def _fitted(
    context: _Context, values: Any, families: Sequence[str], **how: Any
) -> tuple[Fit, dict[str, Any], list[str]]:
    call = Fit(family=tuple(families), values=values, **how).resolved(context)
    ranking = context.evaluate(call.ranking())
    notes = [*truncation_notes(ranking.best), *context.notes, P_VALUES]
    return call, described(ranking, call.placed, p_values=True), notes


def _diagnostic(error: Fault | EngineError | ValidationError, file: str) -> Diagnostic:
    problem: Any = error.errors()[0]["ctx"]["error"] if isinstance(error, ValidationError) else error
    return Diagnostic(
        getattr(problem, "code", "no_result"), problem.message, Span(Source(file)), problem.hint
    )
