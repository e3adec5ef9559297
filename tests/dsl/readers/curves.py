"""A curve read from bytes, in the two steps that the `curve` call takes."""

from ra_dsl.features.discounting.readers.curve import curve_in
from ra_dsl.readers.formats import read_grid
from ra_dsl.readers.options import TableOptions


def read_curve(data, name, options=None, *, column=None):
    options = options or TableOptions()
    return curve_in(read_grid(data, name, options), options, column)
