"""The run-off of the RA, reinsurance, and the disclosures."""

from collections.abc import Iterator

from ra_app.report.chapters.structure import unit_row
from ra_app.report.charts import Bar, Chart, Scale
from ra_app.report.document import Block, Charts, Column, Row, Table, Text
from ra_app.report.subject import ERRORS, LARGEST, Subject
from ra_app.views.table import decimals_for
from ra_dsl.analysis.disclose import Table as Statement
from ra_dsl.analysis.disclose import disclosures, runoff_of
from ra_dsl.analysis.disclosure import HEADINGS
from ra_dsl.base.diagnostics import SpecError
from ra_dsl.compiler.runoff import has_runoff

_MOST_YEARS, _MOST_PERIODS, _MOST_UNITS = 15, 6, 60


def runoff(subject: Subject) -> Iterator[Block]:
    graph, reinsured = subject.graph, subject.results.total.reinsured
    if not any(
        compiled.declared.measurement or has_runoff(compiled) for compiled in subject.compiled.values()
    ):
        return
    with subject.attempting("The run-off of the RA"):
        gross = runoff_of(graph, graph.root)
        net = runoff_of(graph, graph.root, "net").ra.tolist() if reinsured else []
        ras = gross.ra.tolist()
        years = min(max((at for at, ra in enumerate(ras) if ra), default=0) + 2, len(ras))
        net = [*net, *[0.0] * years][:years] if net else []
        yield Text(
            "The RA is released to profit as the uncertainty passes. This is its expected path: at each "
            "year end it is worked out again on what is then outstanding, with no new business."
        )
        note = "Each column is the RA still held at the end of that year; year 0 is the valuation date."
        yield Charts([_runoff_chart(subject, ras[:years], net)], note=note)
        series = {"Interest": gross.interest.tolist()} if gross.interest.any() else {}
        series |= {"Released in the year": gross.release.tolist(), "RA held": ras}
        series |= {"Net RA held": net} if net else {}
        rows = [
            Row(
                [
                    year,
                    *(values[year] if year or "held" in name else None for name, values in series.items()),
                ],
                on_page=years <= _MOST_YEARS or year <= 10 or year % 5 == 0 or year == years - 1,
            )
            for year in range(years)
        ]
        columns = [Column("End of year", "year"), *subject.amounts(*series)]
        yield Table("Year by year", columns, rows, chosen="the first ten years, then every fifth")


def _runoff_chart(subject: Subject, gross: list[float], net: list[float]) -> Chart:
    across = Scale(-0.6, len(gross) - 0.4)
    chart = Chart("The RA held at each year end.", across, Scale.over([0.0, *gross, *net], 0.04), 150)
    chart.y_axis(subject.in_currency("RA held"))
    width = 0.0 if net else 0.36
    chart.columns("gross", ((year - 0.36, year + width, ra) for year, ra in enumerate(gross)))
    chart.columns("net", ((year, year + 0.36, ra) for year, ra in enumerate(net)))
    chart.legend = [("gross", "Gross"), ("net", "Net of reinsurance")] if net else []
    ticks = [tick for tick in across.ticks(12) if tick == round(tick)]
    chart.x_axis("End of year", ticks, lambda years: [f"{year:z.0f}" for year in years])
    return chart


def reinsurance(subject: Subject) -> Iterator[Block]:
    total = subject.results.total
    if not total.reinsured:
        return
    yield Text(
        "Gross is before reinsurance and net is after it. The ceded RA is the risk transferred to "
        "reinsurers, and belongs to the reinsurance contracts held (IFRS 17.64)."
    )
    scale = Scale.over([0.0, total.ra, total.net.ra, total.ceded.ra])
    bars = {
        "Gross": (total, Bar(scale, 0, total.ra)),
        "Ceded": (total.ceded, Bar(scale, total.net.ra, total.ra, "fall" if total.ceded.ra > 0 else "rise")),
        "Net": (total.net, Bar(scale, 0, total.net.ra)),
    }
    yield Table(
        "The entity",
        [Column("Basis"), *subject.amounts("Mean", "RA"), Column("Confidence", "percent"), Column("", "bar")],
        [Row([name, each.mean, each.ra, each.confidence, bar]) for name, (each, bar) in bars.items()],
        "The bars show the RA: the gross, less the part ceded, leaves the net.",
    )
    chosen, rows = subject.largest(_MOST_UNITS), []
    for unit in subject.units:
        cells = [unit.ra, unit.ceded.ra, unit.net.ra, unit.net.confidence, unit.net.mean]
        for each in (unit.ceded, unit.net):
            cells += [each.allocated_ra, each.allocated_ra_error]
        rows.append(unit_row(subject, unit, cells, unit.path in chosen))
    columns = [Column("Unit"), *subject.amounts("Gross RA", "Ceded RA", "Net RA")]
    columns += [Column("Net confidence", "percent"), *subject.amounts("Net mean")]
    ceded = subject.errors(unit.ceded.allocated_ra_error for unit in subject.units)
    net = subject.errors(unit.net.allocated_ra_error for unit in subject.units)
    columns += [*subject.amounts("Allocated ceded RA"), ceded, *subject.amounts("Allocated net RA"), net]
    note = (
        "The ceded RA is allocated only to the units that are reinsured."
        if subject.graph.entity.ceded_allocation == "reinsured_units"
        else "Reinsurance changes the diversification, so a unit that cedes nothing can be allocated "
        "a ceded RA."
    )
    yield Table("By unit", columns, rows, note + ERRORS * (ceded.on_page or net.on_page), LARGEST)


def disclosure(subject: Subject) -> Iterator[Block]:
    try:
        found = disclosures(subject.spec, threads=subject.threads)
    except SpecError as error:
        subject.gaps += [f"The disclosures could not be worked out: {e.message}." for e in error.diagnostics]
        return
    yield from (Text(text, HEADINGS[name]) for name, text in found.wording.items())
    tables = [table for table in found.tables if not table.name.endswith("_runoff")]
    largest = max((abs(x) for table in tables for line in table.lines for x in line.amounts), default=0.0)
    places = max(decimals_for([largest]), min(subject.places, 2))
    yield from (_statement(table, places) for table in tables)
    if tables:
        later = any((table.period or 0) > 1 for table in tables)
        notes = ["The reconciliations of later periods are in the workbook."] * later
        yield from (Text(note, page_only=note in notes) for note in (*notes, *found.notes))


def _statement(table: Statement, places: int) -> Table:
    lines = [line for line in table.lines if line.is_total or any(line.amounts)]
    used = [
        (at, heading)
        for at, (name, heading) in enumerate(table.columns.items())
        if table.period is None or name == "total" or any(line.amounts[at] for line in lines)
    ]
    columns = [Column(name, "amount", places, bool(table.period) or at < _MOST_PERIODS) for at, name in used]
    on_page = table.period in (None, 1)
    rows = [
        Row([line.label, *(line.amounts[at] for at, _ in used)], line.is_total, on_page=on_page)
        for line in lines
    ]
    cut = not table.period and len(used) > _MOST_PERIODS
    note = f"A page shows the first {_MOST_PERIODS} of {len(used)} periods; the workbook has all." * cut
    return Table(table.title, [Column(""), *columns], rows, note)
