"""A year's loss from a catastrophe model's simulated events."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np

from ra_dsl.model.context import UnitContext
from ra_dsl.model.data.source import Opened, TableFile
from ra_dsl.model.kinds import Number, tidy
from ra_dsl.model.loss import Claims, Loss
from ra_dsl.model.quantities import Text
from ra_dsl.readers.problems import MAX_LISTED, raise_all
from ra_engine.compound.events import EventYears, yearly_totals
from ra_engine.core.graph import Node, node
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.discrete import Discrete


class YearLossTable(TableFile, Loss):
    """A year's loss from a catastrophe model, read from a table with a row for each simulated event.

    The events of each year are added up, and every year is equally likely. An excess of loss applies to each
    row.
    """

    is_total = True
    keyword = "year_loss_table"
    example = 'year_loss_table("storms.csv", years = 10_000)'
    positional = 1

    years: Annotated[float, Number(1, 1e12)]
    """The number of years that the model simulated. Those with no row in the table count as years with no
    loss.
    """
    year: Text = "year"
    """The heading of the column that numbers the simulated year in which each event falls."""
    loss: Text = "loss"
    """The heading of the column that holds each event's loss, as a present value of zero or more."""

    def load(self, file: Opened) -> tuple[object, Iterable[str]]:
        table = self.table_in(file)
        labels, losses = table.numbers(self.year), table.numbers(self.loss)
        for wrong, column, message, hint in (
            (labels != np.rint(labels), self.year, "a year is a whole number", "check `year`"),
            (losses < 0, self.loss, "an event's loss cannot be negative", "give losses as positive amounts"),
            (
                labels - labels.min() + 1 > self.years,
                self.year,
                f"counting from year {labels.min():.0f}, this is past the {self.years:,.0f} years",
                "set `years` to the number of years that the model simulated",
            ),
        ):
            rows = np.flatnonzero(wrong)
            raise_all(
                (table.problem(at, column, message, hint) for at in rows[:MAX_LISTED].tolist()), len(rows)
            )
        return (labels, losses), table.notes

    def claims(self, unit: UnitContext | None) -> Claims:
        labels, losses = self.loaded
        events = node(EventYears, labels=labels, losses=losses, years=self.years)
        return Claims(
            lambda severity: node(yearly_totals, events=events, severity=severity),
            node(Discrete, values=losses),
        )

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        claims = self.claims(unit)
        return claims.total(claims.severity)

    def wording(self) -> str:
        return f"the {self.years:,.0f} simulated years of a catastrophe model"

    def rarer(self, factor: float) -> Loss | None:
        years = tidy(self.years * factor)
        return self.with_(years=years).times(factor) if years > np.ptp(self.loaded[0]) + 0.999999 else None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.spread_about(factor, mean)
