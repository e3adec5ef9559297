"""What `ra check` found, for CI systems: JSON, JUnit, Markdown and GitHub annotations."""

from collections.abc import Callable, Iterator
from xml.etree import ElementTree

from ra_app.terminal import to_json
from ra_app.views import markdown
from ra_app.views.findings import COLUMNS, CheckRun, grid, headroom_lines, notable, scenario_of
from ra_dsl.base.diagnostics import Span
from ra_dsl.base.text import printable
from ra_validators.findings import Finding, Report


def _details(finding: Finding) -> str:
    return "\n".join(map(printable, [finding.message, *scenario_of(finding).split("\n")])).strip()


def as_json(run: CheckRun) -> str:
    findings = [finding for report in run.reports for finding in report.to_dict()["findings"]]
    return to_json(
        {"passed": run.passed, "findings": findings, "errors": [error.to_dict() for error in run.errors]}
    )


def as_junit(run: CheckRun) -> str:
    root = ElementTree.Element("testsuites", name="ra check")
    for report in run.reports:
        suite = ElementTree.SubElement(root, "testsuite", name=printable(report.path))
        for finding in report.findings:
            line = f" line {finding.span.line}" if finding.span and finding.check == "expect" else ""
            case = _case(suite, printable(finding.unit), finding.check + line, finding.span)
            # Only a pass may look like one.
            outcome = (
                "failure" if finding.fails(run.strict) else "skipped" if finding.verdict != "pass" else None
            )
            if outcome:
                message = printable(f"{finding.verdict}: {finding.message}")
                ElementTree.SubElement(case, outcome, message=message).text = _details(finding)
    if run.errors:
        suite = ElementTree.SubElement(root, "testsuite", name="specs")
        for error in run.errors:
            case = _case(
                suite,
                printable(error.span.source.name),
                printable(f"{error.code} at {error.span}"),
                error.span,
            )
            ElementTree.SubElement(case, "error", message=printable(error.message)).text = str(error)
    for group in (root, *root):
        for name, tag in (
            ("tests", "testcase"),
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            group.set(name, str(len(group.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode")


def _case(suite: ElementTree.Element, group: str, name: str, span: Span | None) -> ElementTree.Element:
    place = {"file": printable(span.source.name), "line": str(span.line)} if span else {}
    return ElementTree.SubElement(suite, "testcase", {"classname": group, "name": name, **place})


def as_markdown(run: CheckRun) -> str:
    blocks = [["## ra check"], [f"**{markdown.text(run.summary())}**"]]
    blocks += [markdown.code(str(error).split("\n")) for error in run.errors]
    blocks += [block for report in run.reports for block in _markdown_report(report)]
    return "\n\n".join("\n".join(block) for block in blocks)


def _markdown_report(report: Report) -> Iterator[list[str]]:
    yield [f"### {markdown.text(report.path)}"]
    rows = [[unit, *(row.get(check, "") for check in COLUMNS)] for unit, row in grid(report).items()]
    yield markdown.table(["IFRS 17 B91", *COLUMNS.values()], rows)
    for finding in notable(report):
        yield [
            f"**{finding.verdict}** "
            + markdown.text(f"{finding.check} on {finding.unit}: {finding.message.replace('`', '')}")
        ]
        if finding.counterexample:
            yield markdown.code(scenario_of(finding).split("\n"))
    if room := headroom_lines(report):
        yield markdown.table(
            ["Unit", "Property", "Headroom"], [[cell.replace("`", "") for cell in row] for row in room]
        )


def as_annotations(run: CheckRun) -> str:
    """GitHub Actions workflow commands, which mark the lines of a pull request."""
    lines = [
        _annotation("error", error.span, error.code, f"{printable(error.message)}\n{error.hint}".strip())
        for error in run.errors
    ]
    for finding in (finding for report in run.reports for finding in notable(report)):
        level = (
            "error" if finding.fails(run.strict) else "notice" if finding.verdict == "waived" else "warning"
        )
        lines.append(
            _annotation(
                level,
                finding.span,
                f"{finding.check} on {finding.unit}: {finding.verdict}",
                _details(finding),
            )
        )
    return "\n".join([*lines, run.summary()])


def _annotation(level: str, span: Span | None, title: str, message: str) -> str:
    def escaped(text: str, also: str = "") -> str:
        return "".join(f"%{ord(char):02X}" if char in "%\r\n" + also else char for char in text)

    place = {"file": span.source.name.replace("\\", "/"), "line": str(span.line)} if span else {}
    properties = ",".join(
        f"{name}={escaped(printable(value), ':,')}" for name, value in (place | {"title": title}).items()
    )
    return f"::{level} {properties}::{escaped(message)}"


WRITERS: dict[str, Callable[[CheckRun], str]] = {
    "json": as_json,
    "junit": as_junit,
    "markdown": as_markdown,
    "github": as_annotations,
}
