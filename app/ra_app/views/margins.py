"""Solved margins, as settings to paste."""

from ra_app.views.table import amount, decimals_for, percent
from ra_dsl.analysis.margins import Margins
from ra_dsl.base.text import printable


def as_text(solved: Margins) -> str:
    total = solved.results.total
    level = "" if total.confidence is None else f", at a confidence level of {percent(total.confidence)}"
    heading = f"# These margins give an RA of {amount(total.ra, decimals_for([total.ra]))}{level}."
    return "\n".join(
        [heading, "scenario margins {", *(f"  {printable(text)}" for text in solved.settings), "}"]
    )
