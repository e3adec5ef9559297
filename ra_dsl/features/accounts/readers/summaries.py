"""The tables of a `measurement` and of a `grouping` as `ra data` shows them."""

from collections.abc import Collection, Sequence

from ra_dsl.model.data.summary import Summary, span_text, summarise, sums
from ra_dsl.model.data.tables import FileTable
from ra_dsl.readers.names import key


def _headings(source: FileTable, names: Sequence[str], ignored: Collection[str] = ()) -> list[str]:
    headings = [heading for heading in source.table.columns if heading not in ignored]
    return [heading for name in names for heading in headings if key(heading) == key(name)]


def _summary(
    source: FileTable, kind: str, facts: dict[str, str], amounts: list[str], others: list[str]
) -> Summary:
    """The amounts are read here, since the accounts may wait for a fit before they read them."""
    with source.reporting():
        for heading in amounts:
            source.table.numbers(heading)
    record = source.table.record()
    totals = sums(each for each in record.columns if each.heading in amounts)
    return summarise(record, kind, facts, totals, [*amounts, *others]).with_notes(source.notes)


def flows_summary(source: FileTable, flows: Sequence[str], numbering: Sequence[str]) -> Summary:
    numbered = _headings(source, numbering, source.ignored())[:1]
    periods = source.table.raw(numbered[0]) if numbered else [1, len(source.table)]
    facts = {"periods": span_text(periods[0], periods[-1])}
    return _summary(
        source, "cash flows of a measurement", facts, _headings(source, flows, source.ignored()), numbered
    )


def contracts_summary(source: FileTable) -> Summary:
    table = source.table
    with source.reporting():
        issued = table.dates("issued")
    facts = {"issued": span_text(issued.min(), issued.max())}
    others = [table.columns[0], *_headings(source, ("issued", "portfolio"))]
    return _summary(source, "contracts", facts, _headings(source, ("premiums", "outflows", "risk")), others)
