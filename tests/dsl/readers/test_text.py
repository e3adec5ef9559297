import subprocess
import sys

import pytest

from dsl.readers.saved_forms import problems
from ra_dsl.readers.text import Decoded, decode


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(encoding, mark):
    assert decode(f"{mark}ra 1\r\né 保険\rx\n".encode(encoding)) == Decoded("ra 1\né 保険\nx\n")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Société,£1,€2", "cp1252"), ("Год,Сумма убытка\n1,2", "cp1251"), ("事故年度,支払保険金\n1,2", "cp932")],
)
def test_code_page_is_named(text, encoding):
    assert decode(text.encode(encoding)) == Decoded(text, encoding)


def test_stated_encoding_is_used_unless_there_is_a_mark():
    assert decode("Częstość".encode("cp1250"), "cp1250") == Decoded("Częstość")
    assert decode("é".encode("utf-8-sig"), "cp1250") == Decoded("é")


@pytest.mark.parametrize("data", [b"PK\x03\x04abc", b"%PDF-1.7", bytes(range(256)), b"\xff\xfea"])
def test_binary_is_refused(data):
    assert problems(lambda: decode(data))


@pytest.mark.parametrize("encoding", ["klingon", "hex", "ascii", "a\x00"])
def test_wrong_encoding_is_refused(encoding):
    assert problems(lambda: decode("é".encode(), encoding))


def test_stray_byte_in_utf8_is_placed():
    assert problems(lambda: decode("é\nü\n".encode() + b"caf\xe9\n"))[0].row == 3


@pytest.mark.parametrize(
    ("module", "also"), [("readers.text", "numpy"), ("features.reserving.readers.triangle", "scipy")]
)
def test_heavy_libraries_wait_until_needed(module, also):
    heavy = {"polars", "openpyxl", "charset_normalizer", also}
    # The parent package is stubbed so that only the readers' own imports count.
    code = (
        "import importlib.util as u, sys; sys.modules['ra_dsl'] = u.module_from_spec(u.find_spec('ra_dsl'));"
        f"import ra_dsl.{module}; assert not {heavy} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
