"""A claims triangle from a file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from ra_dsl.model.data.source import Opened, TableFile
from ra_dsl.model.kinds import Choice
from ra_dsl.model.quantities import Flag, Text
from ra_engine.core.graph import Node, node

if TYPE_CHECKING:
    from ra_engine.reserving.triangle import Triangle


class FileTriangle(TableFile):
    """Claims by origin and age: wide, unless `origin`, `development` and `value` name a long file's columns.

    Amounts are running totals unless `cumulative = false`. `grain` is the length of a development period,
    where the file does not show it.
    """

    keyword = "triangle"
    noun = "a triangle"
    example = 'triangle("paid.csv")'
    positional = 1

    origin: Text | None = None
    development: Text | None = None
    value: Text | None = None
    cumulative: Flag | None = None
    grain: Annotated[str, Choice("annual", "half_yearly", "quarterly", "monthly")] | None = None

    def load(self, file: Opened) -> tuple[object, Iterable[str]]:
        from ra_dsl.features.reserving.readers.triangle import read_triangle

        layout = {
            name: getattr(self, name) for name in ("origin", "development", "value", "cumulative", "grain")
        }
        triangle = read_triangle(file.data(), self.file, self.options(), **layout)
        return triangle, triangle.notes

    @property
    def months(self) -> int | None:
        """The length of a development period; None if nothing shows it."""
        return self.loaded.development_grain

    def claims(self) -> Node[Triangle]:
        from ra_engine.reserving.triangle import Triangle

        read = self.loaded
        # With no grain, nothing that depends on time is worked out, so any will do.
        months = self.months or 12
        return node(
            Triangle,
            cumulative=read.values,
            origins=read.origins,
            ages=tuple(map(str, read.ages)),
            months=months,
        )
