"""Numbers typed as a report or a spreadsheet shows them, which the grammar would misread."""

import re
from dataclasses import dataclass

from ra_dsl.base import limits

_GAP = "[ '’\u00a0\u202f\u2009]"
_GROUPED = re.compile(
    rf"[1-9][0-9]{{0,2}}(?:(?:,[0-9]{{2}}){{0,12}}(?:,[0-9]{{3}})+|(?:{_GAP}[0-9]{{3}})+)(?:\.[0-9]+)?(?![0-9_])"
)
_DOTTED = re.compile(
    r"[1-9][0-9]{0,2}(?:(?:\.[0-9]{3}){2,}(?:,[0-9]+)?|\.[0-9]{3},[0-9]{1,2}(?![0-9._]|,[0-9]))"
)
_DECIMAL_COMMA = re.compile(r"([0-9][0-9_]*),[0-9]++(?![_.]|,[0-9])(?=( ?%)?)")
_OTHER_DATE = re.compile(
    r"[0-9]{1,2}([/.-])[0-9]{1,2}\1[12][0-9]{3}\b|[12][0-9]{3}([/.-])[0-9]{1,2}\2[0-9]{1,2}\b"
)
_WELL_GROUPED = re.compile(r"[0-9]+|[0-9]{1,3}(_[0-9]{2,3})*_[0-9]{3}|[0-9]{1,4}(_[0-9]{4})+")
_LIKE_THOUSANDS = re.compile(r"[1-9][0-9]{1,2}\.[0-9]{2}0|[2-9]\.[0-9]00")
SUFFIXES = {
    **dict.fromkeys(("k", "thousand"), "e3"),
    **dict.fromkeys(("m", "mn", "million"), "e6"),
    **dict.fromkeys(("b", "bn", "billion"), "e9"),
    **dict.fromkeys(("bp", "bps"), "e-4"),
    **dict.fromkeys(("percent", "pct"), "%"),
}


@dataclass(frozen=True)
class Slip:
    """A number that is wrongly or suspiciously written: where it ends, and what to say of it."""

    end: int
    code: str
    message: str
    hint: str


@dataclass
class Brackets:
    """What the commas between one pair of brackets say about their writer's habits."""

    opening: str
    # Entries are parted by a comma and a space, so a comma with no space is part of a number.
    spaced: bool = False
    # A number of four digits has no comma, so the commas are not for thousands.
    ungrouped: bool = False


def misread(text: str, start: int, brackets: Brackets | None) -> Slip | None:
    """A number that starts here, and that its punctuation would split."""
    if found := _OTHER_DATE.match(text, start):
        hint = "write year-month-day, as in 2026-12-31; for arithmetic, put spaces around the signs"
        return Slip(found.end(), "bad_date", f"{found.group()} looks like a date", hint)
    if found := _DOTTED.match(text, start):
        right = found.group().replace(".", "_").replace(",", ".")
        message = f"{found.group()} uses points to separate thousands"
        return Slip(found.end(), "thousands_separator", message, f"write {right}")
    is_tight_list = brackets and brackets.ungrouped and not brackets.spaced
    if not is_tight_list and (found := _GROUPED.match(text, start)):
        written = found.group()
        hint = "write " + re.sub(r"[^0-9.]", "_", written[:60])
        if brackets and "," in written and not re.search(",0[0-9]", written):
            hint += f" for one number, or {written[:60].replace(',', ', ')} for several"
        message = f"{written[:60]} would be read as more than one number"
        return Slip(found.end(), "thousands_separator", message, hint)
    in_run = re.fullmatch(r"[0-9],", text[max(start - 2, 0) : start])
    if not in_run and (found := _DECIMAL_COMMA.match(text, start)) and _is_decimal(found, brackets):
        written = found.group()[:60] + ("%" if found.group(2) else "")
        hint = f"write {written.replace(',', '.')}"
        if brackets:
            hint += f" for one number, or {written.replace(',', ', ')} for two"
        return Slip(found.end(), "decimal_comma", f"{written} has a comma in place of a point", hint)
    return None


def _is_decimal(found: re.Match[str], brackets: Brackets | None) -> bool:
    """Inside brackets, `1,5` is two numbers unless something says otherwise."""
    if brackets is None or brackets.spaced:
        return True
    if re.search(r"=\s*-?$", found.string[max(found.start() - 20, 0) : found.start()]):
        return True
    # var(99,5%) is one level, but binomial(100,5%) is a count and a probability.
    return bool(found.group(2)) and (brackets.opening == "[" or len(found.group(1)) < 3)


def with_suffix(number: str, suffix: str, end: int) -> Slip:
    """The slip of a number with letters after it, such as 5k."""
    hint = f'put * in a product, and quotes around a name that starts with a digit: "{number}{suffix}"'
    if right := SUFFIXES.get(suffix.strip().lower()):
        hint = f"write {number}{right}" + ("" if right == "%" else ", or the number in full")
    return Slip(end, "bad_number", f"{number}{suffix} is not a number", hint)


def past_limit(number: str, end: int) -> Slip | None:
    """The slip of a number that is too long or too large, if it is."""
    exponent = number.lower().partition("e")[2].lstrip("+-")
    if len(number) > limits.DIGITS or len(exponent) > 2:
        message = f"a number may have at most {limits.DIGITS} digits, and two more in its exponent"
        return Slip(end, "limit", message, "round it, or state the amounts in other units")
    if float(number.replace("_", "")) > limits.MAGNITUDE:
        message = f"{number} is more than the limit of {limits.MAGNITUDE:g}"
        return Slip(end, "limit", message, "state the amounts in larger units")
    return None


def suspicious(number: str, end: int, may_be_rounded: bool) -> Slip | None:
    """The slip of a number whose digits suggest that another was meant, if they do.

    `may_be_rounded` says that zeros at the end have a purpose, as in a percentage or an `expect`.
    """
    if not _WELL_GROUPED.fullmatch(re.split("[.eE]", number)[0] or "0"):
        message = f"{number} is read as {float(number.replace('_', '')):_.15g}"
        return Slip(end, "suspicious_value", message, "is a digit missing? Group the digits in threes")
    if not may_be_rounded and _LIKE_THOUSANDS.fullmatch(number):
        hint = f"write {number.replace('.', '_')} for thousands, or drop the last zeros"
        return Slip(end, "suspicious_value", f"{number} is read as {float(number):g}", hint)
    return None
