"""The table that `ra fit` prints."""

from collections.abc import Sequence
from typing import Any

from ra_app.views.table import MISSING, amount, decimals_for, table
from ra_dsl.analysis.fit import parameters_text
from ra_dsl.analysis.fits import title_of
from ra_dsl.base.text import printable

_HEADER = ("Family", "Mean", "±", "SD", "AIC", "KS", "p", "CvM", "p", "Histogram", "Parameters")


def _p_value(value: float | None) -> str:
    return MISSING if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def as_text(found: dict[str, Any], title: str, notes: Sequence[str]) -> str:
    places = decimals_for(fit["mean"] for fit in found["fits"])
    rows = [
        [
            fit["family"],
            *(amount(fit[name], places) for name in ("mean", "mean_error", "sd")),
            amount(fit["aic"], 1),
            f"{fit['ks']:.4f}",
            _p_value(fit["ks_p_value"]),
            f"{fit['cvm']:,.3f}",
            _p_value(fit["cvm_p_value"]),
            f"{fit['histogram']:.3g}",
            parameters_text(fit["parameters"]),
        ]
        for fit in found["fits"]
    ]
    footer = ["± is the standard error of the mean.", *notes, "", f"In a spec: {found['call']}"]
    return "\n".join(
        [
            printable(title),
            title_of(found),
            "",
            *table(_HEADER, rows, left=(0, 10)),
            "",
            *map(printable, footer),
        ]
    )
