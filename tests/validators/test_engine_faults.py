"""Faults put into the engine on purpose must be caught by `ra check` or `ra golden`."""

import numpy as np
import pytest

from ra_engine.dependence.correlations import Correlations
from ra_engine.risk.measures import Measure
from ra_engine.time.discount import Discount
from ra_validators.suite import bundled_suite

SOUND = "method = tvar(75%) portfolio book { loss = lognormal(mean = 1_000, cv = 20%) }"


@pytest.fixture
def golden(ra):
    """A cost of capital on two correlated portfolios."""
    return lambda: ra("golden", bundled_suite() / "cia-2022" / "appendix-4" / "scenario-05.ra")


def test_the_specs_pass_with_no_fault(golden, ra, write):
    assert golden().code == 0
    assert ra("check", write(SOUND)).code == 0


def test_a_flipped_sign_is_caught(monkeypatch, ra, write):
    excess = Measure.excess
    monkeypatch.setattr(Measure, "excess", lambda self, loss: -excess(self, loss))
    findings = ra("check", write(SOUND), "--format", "json").json["findings"]
    assert {"b91_c", "ra_positive"} <= {each["check"] for each in findings if each["verdict"] == "fail"}


def test_an_ignored_correlation_is_caught(monkeypatch, golden):
    monkeypatch.setattr(Correlations, "mix", lambda self, normals: normals)
    assert golden().code == 1


def test_a_dropped_discount_is_caught(monkeypatch, golden):
    monkeypatch.setattr(Discount, "__call__", lambda self, years: np.ones(np.shape(years)))
    assert golden().code == 1


def test_an_off_by_one_year_is_caught(monkeypatch, golden):
    factors = Discount.__call__
    # Today stays where it is, since a shift of every date would cancel at a flat rate.
    monkeypatch.setattr(Discount, "__call__", lambda self, years: factors(self, years + np.sign(years)))
    assert golden().code == 1
