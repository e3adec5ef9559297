"""What a run gives."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.run.unit_results import Liability, UnitResult

SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Results:
    """The figures of every unit of a spec, with what they were worked out from."""

    # By dotted path, `total` first and the rest in order of name.
    units: Mapping[str, UnitResult]
    # By "lic", "lrc" and, if some units have neither, "unassigned".
    liabilities: Mapping[str, Liability]
    model: Mapping[str, str | None]
    scenario: str | None
    overrides: tuple[str, ...]
    simulations: int
    seed: int
    # The SHA-256 of each data file, by its name relative to the spec.
    files: Mapping[str, str]
    warnings: tuple[Diagnostic, ...]

    @property
    def total(self) -> UnitResult:
        return self.units["total"]

    def __getitem__(self, path: str) -> UnitResult:
        return self.units[path]

    def tree(self, path: str = "total", depth: int = 0) -> Iterator[tuple[int, UnitResult]]:
        """Each unit with its depth, in the order of the declarations."""
        yield depth, self.units[path]
        for child in self.units[path].children:
            yield from self.tree(child, depth + 1)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. An infinite sd becomes None, since JSON has no infinity."""
        return without_infinities(
            {
                "schema": SCHEMA,
                "model": dict(self.model),
                "scenario": self.scenario,
                "overrides": list(self.overrides),
                "simulations": self.simulations,
                "seed": self.seed,
                "files": dict(self.files),
                "units": {path: unit.to_dict() for path, unit in self.units.items()},
                "liabilities": {name: total.to_dict() for name, total in self.liabilities.items()},
                "warnings": [warning.to_dict() for warning in self.warnings],
            }
        )

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_rows(self) -> list[dict[str, Any]]:
        """A flat row for each unit and basis, with the columns of `ra run --format csv`."""
        from ra_dsl.run.frames import rows_of

        return rows_of(self.units)

    def to_frame(self) -> Any:
        """Those rows as a pandas DataFrame."""
        from ra_dsl.run.frames import frame_of

        return frame_of(self.units)

    def _repr_html_(self) -> str:
        from ra_dsl.run.notebook import html_of

        return html_of(list(self.tree()), heading_of(self), self.warnings)


def heading_of(results: Results) -> list[str | None]:
    """What a notebook says that the figures are of."""
    about = [results.model[name] for name in ("name", "valuation_date", "currency")]
    about.append(results.scenario and f"scenario {results.scenario}")
    return [*about, *(f"with {text}" for text in results.overrides)]


def json_form(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields as a command prints them."""
    return without_infinities({"schema": SCHEMA} | fields)


def without_infinities(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: without_infinities(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [without_infinities(inner) for inner in value]
    return None if isinstance(value, float) and math.isinf(value) else value
