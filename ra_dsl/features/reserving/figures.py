"""The figures that a run gives of a triangle."""

from typing import TypedDict


class ReservingAmounts(TypedDict, total=False):
    """Amounts of money, which `booked` scales. Means and sds are of present values."""

    origin_means: list[float]
    origin_sds: list[float]
    origin_mean_errors: list[float]
    origin_sd_errors: list[float]
    origin_one_year_sds: list[float]
    one_year_sds: list[float]
    process_sd: float
    parameter_sd: float
    # By future year.
    payments: list[float]
    outstanding: list[float]


class ReservingFigures(ReservingAmounts, total=False):
    """Everything that an `expect` can name."""

    negative_payments: int
    negative_ultimates: int
    negative_totals: int
    floored: int
    latest: list[float]
    factors: list[float]
    sigmas: list[float]
    odp_scale: float
    booking_factor: float
    months: int | None


class ReservingResults(ReservingFigures, total=False):
    """A unit's `reserving` results."""

    origins: list[str]
    ages: list[str]
    sigma_rule: str
    notes: list[str]
