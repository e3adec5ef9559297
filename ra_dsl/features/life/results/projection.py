"""A projection's expected cash flows, its fitted laws, and what it assumed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from ra_dsl.compiler.graph import Graph
from ra_dsl.compiler.sections import SECTIONS, Section, fields_of
from ra_dsl.compiler.unit import CompiledUnit
from ra_dsl.features.life.laws import Brass
from ra_dsl.features.life.projection import projection_of

if TYPE_CHECKING:
    from ra_dsl.features.life.projecting.projected import Projected


class ProjectionFigures(TypedDict, total=False):
    """The expected cash flows of a projection, and the laws that it used."""

    best_estimate: list[float]
    """The value of the remaining outflows less inflows at the start of each year, beginning with today."""
    premiums: list[float]
    """The premiums expected at the start of each year, undiscounted."""
    expenses: list[float]
    """The expenses expected at the start of each year, undiscounted."""
    claims: list[float]
    """The benefits on death, survival and surrender expected at the end of each year, undiscounted."""
    policies: float
    """The number of policies in force today. Imported cash flows do not give it."""
    lapse: list[float]
    """The lapse rates that were used, by policy year."""
    alpha: list[float]
    """The slope of a `brass` model. It is a list: one entry for all lives, or one for men and then one for
    women.
    """
    beta: list[float]
    """The intercept of a `brass` model, listed in the same way."""
    alpha_error: list[float]
    """The standard error of each estimate of `alpha`."""
    beta_error: list[float]
    """The standard error of each estimate of `beta`."""


class ProjectionResults(ProjectionFigures, total=False):
    """A unit's `projection` results."""

    notes: list[str]


def _build(graph: Graph, unit: CompiledUnit) -> ProjectionResults:
    projected = projection_of(unit)
    assert projected is not None
    flows, block = graph.evaluate(projected.flows()), projected.block
    found: ProjectionResults = {
        "premiums": flows.premiums.tolist(),
        "expenses": flows.expenses.tolist(),
        "claims": flows.claims.tolist(),
        "best_estimate": list(graph.evaluate(projected.best_estimates())),
    }
    notes = (
        []
        if unit.settings.discount is not None
        else ["The cash flows are not discounted: there is no `discount`."]
    )
    notes += graph.root.part(_untaken, lambda: _untaken(graph)).get(unit.path, [])
    if any(leaf.loss and not leaf.loss.core().is_deviation for leaf in unit.leaves()):
        notes.append("The mean is the best estimate: a `loss` here adds its spread, and not its own mean.")
    if projected.is_imported:
        return found | {"notes": [*notes, *projected.cash_flows().notes]}
    book = graph.evaluate(projected.book())
    found |= {"policies": float(book.policies.count.sum()), "lapse": book.basis.lapse.rates.tolist()}
    if isinstance(block.mortality, Brass):
        laws = graph.evaluate(block.mortality.laws())
        found |= {
            "alpha": [law.alpha for law in laws],
            "beta": [law.beta for law in laws],
            "alpha_error": [law.alpha_error for law in laws],
            "beta_error": [law.beta_error for law in laws],
        }
        notes += [
            f"The Brass model{whose} has alpha {law.alpha:.4f} ± {law.alpha_error:.2g} "
            f"and beta {law.beta:.4f} ± {law.beta_error:.2g}."
            for law, whose in zip(laws, (" for men", " for women") if laws[1:] else ("",), strict=True)
        ]
    return found | {"notes": [*notes, *_assumed(projected)]}


def _untaken(graph: Graph) -> dict[tuple[str, ...], list[str]]:
    """Notes on rows that count twice or not at all, each for the first unit that reads their table."""
    readers: dict[str, list[Projected]] = {}
    for unit in graph.root.walk():
        if unit.declared.projection is not None and (projected := projection_of(unit)):
            readers.setdefault(str(projected.source), []).append(projected)
    notes = {}
    for first, *others in readers.values():
        rows = first.source.table.rows
        taken = np.concatenate([each.rows_taken() for each in (first, *others)])
        times = np.bincount(taken, minlength=rows.max() + 1)[rows]
        notes[first.owner] = [
            f"Rows of {first.source.file} that {how}: {len(found):,}, from row {found[0]}."
            for how, found in (
                ("no projection takes", rows[times == 0]),
                ("several projections take", rows[times > 1]),
            )
            if len(found)
        ]
    return notes


def _assumed(projected: Projected) -> Iterator[str]:
    from ra_engine.life.policies import Product

    read, book = projected.policies(), projected.unit.evaluate(projected.book())
    basis, policies = book.basis, book.policies
    yield from read.notes
    by_policy_year = max(
        basis.mortality.select_years + 1, len(basis.lapse.rates), len(basis.surrender_charge)
    )
    if by_policy_year > 1 and not read.columns.heading("duration"):
        yield "The rates go by policy year, and with no `duration` column every policy is taken as new."
    if basis.mortality.errors is not None and (unseen := int((basis.mortality.rates[:, -1] == 0).sum())):
        yield f"Ages with no deaths, whose rate and band are zero: {unseen}. The Brass model smooths them."
    if not read.columns.heading("term") and (policies.product != Product.WHOLE_LIFE).any():
        yield "With no `term` column, every policy runs for life."
    if (
        read.columns.heading("sex")
        and policies.sex.any()
        and not policies.sex.all()
        and not basis.mortality.by_sex
    ):
        yield "One life table serves both sexes."
    if lost := int((book.cut & np.isin(policies.product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT))).sum()):
        yield f"Rows that mature past the boundary, and get only their surrender value at it: {lost:,}."


SECTIONS.add(
    Section(
        "projection",
        fields_of(ProjectionFigures),
        lambda unit: unit.declared.projection is not None,
        _build,
    )
)
