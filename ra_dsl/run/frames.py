"""Results as flat rows, and as a data frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from ra_dsl.run.unit_results import Figures, UnitResult

FIGURES = tuple(each.name for each in fields(Figures) if each.name != "evaluation")


def rows_of(units: Mapping[str, UnitResult]) -> list[dict[str, Any]]:
    """The rows and columns of `ra run --format csv`."""
    bases = ("gross", "net", "ceded") if units["total"].reinsured else ("gross",)
    return [
        {"unit": path, "basis": basis, "kind": unit.kind, "liability": unit.liability, "method": unit.method}
        | Figures.to_dict(getattr(unit, basis, unit))
        for basis in bases
        for path, unit in units.items()
    ]


def frame_of(units: Mapping[str, UnitResult]) -> Any:
    return data_frame(rows_of(units), FIGURES)


def need_pandas(what: str, otherwise: str = "") -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(f"{what} needs pandas: pip install pandas. {otherwise}".rstrip()) from error
    return pandas


def data_frame(
    rows: Sequence[Mapping[str, Any]], numbers: Iterable[str] = (), columns: Sequence[str] | None = None
) -> Any:
    pandas = need_pandas("to_frame()", "to_rows() or to_dict() gives the figures without it.")
    # A column that is unknown in every row would otherwise hold objects, not numbers.
    return pandas.DataFrame(rows, columns=columns).astype(dict.fromkeys(numbers, float))
