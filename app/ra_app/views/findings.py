"""What `ra check` found, for a terminal."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import typer

from ra_app.views.table import bold, table
from ra_dsl.base.diagnostics import Diagnostic
from ra_dsl.base.text import listed, printable
from ra_validators.b91.headroom import in_words
from ra_validators.findings import Finding, Report
from ra_validators.wording import counted

B91 = {
    "b91_a": "(a) rarer",
    "b91_b": "(b) longer",
    "b91_c": "(c) wider",
    "b91_d": "(d) less known",
    "b91_e": "(e) experience",
}
COLUMNS = B91 | {"allocation_b91": "allocated"}
NOTABLE = ("fail", "inconclusive", "insensitive", "warning", "waived")
_COLOURS = {"fail": "red", "pass": "green", "waived": "cyan", "not_applicable": None}
_MOST_ROWS = 60
_MOST_OF_A_KIND = 12


@dataclass(frozen=True)
class CheckRun:
    """The outcome of checking one file."""

    reports: Sequence[Report]
    errors: Sequence[Diagnostic]
    strict: bool

    @property
    def passed(self) -> bool:
        return not self.errors and all(report.passed(self.strict) for report in self.reports)

    def summary(self) -> str:
        counts = sum((report.counts() for report in self.reports), Counter[str]())
        tally = ", ".join(
            f"{counts[verdict]:,} {verdict.replace('_', ' ')}"
            for verdict in ("pass", *NOTABLE, "not_applicable")
            if counts[verdict]
        )
        unread = (
            f"; {counted(len(self.errors), 'error')} kept specs from being checked" if self.errors else ""
        )
        outcome = ("Passed" if self.passed else "Failed") + " under --strict" * self.strict
        return f"{outcome}: {tally or 'nothing checked'}{unread}."


def grid(report: Report) -> dict[str, dict[str, str]]:
    """The B91 verdicts, by unit and check."""
    rows: dict[str, dict[str, str]] = {}
    for finding in report.findings:
        if finding.check in COLUMNS:
            shown = "n/a" if finding.verdict == "not_applicable" else finding.verdict
            rows.setdefault(finding.unit, {})[finding.check] = shown
    return rows


def notable(report: Report) -> list[Finding]:
    """Worst first. What is true of several units is said once, and names them all."""
    groups: dict[object, list[Finding]] = {}
    for finding in report.findings:
        if finding.verdict in NOTABLE:
            same = finding.verdict == "insensitive" or finding.counterexample or finding.message
            groups.setdefault((finding.check, finding.verdict, same), []).append(finding)
    merged = [one for group in groups.values() for one in _merged(group)]
    return sorted(merged, key=lambda each: NOTABLE.index(each.verdict))


def _merged(group: list[Finding]) -> list[Finding]:
    names = [finding.unit for finding in group]
    if len(set(names)) < len(names):
        return group
    return [replace(group[-1], unit=listed([names[-1], *names[:-1]], most=6))]


def headroom_lines(report: Report) -> list[tuple[str, str, str]]:
    turning = [(each, each.headroom) for each in report.findings if each.headroom and each.headroom.turns]
    of_units = {(finding.check, room) for finding, room in turning if finding.unit != "total"}
    return [
        (finding.unit, finding.check, in_words(room))
        for finding, room in turning
        if finding.unit != "total" or (finding.check, room) not in of_units
    ]


def scenario_of(finding: Finding) -> str:
    return (
        finding.counterexample.as_scenario(f"{finding.check}_counterexample")
        if finding.counterexample
        else ""
    )


def as_text(run: CheckRun, verbose: bool) -> str:
    blocks = [block for report in run.reports for block in _report(report, verbose) if block]
    summary = typer.style(run.summary(), fg="green" if run.passed else "red", bold=True)
    return "\n\n".join([*("\n".join(block) for block in blocks), summary])


def _report(report: Report, verbose: bool) -> Iterator[list[str]]:
    rows = [[unit, *(row.get(check, "") for check in COLUMNS)] for unit, row in grid(report).items()]
    lines = table(["IFRS 17 B91", *COLUMNS.values()], rows if verbose else rows[:_MOST_ROWS], left=range(7))
    yield [
        bold(report.path),
        *lines,
        *_more(len(rows) + 1 - len(lines), "units"),
    ]
    room = headroom_lines(report)
    if room and not verbose:
        yield [
            *table(["Headroom", "", ""], room[:_MOST_ROWS], left=range(3)),
            *_more(len(room) - _MOST_ROWS, "lines"),
        ]
    if not verbose:
        untested = {
            each.check: each.message
            for each in report.findings
            if (each.unit, each.verdict) == ("total", "not_applicable")
        }
        yield [line for check, message in untested.items() for line in _wrapped(f"{check}: {message}", "")]
    shown = Counter[tuple[str, str]]()
    for finding in report.findings if verbose else notable(report):
        shown[finding.verdict, finding.check] += 1
        if verbose or shown[finding.verdict, finding.check] <= _MOST_OF_A_KIND:
            yield list(_finding(finding))
    if not verbose:
        yield _more(sum(max(count - _MOST_OF_A_KIND, 0) for count in shown.values()), "findings like these")


def _more(count: int, noun: str) -> list[str]:
    return [f"… and {count:,} more {noun}; --verbose lists them all."] if count > 0 else []


def _wrapped(text: str, indent: str) -> list[str]:
    width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else 100
    return textwrap.wrap(
        printable(text),
        max(width, 40),
        initial_indent=indent,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _finding(finding: Finding) -> Iterator[str]:
    verdict = typer.style(finding.verdict, fg=_COLOURS.get(finding.verdict, "yellow"), bold=True)
    place = f" ({finding.span.source.name}:{finding.span.line})" if finding.span else ""
    yield f"{verdict} " + printable(f"{finding.check} on {finding.unit}{place}")
    yield from _wrapped(finding.message, "  ")
    if example := finding.counterexample:
        yield from (f"    {printable(line)}" for line in scenario_of(finding).split("\n"))
        if example.before:
            yield printable(f"  Compare it with the spec under {', '.join(example.before)}.")
