"""Every kind of workbook gives the same cells, errors, percentages and names."""

import io
import struct
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from dsl.readers.saved_forms import problems
from ra_dsl.readers.options import TableOptions
from ra_dsl.readers.table import read_table

# Each workbook has these on B2:E4 of "My data", under the name Claims where it can be written.
HEADINGS = ["x", "cv", "day", "bad"]
ROWS = [(1.5, 0.25, 45351), (20.0, 1.5, 45352)]
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def archive(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as out:
        for name, content in parts.items():
            out.writestr(name, content)
    return saved.getvalue()


def xlsx():
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet("My data")
        formats = [book.add_format({"num_format": each}) for each in ("General", "0%", "yyyy-mm-dd")]
        sheet.add_table("B2:E4", {"name": "Listing", "columns": [{"header": each} for each in HEADINGS]})
        for at, row in enumerate(ROWS, 2):
            for column, (value, style) in enumerate(zip(row, formats, strict=True), 1):
                sheet.write(at, column, value, style)
        sheet.write_formula("E4", "=1/0", None, "#DIV/0!")
        book.define_name("Claims", "='My data'!$B$2:$E$4")
        book.define_name("Stale", "='My data'!$B$2:$B$3")
        book.define_name("Moving", "=OFFSET('My data'!$B$2,0,0,3,1)")
    return saved.getvalue()


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("My data")
    formats = [xlwt.easyxf(num_format_str=each) for each in ("General", "0%", "yyyy-mm-dd")]
    for column, heading in enumerate(HEADINGS, 1):
        sheet.write(1, column, heading)
    for at, row in enumerate(ROWS, 2):
        for column, (value, style) in enumerate(zip(row, formats, strict=True), 1):
            sheet.write(at, column, value, style)
    sheet.row(3).set_cell_error(4, "#DIV/0!")
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods():
    def row(cells):
        return f"<table:table-row><table:table-cell/>{cells}</table:table-row>"

    def cell(kind, value, attribute="value"):
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    def text(words, more=""):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{words}</text:p></table:table-cell>'
        )

    ends = [
        '<table:table-cell table:number-columns-repeated="16000"/>',
        text("#DIV/0!", 'office:string-value=""'),
    ]
    rows = [
        row(cell("float", x) + cell("percentage", cv) + cell("date", day, "date-value") + end)
        for (x, cv, _), day, end in zip(ROWS, ("2024-02-29", "2024-03-01"), ends, strict=True)
    ]
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = f"""<office:document-content {" ".join(spaces)}><office:body><office:spreadsheet>
        <table:table table:name="My data">{row("")}{row("".join(map(text, HEADINGS)))}{"".join(rows)}
        <table:table-row table:number-rows-repeated="1048570"><table:table-cell/></table:table-row>
        </table:table><table:named-expressions>
        <table:named-range table:name="Claims" table:cell-range-address="$'My data'.$B$2:.$E$4"/>
        </table:named-expressions></office:spreadsheet></office:body></office:document-content>"""
    return archive({"content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def xlsb():
    def record(kind, layout="", *values, tail=b""):
        body = struct.pack(f"<{layout}", *values) + tail
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    cells = record(0, "I13x", 1)
    cells += b"".join(record(6, "II", at, 0, tail=text(each)) for at, each in enumerate(HEADINGS, 1))
    for at, row in enumerate(ROWS, 2):
        cells += record(0, "I13x", at)
        cells += b"".join(record(5, "IId", style + 1, style, value) for style, value in enumerate(row))
    cells += record(3, "IIB", 4, 0, 7)
    area = text("Claims") + struct.pack("<IBHIIHHI", 15, 0x3B, 0, 1, 3, 1, 4, 0)
    book = [
        record(131),
        record(156, "II", 0, 1, tail=text("rId1") + text("My data")),
        record(144),
        record(357),
        record(362, "IIii", 1, 0, 0, 0),
        record(39, "IBi", 0, 0, -1, tail=area),
        record(132),
    ]
    styles = [record(615, "I", 0), record(617, "I", 3), *(record(47, "HH12x", 0, n) for n in (0, 9, 14))]
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for at, kind, target in ((1, "worksheet", "worksheets/sheet1.bin"), (2, "styles", "styles.bin"))
    )
    return archive(
        {
            "_rels/.rels": f'<Relationships><Relationship Id="rId1" Type="{LINKS}/officeDocument" '
            'Target="xl/workbook.bin"/></Relationships>',
            "xl/workbook.bin": b"".join(book),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": b"".join(styles),
            "xl/worksheets/sheet1.bin": record(129)
            + record(148, "4I", 1, 3, 1, 4)
            + record(145)
            + cells
            + record(146),
        }
    )


def table(data, **options):
    return read_table(data, "book", TableOptions(**options))


@pytest.mark.parametrize(
    ("save", "cells"),
    [
        *((save, cells) for save in (xlsx, xls, xlsb, ods) for cells in (None, "B2:E")),
        *((save, "claims") for save in (xlsx, xlsb, ods)),
        (xlsx, "Listing"),
    ],
)
def test_the_same_table_from_every_kind(save, cells):
    read = table(save(), range=cells)
    assert (read.rows.tolist(), read.numbers("x").tolist(), read.notes) == ([3, 4], [1.5, 20], ())
    assert read.raw("cv") == ["25%", "150%"]
    assert read.dates("day").tolist() == [date(2024, 2, 29), date(2024, 3, 1)]
    (problem,) = problems(lambda: read.numbers("bad", allow_blank=True))
    assert (problem.row, "#DIV/0!" in problem.message) == (4, True)


@pytest.mark.parametrize("save", [xlsx, xls, xlsb, ods])
def test_a_file_cut_short_is_refused(save):
    assert "damaged" in problems(lambda: table(save()[:700]))[0].message


def test_names_that_need_a_word():
    assert "ends at row 3" in table(xlsx(), range="Stale").notes[0]
    assert "one fixed block" in problems(lambda: table(xlsx(), range="Moving"))[0].message
    assert '"Claims"' in problems(lambda: table(xlsx(), range="Claim"))[0].hint
    assert "only a workbook" in problems(lambda: table(b"x\n1\n", range="Claims"))[0].message


def test_a_stray_cell_far_away_takes_no_memory():
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["x", 1, 5])
        sheet.write("XFD1000000", "stray")
    assert table(saved.getvalue(), range="A1:A3").numbers("x").tolist() == [1, 5]
