"""What the headings of a life table say. The numbers under them are tested too."""

import re
from collections.abc import Sequence

from ra_dsl.features.life.readers.columns import SEX_WORDS

_PER = re.compile(r"(?<![0-9])1(?:[,. ]?000|00?[,. ]?000)(?![0-9,.])")
_PER_THOUSAND = re.compile(r"‰|per ?mille", re.IGNORECASE)
PER_CENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_HOLDS = {
    "survivors": {"lx", "ly", "survivors"},
    "survival_rates": {"px"},
    "forces": {"μ", "μx", "mu", "mux", "force", "forces", "hazard", "intensity"},
    "central_rates": {"mx", "central"},
    "death_rates": {"q", "qx", "qy"},
}
_RATES = {"rate", "rates", "mortality"}
# Words for a probability or a rate of death, which say as much as "mortality rate" does.
_PROBABILITY = re.compile(
    r"prob|wahrsch|sterbew|sterblich|sterbera|kans|sterfte|quotient|sann[os]|sandsyn|prawdopod|pravděpod|"
    r"todennäk|valószín|вероятн|смертн|mortali|\b(?:taux|tasas?|tass[oi]|taxas?|deaths?)\b|死亡率|사망률",
    re.IGNORECASE,
)
_NO_PROBABILITY = re.compile(
    r"[cz]entra|instant|intens|for[cçz]|fuerza|kra(?:f|ch)t|ziffer|cijfer|espec[ií]fic|中央|中心|сила",
    re.IGNORECASE,
)
_SELECT = re.compile(r"\[\s*x|\bdur|\bdauer|s[eé]le[ck]t|\bult|policy.?year|^\d+\+?$", re.IGNORECASE)
_LATER = re.compile(r"(?<![a-pr-z])x\s*\]?\s*\+\s*(\d+)", re.IGNORECASE)


def _words(heading: str) -> set[str]:
    joined = re.sub(r"\b([qlpm])[_( ]([xy])\)?", r"\1\2", heading.casefold())
    return set(re.findall(r"[^\W\d_]+", joined))


def sex_of(heading: str) -> int | None:
    found = {SEX_WORDS[word] for word in _words(heading) if word in SEX_WORDS}
    return found.pop() if len(found) == 1 else None


def is_latin_pair(headings: Sequence[str]) -> bool:
    """Beside H, for hombres or hommes, M stands for mujeres and F for femmes."""
    return sorted(each.casefold() for each in headings) in (["h", "m"], ["f", "h"])


def sexes_of(headings: Sequence[str]) -> list[int | None]:
    """The sex of each. Beside q(y), which is the notation for women, q(x) is for men."""
    if is_latin_pair(headings):
        return [int(each.casefold() != "h") for each in headings]
    letters = [{word[1] for word in _words(each) & {"qx", "qy", "lx", "ly"}} for each in headings]
    if letters in ([{"x"}, {"y"}], [{"y"}, {"x"}]) and all(sex_of(each) is None for each in headings):
        return [int(each == {"y"}) for each in letters]
    return [sex_of(each) for each in headings]


def holds_of(heading: str) -> str | None:
    """A value of the argument `holds`."""
    return next((holds for holds, words in _HOLDS.items() if words & _words(heading)), None)


def names_death_rates(heading: str) -> bool:
    holds = holds_of(heading)
    return holds == "death_rates" or (holds is None and bool(_words(heading) & _RATES))


def suggests_death_rates(heading: str) -> bool:
    """Whether it speaks of probabilities or rates of death, and not of central rates or forces."""
    return bool(_PROBABILITY.search(heading)) and not _NO_PROBABILITY.search(heading)


def per_of(heading: str) -> int | None:
    if found := _PER.search(heading):
        return int(re.sub(r"\D", "", found[0]))
    return 1000 if _PER_THOUSAND.search(heading) else None


def years_later(heading: str) -> int:
    """The n of q(x+n) or q[x]+n."""
    found = _LATER.search(heading)
    return int(found[1]) if found else 0


def are_select_years(headings: Sequence[str]) -> bool:
    """Whether they count the years since selection, and end with one for the ultimate rates."""
    if len(headings) < 2 or not any(map(_SELECT.search, headings)):
        return False
    if len(headings) == 2:
        first, last = (bool(re.search(r"\[\s*x\s*\](?!\s*\+)|s[eé]le[ck]t", each, re.I)) for each in headings)
        return (first and not last) or headings[1].endswith("+")
    numbers = [int((re.findall(r"\d+", heading) or [0])[-1]) for heading in headings[:-1]]
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
