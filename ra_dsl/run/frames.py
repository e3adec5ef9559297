"""Results as flat rows, and as a data frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ra_dsl.run.unit_results import Figures, UnitResult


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
    try:
        import pandas
    except ImportError as error:
        raise ImportError(
            "to_frame() needs pandas: pip install pandas. to_rows() gives the table without it."
        ) from error
    # A column that is unknown for every unit would otherwise hold objects, not numbers.
    numbers = {each.name: float for each in fields(Figures) if each.name != "evaluation"}
    return pandas.DataFrame(rows_of(units)).astype(numbers)
