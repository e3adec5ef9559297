"""The grids of the far tail are built at need, and no figure can tell whether they have been."""

import math

import numpy as np
import pytest

from ra_engine.compound import multigrid
from ra_engine.compound.aggregate import compound
from ra_engine.compound.frequency import Binomial, NegativeBinomial, Poisson
from ra_engine.distributions.gamma import Gamma
from ra_engine.distributions.lognormal import Lognormal
from ra_engine.distributions.pareto import Pareto
from ra_engine.distributions.shared import Share, shared
from ra_engine.distributions.weibull import Weibull
from ra_engine.risk.measures import ProportionalHazard, TailValueAtRisk, ValueAtRisk

LAYER = Share().less_layer(5, 20)
BOOKS = {
    "net": (Poisson(50), shared(Lognormal(1, 1.5), LAYER)),
    "ceded": (Poisson(50), shared(Lognormal(1, 1.5), LAYER.remainder())),
    "heavy": (Poisson(4), Pareto(1.5, 1)),
    "light": (NegativeBinomial(0.5, 0.1), Gamma(1, 2)),
    "stretched": (Binomial(20, 0.3), Weibull(1, 0.5)),
    "far limit": (Poisson(3), shared(Pareto(2.2, 1), Share().less_layer(1e6, math.inf))),
}
LEVELS = (0.5, 0.995, 0.9999, 1 - 1e-10)
MEASURES = [kind(level) for level in LEVELS for kind in (ValueAtRisk, TailValueAtRisk)]
every_book = pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)


@every_book
def test_no_figure_depends_on_the_order_of_asking(book):
    questions = [lambda law, each=each: vars(each.of(law)) for each in (*MEASURES, ProportionalHazard(1.2))]
    questions[2:2] = [lambda law: float(law.cdf(2 * law.mean)), lambda law: float(law.stop_loss(law.mean))]
    questions.append(lambda law: list(law.draw(np.linspace(-3, 3, 50))))
    first, second = compound(*book), compound(*book)
    assert [ask(first) for ask in questions] == [ask(second) for ask in questions[::-1]][::-1]


@every_book
def test_figures_are_within_their_error_of_those_from_every_grid(book, monkeypatch):
    figures = [measure.of(law) for law in [compound(*book)] for measure in MEASURES]
    monkeypatch.setattr(multigrid, "_FAR", -1.0)
    whole = compound(*book)
    for measure, figure in zip(MEASURES, figures, strict=True):
        assert abs(figure.value - measure.of(whole).value) <= figure.bound


def test_usual_levels_build_fewer_grids(monkeypatch):
    built, build = [], multigrid.build_level
    monkeypatch.setattr(multigrid, "build_level", lambda *inputs: built.append(1) or build(*inputs))
    law = compound(*BOOKS["net"])
    ValueAtRisk(0.995).of(law), TailValueAtRisk(0.99).of(law)
    usual = len(built)
    law.quantile(1 - 1e-10)
    assert len(built) > usual
