"""One made-up triangle, in the layouts that people keep, must always be read as itself."""

from datetime import date
from fractions import Fraction

import numpy as np
import pytest

from dsl.readers.saved_forms import problems
from ra_dsl.features.reserving.readers.triangle import read_triangle
from ra_dsl.readers.options import TableOptions

N = 8
SIZES = np.array([1000, 1210, 1090, 1400, 1260, 1530, 1380, 1700])
FACTORS = np.array([2.2, 1.4, 1.15, 1.06, 1.025, 1.01, 1.004])
LINKS = 1 + (FACTORS - 1) * np.random.default_rng(3).uniform(0.7, 1.3, (N, N - 1))
FUTURE = np.add.outer(range(N), range(N)) >= N
PAID = np.where(FUTURE, np.nan, np.cumprod(np.c_[SIZES, LINKS], axis=1).round())
LATEST = PAID[range(N), range(N - 1, -1, -1)]
STEPS = np.diff(PAID, prepend=0)
CALENDAR = np.array([np.roll(row, index) for index, row in enumerate(PAID)])
YEARS, COUNTS, MONTHS = list(range(2018, 2026)), list(range(1, 9)), list(range(12, 97, 12))
LONG = {"origin": "o", "development": "d", "value": "v"}
NUMBERS = ["One", "Two", "Three", "Four", "Five", "Six", "Seven"]
WORDS = [
    ["At end of accident year", *(f"{number} years later" for number in NUMBERS)],
    ["Ende des Anfalljahres", *(f"Nach {count} Jahren" for count in COUNTS[:-1])],
    ["N", *(f"N+{count}" for count in COUNTS[:-1])],
    ["事故年度末", *(f"{count}年後" for count in COUNTS[:-1])],
]


def table(values, side=None, top=None, corner=""):
    rows = [list(row) for row in values]
    if side is not None:
        rows = [[label, *row] for label, row in zip(side, rows, strict=True)]
    return rows if top is None else [[corner, *top], *rows]


def read(rows, name="t.csv", **arguments):
    def cell(value):
        return str(value) if not isinstance(value, float) else "" if np.isnan(value) else f"{value:g}"

    return read_triangle("\n".join(",".join(map(cell, row)) for row in rows).encode(), name, **arguments)


def listing(values, origins, development, *more):
    cells = np.argwhere(~np.isnan(values)).tolist()
    rows = [[origins[i], development(i, k), values[i, k], *(other[i, k] for other in more)] for i, k in cells]
    return [["o", "d", "v", *"wx"[: len(more)]], *rows]


def assert_paid(triangle):
    np.testing.assert_array_equal(triangle.values, PAID)


@pytest.mark.parametrize("down", [1, -1])
@pytest.mark.parametrize("along", [1, -1])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("values", "origins", "developments"),
    [
        (PAID, None, None),
        (PAID, COUNTS, COUNTS),
        (PAID, COUNTS, MONTHS),
        (PAID, YEARS, COUNTS),
        (PAID, [f"{2020 + index // 4}.{index % 4 + 1}" for index in range(N)], COUNTS),
        (PAID, COUNTS, WORDS[0]),
        *((PAID, YEARS, words) for words in WORDS),
        (CALENDAR, YEARS, YEARS),
        (CALENDAR, COUNTS, COUNTS),
    ],
)
def test_every_way_round(values, origins, developments, turned, along, down):
    values = values[::down, ::along]
    side, top = (origins[::down], developments[::along]) if origins else (None, None)
    triangle = read(table(values.T, top, side, "Jahr") if turned else table(values, side, top, "Jahr"))
    assert_paid(triangle)
    assert triangle.reading.orientation == ("origins_across" if turned else "origins_down")
    assert any("across the top" in note for note in triangle.notes) == turned


def test_calendar_columns_and_turned_increments_need_no_headings():
    assert_paid(read(table(CALENDAR)))
    assert_paid(read(table(STEPS.T), cumulative=False))
    assert "cumulative = false" in problems(lambda: read(table(STEPS.T)))[0].hint


def test_a_turned_trapezoid():
    np.testing.assert_array_equal(read(table(PAID[:, :5].T, COUNTS[:5], COUNTS, "x")).values, PAID[:, :5])


def test_an_open_orientation_has_a_warning_until_it_is_stated():
    alike = np.where(FUTURE, np.nan, 100.0 + 10 * np.add.outer(range(N), range(N)) + np.arange(N))
    usual = read(table(alike))
    np.testing.assert_array_equal(usual.values, alike)
    assert "orientation = origins_down" in usual.notes[0]
    np.testing.assert_array_equal(read(table(alike), orientation="origins_down").values, alike)
    across = read(table(alike), orientation="origins_across", grain="annual")
    np.testing.assert_array_equal(across.values, alike.T)
    assert across.notes == ()


def test_amounts_that_contradict_their_labels_are_refused():
    assert "from origin to origin" in problems(lambda: read(table(PAID.T, YEARS, MONTHS, "AY")))[0].message


@pytest.mark.parametrize(
    ("origins", "development"),
    [(YEARS, lambda i, k: k + 1), (YEARS, lambda i, k: 2018 + i + k), (COUNTS, lambda i, k: k + 1)],
)
def test_exchanged_columns_of_a_long_file(origins, development):
    triangle = read(listing(PAID, origins, development), origin="d", development="o", value="v")
    assert_paid(triangle)
    assert "exchange `origin` and `development`" in triangle.notes[0]


@pytest.mark.parametrize(
    ("label", "months"),
    [
        *(
            (form, 3)
            for form in (
                "{y}.{n}",
                "{y}{n}",
                "{y}0{n}",
                "{y}-Q{n}",
                "{n}Q{yy}",
                "Q{n}'{yy}",
                "T{n} {y}",
                "{n}/{y}",
                "{n}. Quartal {y}",
                "{y}K{n}",
                "{y}{end:02}",
                "{decimal}",
                "{roman} kw. {y}",
            )
        ),
        *((form, 6) for form in ("{y}.{n}", "{y}{n}", "H{n} {yy}", "{n}H{yy}", "{decimal}")),
        ("{y}.{n}", 1),
        ("{y}M{n}", 1),
    ],
)
@pytest.mark.parametrize("headed", [True, False])
def test_periods_have_their_true_grain(label, months, headed):
    starts = [divmod(2020 * 12 + 6 + index * months, 12) for index in range(N)]
    labels = [
        label.format(
            y=year,
            yy=year % 100,
            n=month // months + 1,
            end=month + months,
            decimal=year + month / 12,
            roman=["I", "II", "III", "IV"][month // 3],
        )
        for year, month in starts
    ]
    triangle = read(table(PAID, labels, COUNTS if headed else None, "Accident year"))
    assert_paid(triangle)
    assert (triangle.origin_grain, triangle.development_grain, triangle.notes) == (months, months, ())
    ends = {1: date(2021, 2, 28), 3: date(2022, 6, 30), 6: date(2024, 6, 30)}
    assert triangle.reading.valuation_date == ends[months]


@pytest.mark.parametrize("label", ["FY{}/{}", "20{}/{}", "FY20{}-{}", "FY{}"])
def test_financial_years_have_no_known_valuation_date(label):
    triangle = read(table(PAID, [label.format(year, year + 1) for year in range(17, 25)], COUNTS, "x"))
    assert (triangle.development_grain, triangle.notes, triangle.reading.valuation_date) == (12, (), None)


def test_parts_of_one_year_are_not_taken_for_years():
    rows = table(PAID[5:, :3], ["2020.1", "2020.2", "2020.3"], COUNTS[:3], "Accident year")
    assert read(rows).development_grain is None
    assert read(rows, grain="quarterly").origin_grain == 3


def annual_report(words, values=PAID):
    paid = LATEST * np.linspace(0.98, 0.3, N)
    return [
        ["Tabelle 12"],
        ["Jahr", "Vor 2018", *YEARS, "Alle"],
        ["Prämien", "", *(2.0 * SIZES), 2.0 * SIZES.sum()],
        ["Brutto:"],
        *([word, 9000.0 if index < 2 else "", *values[:, index]] for index, word in enumerate(words)),
        ["Aktuell", 9000.0, *LATEST, 9000 + LATEST.sum()],
        ["Abgewickelt", -8000.0, *-paid.round(), -8000 - paid.round().sum()],
        ["Total", "", *[""] * N, 1234.0],
    ]


@pytest.mark.parametrize("words", [*WORDS, COUNTS])
def test_an_annual_report_names_all_that_is_left_out(words):
    triangle = read(annual_report(words))
    assert_paid(triangle)
    for name in ("Vor 2018", "Alle", "Prämien", "Aktuell", "Abgewickelt", "Total"):
        assert f'"{name}"' in " ".join(triangle.notes)
    reading = triangle.reading
    assert (reading.rows_left_out, reading.columns_left_out) == ((1, 3, 4, 13, 14, 15), ("Vor 2018", "Alle"))
    assert (reading.first_origin, reading.last_origin, reading.rows_used) == ("2018", "2025", N)
    assert (reading.valuation_date, reading.latest_total) == (date(2025, 12, 31), LATEST.sum())
    assert reading.sign_of_incurred.startswith("row 14 ")


@pytest.mark.parametrize("top", [MONTHS, WORDS[0]])
def test_prior_years_link_ratios_and_a_second_table_are_named(top):
    head, *body = table(PAID, YEARS, top, "AY")
    rows = [head, ["2017 and prior", *PAID[0]], *body, ["Factors", *FACTORS], [], ["Net"], head, *body]
    triangle = read(rows)
    assert_paid(triangle)
    assert ["2017 and prior" in triangle.notes[0], "Rows 11 to 22" in triangle.notes[1]] == [True, True]


@pytest.mark.parametrize(("index", "label"), [(0, "2O18"), (7, "2O25"), (7, "Current year")])
def test_a_mistyped_origin_is_not_left_out(index, label):
    rows = table(PAID, [label if at == index else year for at, year in enumerate(YEARS)], MONTHS, "AY")
    assert label in problems(lambda: read(rows))[0].message


def test_a_heading_that_mentions_a_quarter_is_not_a_period():
    rows = table(np.c_[PAID, LATEST], YEARS, [*MONTHS, "Booked Q4 2025"], "AY")
    assert read(rows).reading.columns_left_out == ("Booked Q4 2025",)


def test_worded_ages_may_stand_on_the_right():
    assert_paid(read([row[::-1] for row in table(PAID.T, WORDS[0], YEARS, "AY")]))


def test_a_missing_row_of_worded_ages_is_refused():
    rows = table(PAID.T, WORDS[0], YEARS, "AY")
    assert problems(lambda: read(rows[:4] + rows[5:]))


@pytest.mark.parametrize("development", [lambda i, k: k + 1, lambda i, k: 2018 + i + k])
def test_absent_increments_are_nil_on_request(development):
    steps = STEPS.copy()
    # A cell, the end of the oldest row, a whole age and a whole origin.
    steps[2, 1] = steps[0, 7] = steps[:3, 5] = steps[4, :4] = 0
    rows = listing(np.where(steps == 0, np.nan, steps), YEARS, development)
    triangle = read(rows, cumulative=False, absent_as_zero=True, **LONG)
    np.testing.assert_array_equal(triangle.values, np.cumsum(steps, axis=1))
    assert (triangle.origins, triangle.reading.zeros_added) == (tuple(map(str, YEARS)), 9)
    assert "cumulative = false" in problems(lambda: read(rows, absent_as_zero=True, **LONG))[0].hint


@pytest.mark.parametrize(
    ("values", "top", "elapsed", "valued"),
    [
        (PAID, MONTHS, 1, date(2025, 12, 31)),
        (PAID, range(N), 1, date(2025, 12, 31)),
        (PAID, range(0, 96, 12), 1, date(2025, 12, 31)),
        (PAID, range(9, 96, 12), Fraction(3, 4), date(2025, 9, 30)),
        (CALENDAR, [f"{year}-06-30" for year in YEARS], Fraction(1, 2), date(2025, 6, 30)),
    ],
)
def test_the_valuation_date_and_the_part_of_the_last_origin(values, top, elapsed, valued):
    reading = read(table(values, YEARS, top, "AY")).reading
    assert (reading.last_origin_elapsed, reading.valuation_date) == (elapsed, valued)


def test_signs_of_incurred_claims():
    def sign(rows, **arguments):
        return read(rows, **arguments).reading.sign_of_incurred

    incurred = np.where(FUTURE, np.nan, np.outer(SIZES, [4.7, 5.2, 5.1, 5, 4.9, 4.9, 4.85, 4.8]))
    assert "below 1" in sign(table(incurred, YEARS, MONTHS, "AY"))
    prudent = np.where(FUTURE, np.nan, np.outer(SIZES, range(100, 92, -1)))
    assert "100% of" in sign(table(prudent.T, WORDS[1], YEARS))
    assert sign(table(incurred, YEARS, MONTHS, "Paid")) is None
    assert "only 7%" in sign(table(np.where(FUTURE, np.nan, np.outer(SIZES, range(100, 108))), YEARS, MONTHS))
    assert "ultimate" in sign([["Ultimate claims"], *table(PAID, YEARS, MONTHS, "AY")])
    assert "name" in sign(table(PAID, YEARS, MONTHS, "AY"), name="motor_incurred.csv")
    rows = listing(incurred, YEARS, lambda i, k: k + 1, PAID, 0.7 * PAID)
    assert 'column "w"' in sign(rows, cumulative=True, **LONG)
    # Neither larger amounts nor a fixed share, such as the net claims, is a sign.
    assert sign(rows, origin="o", development="d", value="w") is None


def test_a_growing_book_pasted_the_wrong_way_round_has_a_warning():
    # Each origin is 30% larger than the last, so the amounts rise both ways.
    growing = (PAID / SIZES[:, None] * 1000 * 1.3 ** np.arange(N)[:, None]).round()
    assert not read(table(growing, YEARS, MONTHS, "AY")).notes
    smooth = np.where(FUTURE, np.nan, np.outer(1.3 ** np.arange(N), PAID[0])).round()
    turned = table(smooth.T, YEARS, MONTHS, "AY")
    assert "wrong way round" in read(turned).notes[0]
    assert not read(turned, orientation="origins_down").notes


def test_years_of_two_digits_pass_the_century():
    triangle = read(table(PAID, ["96", "97", "98", "99", "00", "01", "02", "03"], MONTHS, "AY"))
    assert_paid(triangle)
    assert triangle.origins[-1] == "03"


@pytest.mark.parametrize("line", ["motor", "fire"])
@pytest.mark.parametrize("surrounded", [False, True])
def test_rows_around_a_triangle_that_where_picks(line, surrounded):
    rows = [["line", "AY", *MONTHS]]
    for name in ("motor", "fire"):
        block = table(PAID if name == line else 2 * PAID, YEARS)
        if surrounded:
            block = [["Vorjahre", *(3 * PAID[0])], *block, ["Faktor", *FACTORS, ""]]
        rows += [[name, *row] for row in block]
    triangle = read(rows, options=TableOptions(where={"line": line}))
    assert_paid(triangle)
    assert [note.split()[-1] for note in triangle.notes] == ['"Vorjahre".', '"Faktor".'] * surrounded


@pytest.mark.parametrize("line", ["motor", "fire", "marine"])
def test_each_triangle_that_where_may_pick_has_its_own_total(line):
    rows = [["line", "AY", *MONTHS]]
    for name in ("motor", "fire", "marine"):
        values = PAID if name == line else 2 * PAID
        rows += [[name, *row] for row in table([*values, np.nansum(values, axis=0)], [*YEARS, "Total"])]
    triangle = read(rows, options=TableOptions(where={"line": line}))
    assert_paid(triangle)
    assert len(triangle.notes) == 1
