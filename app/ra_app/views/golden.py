"""The outcomes of `expect` lines, with published figures, recomputed ones and errata told apart."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import typer

from ra_dsl.base.text import printable
from ra_validators.expectations import Outcome


def _tally(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.source for outcome in outcomes)
    names = {"published": "published", "recomputed": "recomputed", "expected": "expected"}
    names["erratum"] = "erratum" if counts["erratum"] == 1 else "errata"
    return ", ".join(f"{counts[source]:,} {name}" for source, name in names.items() if counts[source])


def _details(outcome: Outcome, verbose: bool, errata: bool) -> Iterator[str]:
    scenario = f" in scenario {outcome.scenario}" if outcome.scenario else ""
    citation = f" ({outcome.citation})" if outcome.citation else ""
    if not outcome.passed:
        yield typer.style(printable(f"      {outcome.span}{scenario}: {outcome.message}{citation}"), fg="red")
    elif verbose:
        yield printable(f"      {outcome.source}{citation}{scenario}: {outcome.message}")
    if outcome.printed is not None and (errata or verbose):
        printed, right = outcome.shown(outcome.printed), outcome.shown(outcome.expected)
        figure = outcome.text.partition(" ==")[0]
        yield printable(f"      erratum in {figure}: printed {printed}, should be {right}: {outcome.because}")


def as_text(by_file: Mapping[str, Sequence[Outcome]], verbose: bool, errata: bool, unreadable: int) -> str:
    lines = []
    for name, outcomes in by_file.items():
        mark, colour = ("pass", "green") if all(each.passed for each in outcomes) else ("FAIL", "red")
        mark = typer.style(mark, fg=colour, bold=True) if outcomes else "    "
        lines.append(f"{mark}  {printable(name)}: {_tally(outcomes) or 'no expect lines'}")
        lines += [line for outcome in outcomes for line in _details(outcome, verbose, errata)]
    everything = [outcome for outcomes in by_file.values() for outcome in outcomes]
    failed = sum(not outcome.passed for outcome in everything)
    summary = (
        f"{len(everything) - failed:,} of {len(everything):,} figures hold ({_tally(everything) or 'none'})."
    )
    summary += f" {unreadable:,} of the specs could not be run." if unreadable else ""
    return "\n".join([*lines, "", summary])
