"""What `ra verify` found."""

import typer

from ra_app.views.table import MISSING, table
from ra_dsl.base.text import amount, printable
from ra_validators.verify import Move, Verification
from ra_validators.wording import two_amounts

_MOST_ROWS = 30


def _row(move: Move) -> list[str]:
    name, old, new = f"{move.unit}.{move.field}", move.locked, move.now
    if isinstance(old, float) and isinstance(new, float):
        share = f" ({100 * (new - old) / abs(old):+.3g}%)" if old else ""
        return [name, *two_amounts(old, new), "+" * (new > old) + amount(new - old, 3) + share]
    return [name, *(MISSING if value is None else str(value)[:40] for value in (old, new)), ""]


def _capped(lines: list[str], count: int) -> list[str]:
    return lines + [f"… and {count - _MOST_ROWS:,} more; --format json lists them all."] * (
        count > _MOST_ROWS
    )


def _verdicts(moves: tuple[Move, ...]) -> list[str]:
    rows = [
        [each.field, each.unit, each.locked or MISSING, each.now or MISSING] for each in moves[:_MOST_ROWS]
    ]
    return _capped(table(["Verdict", "Unit", "Locked", "Now"], rows, left=range(4)), len(moves))


def as_text(verification: Verification) -> str:
    figures, verdicts, notices = verification.figures, verification.verdicts, verification.notices
    causes = [cause for cause in verification.causes if cause.kind != "correction"]
    outcome = (
        "is as it was locked, and its results reproduce"
        if verification.reproduced
        else "differs from its record"
    )
    colour = "green" if verification.reproduced else "red"
    blocks = [
        [typer.style(printable(f"{verification.spec} {outcome}."), fg=colour, bold=True)],
        _capped([printable(cause.message) for cause in causes[:_MOST_ROWS]], len(causes)),
        [cause.message for cause in verification.causes if cause.kind == "correction"],
    ]
    if figures:
        blocks.append(
            _capped(table(["Figure", "Locked", "Now", "Move"], map(_row, figures[:_MOST_ROWS])), len(figures))
        )
    elif not verification.reproduced:
        blocks.append(["No figure moved."])
    if verdicts:
        blocks.append(_verdicts(verdicts))
    if notices:
        heading = (
            "These findings are newer than the record, and do not count against it; `ra check` explains them."
        )
        blocks.append([heading, *_verdicts(notices)])
    return "\n\n".join("\n".join(block) for block in blocks if block)
