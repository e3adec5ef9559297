"""What `fit` takes and gives."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ra_dsl.analysis.fit import fit_list
from ra_dsl.base.faults import Fault
from ra_dsl.base.refusal import Refusal
from ra_dsl.features.fitting.fit import term_for
from ra_dsl.features.fitting.rankings import parameters_text
from ra_dsl.readers.frame_cells import plain_value
from ra_dsl.run import notebook
from ra_dsl.run.changes import entries_of
from ra_dsl.run.frames import data_frame
from ra_dsl.run.results import json_form

_FIGURES = ("mean", "mean_error", "sd", "aic", "ks", "ks_p_value", "cvm", "cvm_p_value", "histogram")


@dataclass(frozen=True, repr=False)
class Fits:
    """Families fitted to some values, and ranked."""

    _ranking: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def family(self) -> str:
        """The best family."""
        return self._ranking["fits"][0]["family"]

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of the best family."""
        return dict(self._ranking["fits"][0]["parameters"])

    @property
    def distribution(self) -> str:
        """The best fit as a spec would write it, with every digit."""
        try:
            return str(term_for(self.family, self.parameters))
        except Fault as fault:
            raise Refusal.of("values", fault.code, fault.message, fault.hint) from None

    def to_dict(self) -> dict[str, Any]:
        """What `ra fit --format json` prints, less what names the file."""
        # JSON has no NaN.
        fits = [
            each | {name: None for name in ("sd", "histogram") if not math.isfinite(each[name])}
            for each in self._ranking["fits"]
        ]
        return json_form(self._ranking | {"fits": fits, "notes": list(self.notes)})

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each family, the best first."""
        return data_frame(deepcopy(self._ranking["fits"]), _FIGURES)

    def __repr__(self) -> str:
        return f"Fits(best={self.family}({parameters_text(self.parameters)}))"

    def _repr_html_(self) -> str:
        fits = self._ranking["fits"]
        places = notebook.places_for(each["mean"] for each in fits)
        digits = (places, places, places, 1, 4, 3, 3, 3)
        rows = [
            notebook.Row(
                [
                    each["family"],
                    parameters_text(each["parameters"]),
                    *(notebook.amount(each[name], n) for name, n in zip(_FIGURES, digits, strict=False)),
                    f"{each['histogram']:.3g}",
                ],
                is_bold=each is fits[0],
            )
            for each in fits
        ]
        header = ["Family", "Parameters", "Mean", "±", "SD", "AIC", "KS", "p", "CvM", "p", "Histogram"]
        return notebook.page(
            notebook.about([title_of(self._ranking)]),
            notebook.table(header, rows, texts=2),
            *map(notebook.note, ("± is the standard error of the mean.", *self.notes)),
        )


def fit_values(
    values: Iterable[float], *, families: Sequence[str], by: str, rank: str, truncation: float | None
) -> Fits:
    """Raises SpecError."""
    numbers, truncation = _numbers(values), plain_value(truncation)
    if isinstance(truncation, float) and not math.isfinite(truncation):
        message = "`truncation` is not a finite number"
        raise Refusal.of("truncation", "wrong_type", message, "give the reporting threshold")
    found, notes = fit_list(numbers, families, by=by, rank=rank, truncation=truncation)
    return Fits(found, tuple(notes))


def _numbers(values: object) -> tuple[float, ...]:
    entries = entries_of(list(values) if isinstance(values, Iterator) else values)
    if entries is None:
        message = f"the values are of type {type(values).__name__}"
        hint = 'give a list, an array or a Series, such as frame["amount"]'
        raise Refusal.of("values", "wrong_type", message, hint)
    for number, each in enumerate(entries, 1):
        if isinstance(each, bool) or not isinstance(each, int | float | Decimal) or not math.isfinite(each):
            what = "is missing" if each is None else f"is {each!r:.60}, which is not a finite number"
            raise Refusal.of("values", "bad_data", f"value number {number:,} {what}", "correct it or drop it")
    return tuple(map(float, entries))


def title_of(ranking: dict[str, Any]) -> str:
    return (
        f"{ranking['count']:,} values, fitted by {ranking['by']} and ranked by {ranking['rank']}, best first"
    )
