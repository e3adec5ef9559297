"""The picture of one loss distribution."""

from dataclasses import dataclass

import numpy as np

from ra_app.report.charts import Chart, Scale
from ra_app.report.subject import Subject
from ra_app.views.table import percent
from ra_dsl.run.unit_results import UnitResult
from ra_engine.core.arrays import Array
from ra_engine.distributions.base import Distribution

# Up to this many possible values are each drawn as a spike. Of more, only those this likely are.
_MOST_SPIKES, _LIKELY = 80, 0.03


@dataclass(frozen=True)
class Histogram:
    """A distribution as bars and spikes.

    The bars, the spikes and what lies outside the scale add up to 1.
    """

    scale: Scale
    edges: Array
    bars: Array
    spikes: Array
    chances: Array
    below: float
    above: float


def _scale(loss: Distribution, marks: tuple[float, ...]) -> Scale:
    low, middle, upper, high, remote = loss.quantile(np.array([0.001, 0.5, 0.9, 0.998, 0.99999])).tolist()
    if high == low:
        high = remote
    elif upper > middle and loss.tail_index < 4:
        # A heavy tail would squeeze everything else into the first bar.
        high = min(high, middle + 5 * (upper - middle))
    values, _ = loss.atoms()
    ends = values[[0, -1]].tolist() if 1 < len(values) <= 12 else []
    return Scale.over([low, high, *marks, *ends], 0.04)


def _atoms(loss: Distribution, scale: Scale) -> tuple[Array, Array]:
    values, chances = loss.atoms()
    if loss.simulations and not len(values):
        # Scenarios that tie stand for an atom.
        values, ties = np.unique(loss.quantile(np.linspace(0.0005, 0.9995, 1000)), return_counts=True)
        values = values[ties > 1]
        chances = loss.cdf(values) - loss.cdf(np.nextafter(values, -np.inf))
    inside = (values >= scale.low) & (values <= scale.high) & (chances > 1e-7)
    return values[inside], chances[inside]


def histogram(loss: Distribution, marks: tuple[float, ...], bins: int) -> Histogram:
    scale = _scale(loss, marks)
    values, chances = _atoms(loss, scale)
    edges = np.linspace(scale.low, scale.high, bins + 1)
    if scale.low < loss.support[0] < scale.high and not loss.simulations:
        # No bar may straddle the least possible value.
        edges = np.append(scale.low, np.linspace(loss.support[0], scale.high, bins))
    if len(values) > _MOST_SPIKES:
        step, width = float(np.diff(values).min()), edges[1] - edges[0]
        if step > width / 20:
            # On a lattice each bar must hold as many points as the next, or they would form a comb.
            width = step * max(round(width / step), 1)
            start = values[0] - step / 2 - width * np.ceil((values[0] - scale.low) / width)
            edges = np.unique(np.arange(start, scale.high + width, width).clip(scale.low, scale.high))
        values, chances = values[chances >= _LIKELY], chances[chances >= _LIKELY]
    # The first bar takes in an atom on its left edge.
    reached = loss.cdf(np.append(edges[0] - 1e-9 * (edges[-1] - edges[0]), edges[1:]))
    bars = np.diff(reached)
    np.subtract.at(bars, np.clip(np.searchsorted(edges, values) - 1, 0, len(bars) - 1), chances)
    bars = np.where(bars > 1e-9, bars, 0.0)
    return Histogram(scale, edges, bars, values, chances, float(reached[0]), float(1 - reached[-1]))


def distribution_chart(subject: Subject, unit: UnitResult, large: bool) -> Chart:
    loss = subject.graph.evaluate(subject.graph.adjustment(subject.compiled[unit.path].path).loss())
    assert unit.mean is not None
    mean, covered, amount = unit.mean, unit.mean + unit.ra, subject.amount
    found = histogram(loss, (mean, covered), 64 if large else 40)
    figures = f"RA {amount(unit.ra)}, at a confidence level of {percent(unit.confidence)}."
    chart = Chart(
        f"The distribution of the loss of {unit.path}. Mean {amount(mean)}; {figures}",
        found.scale,
        Scale(0, 1.04),
        plot_height=170 if large else 84,
        title="" if large else unit.path,
        note=" ".join([*([] if large else [figures]), *_remarks(subject, unit, found)]),
    )
    # Bars beside a far likelier spike keep some height, or they could not be seen.
    tallest_bar, tallest_spike = found.bars.max(), found.chances.max(initial=0.0)
    room = 1.0 if tallest_bar >= tallest_spike else max(tallest_bar / tallest_spike, 0.6)
    if found.bars.sum() > 0.002:
        bars = list(zip(found.edges[:-1], found.edges[1:], found.bars * room / tallest_bar, strict=True))
        chart.columns("covered", ((left, min(right, covered), top) for left, right, top in bars))
        chart.columns("beyond", ((max(left, covered), right, top) for left, right, top in bars))
    tops = list(zip(found.spikes, found.chances / max(tallest_spike, tallest_bar), strict=True))
    chart.x_axis(subject.in_currency("Present value of the loss"))
    chart.markers((mean, "mean", f"Mean {amount(mean)}"), (covered, "ra", f"Mean + RA {amount(covered)}"))
    chart.lines("spike", *([(x, 0), (x, top)] for x, top in tops))
    chart.dots("tip", tops)
    return chart


def _remarks(subject: Subject, unit: UnitResult, found: Histogram) -> list[str]:
    remarks = []
    if unit.sd == 0:
        return ["The outcome is certain."]
    if len(found.spikes) and found.chances.max() >= _LIKELY:
        at = int(found.chances.argmax())
        value, chance = subject.amount(float(found.spikes[at])), percent(float(found.chances[at]))
        remarks.append(f"A spike is one exact outcome: {value} has a chance of {chance}.")
        remarks += ["The bars are enlarged."] if 0 < found.bars.max() < 0.6 * found.chances[at] else []
    if found.above >= 0.005:
        remarks.append(f"{percent(found.above)} of outcomes lie beyond the right edge.")
    if unit.sd == np.inf:
        remarks.append("The tail is so heavy that the variance is infinite.")
    if unit.ra < 0:
        remarks.append("The RA is negative: the amount held is below the mean.")
    return remarks
