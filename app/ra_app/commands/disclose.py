"""`ra disclose`."""

from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ra_dsl
from ra_app import options, terminal
from ra_app.options import TableFormat
from ra_app.views import disclosures as view
from ra_app.views.results import heading
from ra_app.views.table import csv_text
from ra_dsl.base.hints import did_you_mean
from ra_dsl.run.results import Results

if TYPE_CHECKING:
    from ra_dsl.analysis.disclose import Disclosures


class Export(StrEnum):
    """The tidy tables of `ra disclose`."""

    RUNOFF = "runoff"
    GROUPS = "groups"
    CONTRACTS = "contracts"


def disclose(
    spec: options.SpecPath,
    unit: Annotated[str, typer.Option(metavar="PATH", help="The unit to report on.")] = "total",
    period: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="The period to reconcile; by default 1 in text, and otherwise all."
        ),
    ] = None,
    export: Annotated[
        Export | None,
        typer.Option(
            case_sensitive=False,
            help="Give a tidy table instead: the RA at each year end, or a grouping's groups or contracts.",
        ),
    ] = None,
    format: Annotated[TableFormat, options.FORMAT] = TableFormat.TEXT,
    scenario: options.Scenario = None,
    sets: options.Sets = None,
    threads: options.Threads = None,
    output: options.Output = None,
    root: options.Root = None,
) -> None:
    """Show the RA in the accounts: reconciliations, profit, financial position and notes."""
    from ra_dsl.analysis.disclose import EXPORTS, disclosures

    if export and period:
        terminal.refuse(
            "--period chooses among the reconciliations, and --export gives none", "leave one out"
        )
    with terminal.reporting_errors(format is TableFormat.JSON), terminal.progress_bar() as progress:
        loaded = ra_dsl.load(spec, scenario=scenario, set=sets or (), root=root)
        results = loaded.run(threads=threads, progress=progress)
        units = {compiled.name: compiled for compiled in loaded.graph.units.values()}
        if (compiled := units.get(unit.removeprefix("total."))) is None:
            terminal.refuse(f"there is no unit `{unit}`", did_you_mean(unit, units))
        if export:
            with loaded.running(threads, progress):
                listing = EXPORTS[export](loaded.graph, compiled)
        else:
            found = disclosures(loaded, compiled.path, threads=threads, progress=progress)
    terminal.show(results.warnings)
    if export is None:
        text = _statements(found, period, format, results, spec.name)
    elif format is TableFormat.JSON:
        text = _json(
            results, {"rows": [dict(zip(listing.columns, row, strict=True)) for row in listing.rows]}
        )
    elif format is TableFormat.CSV:
        text = csv_text(listing.columns, listing.rows)
    else:
        text = view.listing_as_text(listing)
    terminal.emit(text, output)


def _json(results: Results, fields: dict[str, Any]) -> str:
    about = {"model": dict(results.model), "scenario": results.scenario, "overrides": list(results.overrides)}
    return terminal.to_json(about | fields | {"warnings": [each.to_dict() for each in results.warnings]})


def _statements(
    found: "Disclosures", period: int | None, format: TableFormat, results: Results, file: str
) -> str:
    last = max((table.period or 0 for table in found.tables), default=0)
    if period and period > last:
        hint = f"choose from 1 to {last}" if last else "add a `measurement` to the spec"
        terminal.refuse(f"`{found.unit}` has no reconciliation for period {period}", hint)
    if period or format is TableFormat.TEXT:
        found = replace(
            found, tables=tuple(each for each in found.tables if each.period in (None, period or 1))
        )
    if format is TableFormat.TEXT:
        remark = f"--period chooses another of the {last} periods to reconcile." * (last > 1 and not period)
        return view.as_text(found, heading(results, file), remark)
    return view.as_csv(found) if format is TableFormat.CSV else _json(results, found.to_dict())
