"""Choosing the reader for a file by its content, since extensions often lie."""

from ra_dsl.readers.delimited import read_delimited
from ra_dsl.readers.frame import FrameCopy, read_frame
from ra_dsl.readers.grid import Grid, is_name, parse_range
from ra_dsl.readers.options import MAX_BYTES, TableOptions, check_size
from ra_dsl.readers.parquet import read_parquet
from ra_dsl.readers.problems import refuse
from ra_dsl.readers.workbook import ARCHIVE, DAMAGED, OLD_EXCEL, read_workbook


def read_grid(data: bytes, name: str, options: TableOptions) -> Grid:
    """The cells of a file in any format that can be read. Raises ReadError."""
    check_size(len(data), MAX_BYTES, "bytes")
    if isinstance(data, FrameCopy):
        return read_frame(data, options)
    extension = name.lower().rpartition(".")[2]
    if data.startswith((ARCHIVE, OLD_EXCEL)):
        grid = read_workbook(data, options.sheet, options.range)
    elif data and extension in ("xlsx", "xlsm", "xlsb", "ods"):
        raise refuse(DAMAGED, "if it holds text, name it .csv")
    elif options.range and is_name(options.range):
        raise refuse("only a workbook has names for ranges", 'give the cells, as in range = "B3:F20"')
    elif options.sheet is not None:
        raise refuse("only a workbook has sheets", "remove `sheet`")
    elif extension == "parquet" or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        grid = read_parquet(data, parse_range(options.range))
    else:
        grid = read_delimited(data, options, parse_range(options.range))
    if not grid.columns:
        raise refuse(f"the range {options.range} is empty" if options.range else "the file is empty")
    return grid
