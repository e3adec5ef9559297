"""Each unit's distribution, and the RA at other levels."""

import math
from collections.abc import Iterator

from ra_app.report.charts import Chart, Scale
from ra_app.report.document import Block, Charts, Column, Row, Table, Text
from ra_app.report.histogram import distribution_chart
from ra_app.report.subject import LARGEST, Subject
from ra_app.views.table import percent
from ra_dsl.analysis.levels import entity_ra, measure_at
from ra_dsl.base.text import listed
from ra_dsl.model.context import Basis
from ra_dsl.model.method import RiskMeasure
from ra_dsl.run.unit_results import UnitResult

_MOST_CHARTS = 12
_LEVELS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 0.995)


def distributions(subject: Subject) -> Iterator[Block]:
    def repeats_parent(unit: UnitResult) -> bool:
        parent = subject.results[unit.path.rpartition(".")[0] or "total"]
        return len(parent.children) == 1 and (parent.mean, parent.sd, parent.ra) == (
            unit.mean,
            unit.sd,
            unit.ra,
        )

    known = [unit for unit in subject.units[1:] if unit.confidence is not None and not repeats_parent(unit)]
    chosen, charts = subject.largest(_MOST_CHARTS, known), []
    for unit in known:
        if unit.path in chosen:
            with subject.attempting(f"The distribution of `{unit.path}`", subject.compiled[unit.path]):
                charts.append(distribution_chart(subject, unit, large=False))
    if not charts:
        return
    yield Text(
        "Each chart shows one unit on its own, before reinsurance and on its own scale. The dashed line is "
        "its mean, and the solid line adds its RA. Darker bars would cost more than is held.",
        page_only=True,
    )
    notes = [f"Drawn are {len(chosen)} of {len(known):,} units: {LARGEST}."] * (len(known) > len(chosen))
    if lacking := [unit.path for unit in subject.units if not unit.children and unit.mean is None]:
        notes.append(f"The spec gives no loss, and so no distribution, for {listed(lacking, most=6)}.")
    yield Charts(charts, note=" ".join(notes))


def _measured(subject: Subject, method: RiskMeasure, basis: Basis = "gross") -> float | None:
    with subject.attempting(f"The {basis} RA under `{method}`"):
        return entity_ra(subject.graph, method, basis)
    return None


def levels(subject: Subject) -> Iterator[Block]:
    total = subject.results.total
    if total.confidence is None or not total.sd:
        return
    yield Text(
        "A higher level costs more, and each step costs more than the last when the tail is long. Value at "
        "risk (VaR) is the loss that is not exceeded at that level. Tail value at risk (TVaR) is the average "
        "of the losses beyond it. Both are shown less the mean, on the entity's joint distribution."
    )
    note = "Pick a level along the bottom and read off the RA that it needs. The dot is the RA reported."
    yield Charts([_level_chart(subject, total.confidence)], note=note)
    ways: dict[str, tuple[bool, Basis]] = {
        "RA by VaR": (False, "gross"),
        "RA by TVaR": (True, "gross"),
    }
    if total.reinsured:
        ways |= {"Net RA by VaR": (False, "net"), "Net RA by TVaR": (True, "net")}
    rows = [
        Row(
            [level, *(_measured(subject, measure_at(level, tail), basis) for tail, basis in ways.values())],
            strong=total.method in (str(measure_at(level)), str(measure_at(level, tail=True))),
        )
        for level in _LEVELS
    ]
    columns = [Column("Level", "percent"), *subject.amounts(*ways)]
    yield Table("The RA at other levels", columns, rows, _equivalents(total))


def _equivalents(total: UnitResult) -> str:
    ways = {
        "VaR at {}": total.confidence,
        "TVaR at {}": total.equivalent_tvar_level,
        "a margin of {} on the mean": total.equivalent_margin,
        "a cost of capital of {} a year": total.equivalent_cost_of_capital_rate,
    }
    same = (text.format(percent(value)) for text, value in ways.items() if value is not None)
    return f"The RA reported is the same as {listed(same, 'or')}."


def _level_chart(subject: Subject, confidence: float) -> Chart:
    total = subject.results.total
    first = max(min(50, int(confidence * 10) * 10), 1)
    # The top of a heavy tail would flatten the rest of the curve.
    last = 95 if total.sd == math.inf and confidence < 0.95 else 99
    steps = [step / 100 for step in range(first, last + 1)] + [0.995] * (confidence > 0.99)
    curves = {}
    for style, tail in (("main", False), ("second", True)):
        known = len(subject.gaps)
        at = sorted({*steps, confidence}) if style == "main" and 0.01 < confidence < 0.995 else steps
        points = ((level, _measured(subject, measure_at(level, tail))) for level in at)
        curves[style] = [(level, ra) for level, ra in points if ra is not None]
        del subject.gaps[known + 1 :]
    heights = [0.0, total.ra, *(ra for curve in curves.values() for _, ra in curve)]
    chart = Chart(
        "The RA against the level, by VaR and by TVaR.", Scale(first // 10 / 10, 1), Scale.over(heights, 0.04)
    )
    chart.y_axis(subject.in_currency("RA"))
    chart.x_axis("Level", texts=lambda ticks: [f"{tick:.0%}" for tick in ticks])
    for style, curve in curves.items():
        chart.lines(style, curve)
    chart.legend = [("main", "VaR, less the mean"), ("second", "TVaR, less the mean")]
    chart.callout((confidence, total.ra), f"RA at {percent(confidence)}")
    return chart
