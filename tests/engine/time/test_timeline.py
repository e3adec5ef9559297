"""The timeline's times and dates, against the calendar counted day by day."""

from datetime import date, timedelta

import numpy as np
import pytest

from ra_engine.core.errors import EngineError
from ra_engine.time.timeline import YEARLY, Timeline

MONTHLY, QUARTERLY = Timeline.by("month"), Timeline.by("quarter")


def month_ends_after(start, count):
    days = (start + timedelta(n) for n in range(1, 31 * count + 1))
    return [day for day in days if (day + timedelta(1)).day == 1][:count]


@pytest.mark.parametrize("months", [1, 3, 6, 12])
@pytest.mark.parametrize(
    "start", [date(2023, 2, 28), date(2024, 2, 29), date(2023, 11, 30), date(1999, 12, 31), date(2099, 6, 30)]
)
def test_a_month_end_stays_a_month_end(start, months):
    expected = [start, *month_ends_after(start, 60)][::months]
    assert [Timeline(months, start).date(step) for step in range(len(expected))] == expected


@pytest.mark.parametrize(
    ("start", "step", "expected"),
    [
        (date(2024, 1, 30), 1, date(2024, 2, 29)),
        (date(2023, 1, 30), 1, date(2023, 2, 28)),
        (date(2023, 1, 30), 2, date(2023, 3, 30)),
        (date(2024, 2, 28), 1, date(2024, 3, 28)),
        (date(2024, 12, 1), 1, date(2025, 1, 1)),
        (date(2024, 1, 15), -1, date(2023, 12, 15)),
        (date(9999, 12, 31), 1, None),
        (None, 1, None),
    ],
)
def test_another_day_is_kept_wherever_the_month_has_it(start, step, expected):
    assert Timeline(1, start).date(step) == expected


def test_times_are_in_years():
    assert QUARTERLY.boundaries(3).tolist() == [0, 0.25, 0.5, 0.75]
    assert QUARTERLY.times(2, within=0.5).tolist() == [0.125, 0.375]
    # A rounding past an anniversary would ask the curve for one more year.
    assert MONTHLY.boundaries(1_200)[::12].tolist() == list(range(101))
    assert [QUARTERLY.years_spanned(steps) for steps in (0, 1, 4, 5)] == [0, 1, 1, 2]
    assert QUARTERLY.start_of(4) == "the start of quarter 5"


def test_flows_add_up_to_longer_steps_and_balances_do_not():
    amounts = np.arange(1.0, 15.0)
    assert MONTHLY.added_up(amounts, QUARTERLY).tolist() == [6, 15, 24, 33, 27]
    assert MONTHLY.added_by_year(amounts).tolist() == [78, 27]
    assert QUARTERLY.at_year_ends(amounts).tolist() == [1, 5, 9, 13]


@pytest.mark.parametrize("given", [YEARLY, Timeline(2)])
def test_a_step_is_never_split(given):
    with pytest.raises(EngineError, match="cannot be split into steps of 3"):
        given.added_up(np.ones(6), QUARTERLY)


@pytest.mark.parametrize("months", [0, -3, 5, 24])
def test_steps_must_divide_a_year(months):
    with pytest.raises(ValueError, match="does not divide"):
        Timeline(months)
