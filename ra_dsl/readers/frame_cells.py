"""The cells of a pandas or polars frame. Neither library is imported: whoever holds a frame has done that."""

import sys
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from ra_dsl.readers.frame import FrameCopy
from ra_dsl.readers.grid import as_cell
from ra_dsl.readers.options import check_shape
from ra_dsl.readers.problems import refuse

_UNNAMED_SERIES = "value"


def is_from(library: str, value: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def plain_value(value: Any) -> Any:
    """A numpy scalar as Python's own, and anything else as it is."""
    if isinstance(value, np.floating):
        # Through text, a 32-bit 0.1 stays 0.1 and does not become 0.10000000149.
        return float(value if isinstance(value, float) else np.format_float_scientific(value))
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    is_plain = not isinstance(value, np.generic) or isinstance(value, np.timedelta64)
    return value if is_plain else value.item()


def values_of(series: Any) -> list[Any]:
    """The entries of a Series, an Index or an array. A missing one is None or NaN."""
    if is_from("polars", series, "Series"):
        if str(series.dtype) in ("Float16", "Float32"):
            return list(map(plain_value, series.to_numpy()))
        return series.to_list()
    if is_from("pandas", series, "Series", "Index"):
        kept = series.dropna()
        entries = iter(values_of(kept.to_numpy(dtype=object if kept.dtype.kind in "mM" else None)))
        return [None if missing else next(entries) for missing in series.isna().tolist()]
    is_usual = series.dtype.kind in "biu" or series.dtype == np.float64
    return series.tolist() if is_usual else list(map(plain_value, series))


def copy_of(frame: Any) -> FrameCopy:
    """Raises ReadError."""
    if is_from("pandas", frame, "Series"):
        frame = frame.to_frame(_UNNAMED_SERIES if frame.name is None else frame.name)
    elif is_from("polars", frame, "Series"):
        frame = frame.to_frame(frame.name or _UNNAMED_SERIES)
    if not (is_from("pandas", frame, "DataFrame") or is_from("polars", frame, "DataFrame")):
        lazy = is_from("polars", frame, "LazyFrame")
        hint = "call its collect() first" if lazy else "give a pandas or polars DataFrame or Series"
        raise refuse(f"this is of type {type(frame).__name__}, and not a data frame", hint)
    check_shape(*frame.shape)
    if 0 in frame.shape:
        raise refuse("the frame is empty", "check the filters that made it")
    if is_from("pandas", frame, "DataFrame"):
        columns, unnamed_index = _pandas_columns(frame)
    else:
        columns, unnamed_index = (
            [_cells([each.name, *values_of(each)]) for each in frame.get_columns()],
            False,
        )
    if not any(column[0].strip() for column in columns):
        raise refuse("no column has a name", "name the columns")
    if len(columns) == 1:
        # A blank would pass for an empty line, and the values after it would move up.
        columns = [[cell if cell.strip() else "NaN" for cell in columns[0]]]
    return FrameCopy.of(columns, unnamed_index)


def _cells(values: Iterable[Any]) -> list[str]:
    return [
        "" if isinstance(value, float | Decimal) and value != value else as_cell(value) for value in values
    ]


def _pandas_columns(frame: Any) -> tuple[list[list[str]], bool]:
    """The index and the columns, and whether an index was left out that may have a meaning."""
    headings = _headings(frame.columns)
    columns = [[heading, *_cells(values_of(frame.iloc[:, at]))] for at, heading in enumerate(headings)]
    levels, unnamed_index = [], False
    for at, name in enumerate(frame.index.names):
        labels = values_of(frame.index.get_level_values(at))
        level = _cells([plain_value(name), *labels])
        # Whole numbers with no name are what a filter or a sort leaves of the row numbers, or else are years.
        is_count = name is None and all(type(label) is int for label in labels)
        if is_count and labels == list(range(len(labels))):
            continue
        if is_count and level[1:] != headings:
            unnamed_index = True
        elif level not in columns:
            levels.append(level)
    return [*levels, *columns], unnamed_index


def _headings(labels: Any) -> list[str]:
    """A pivot may add a level that is the same for every column, and so tells none apart."""
    levels = [_cells(values_of(labels.get_level_values(at))) for at in range(labels.nlevels)]
    varying = [level for level in levels if len(set(level)) > 1]
    if len(varying) > 1:
        hint = 'choose one part, as in frame["paid"], or give each column a single name'
        raise refuse("the columns have several levels of names", hint)
    return varying[0] if varying else levels[-1]
