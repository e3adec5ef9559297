"""Dates in their usual spellings."""

import re
from datetime import date, timedelta
from functools import lru_cache

from ra_dsl.readers.grid import STORED
from ra_dsl.readers.numbers import tidy

_MONTH_NAMES = (
    "jan january janv janvier januar jän ene enero gen gennaio",
    "feb february févr février februar febrero febbraio",
    "mar march mars mär märz mrz marzo mrt",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei",
    "jun june juin juni junio giu giugno",
    "jul july juil juillet juli julio lug luglio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre set settembre",
    "oct october octobre okt oktober octubre ott ottobre",
    "nov november novembre noviembre",
    "dec december déc décembre dez dezember dic diciembre dicembre",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_TIME = re.compile(r"(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[^\W\d]+)[-/., ]*(?P<y>\d{4}|\d\d)")
_NAME_DAY = re.compile(r"(?P<m>[^\W\d]+)[-/. ]*(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)")
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?")
_EXCEL_EPOCH = date(1899, 12, 30)

SERIAL = "Numbers are read as Excel dates, counted from 1900."
SHORT_YEAR = "Two-digit years are read as 1950 to 2049."
SHORT_NUMERIC = "Two-digit years are read last, as 1950 to 2049."

Reading = tuple[date | None, date | None, str]


def read_date(cell: str) -> Reading:
    """The date if days come first, the date if months do (None if impossible), and any convention used."""
    if len(cell) > 60:
        return None, None, ""
    text = tidy(cell.removeprefix(STORED)).lower()
    return _read_day(_TIME.sub("", text) if ":" in text else text)


def is_date(cell: str) -> bool:
    return read_date(cell)[:2] != (None, None)


def full_year(digits: str) -> int:
    """The year that two or four digits stand for. Two digits give a year from 1950 to 2049."""
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 50 else 1900)


@lru_cache(maxsize=32_768)
def _read_day(text: str) -> Reading:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text):
        day = _date(*(int(part) for part in found.groups() if part))
        return day, day, ""
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[2]), full_year(found[3])
        return _date(year, second, first), _date(year, first, second), SHORT_NUMERIC * (len(found[3]) == 2)
    if found := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text):
        day = _date(full_year(found["y"]), MONTHS.get(found["m"], 0), int(found["d"]))
        return day, day, SHORT_YEAR * (len(found["y"]) == 2)
    if found := _SERIAL.fullmatch(text):
        day = _EXCEL_EPOCH + timedelta(int(found[1]))
        return day, day, SERIAL
    return None, None, ""


def _date(year: int, month: int, day: int) -> date | None:
    # Outside these years a date is a slip or a placeholder such as 9999-12-31.
    if not 1900 < year < 2200:
        return None
    try:
        return date(year, month, day)
    except ValueError:
        return None
