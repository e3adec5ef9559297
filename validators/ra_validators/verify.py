"""Reruns a locked spec, and says what moved, by how much and why."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ra_validators.lock import Record, seal_of

# Another processor may round differently.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Cause:
    """One reason why a locked spec does not reproduce.

    `kind` is "record", "spec", "data" or "tool".
    """

    kind: str
    message: str


@dataclass(frozen=True)
class Move:
    """A figure or verdict that differs from the record."""

    unit: str
    field: str
    locked: Any
    now: Any


@dataclass(frozen=True)
class Verification:
    """The comparison of a lock record with a fresh run."""

    spec: str
    causes: tuple[Cause, ...]
    figures: tuple[Move, ...]
    verdicts: tuple[Move, ...]

    @property
    def reproduced(self) -> bool:
        """Other versions of the tools are no fault while the results stand."""
        return not (self.figures or self.verdicts or any(cause.kind != "tool" for cause in self.causes))

    def to_dict(self) -> dict[str, Any]:
        return {"reproduced": self.reproduced} | asdict(self)


def verify(spec: str, locked: Record, now: Record) -> Verification:
    causes = list(_causes(locked, now))
    figures = tuple(figure_moves(locked["results"], now["results"]))
    # A check added by a later release has no verdict on record, and so has not moved.
    verdicts = tuple(
        Move(unit, name, verdict, now["verdicts"].get(unit, {}).get(name))
        for unit, row in locked["verdicts"].items()
        for name, verdict in row.items()
        if verdict != now["verdicts"].get(unit, {}).get(name)
    )
    if not causes and (figures or verdicts):
        reason = "the machine differs, or a waiver with no `valuation_date` has expired"
        causes.append(Cause("tool", f"The spec, its data and the versions are as locked, so {reason}."))
    return Verification(spec, tuple(causes), figures, verdicts)


def _differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    return ((name, old.get(name), new.get(name)) for name in old | new if old.get(name) != new.get(name))


def _causes(locked: Record, now: Record) -> Iterator[Cause]:
    if seal_of(locked) != locked["seal"]:
        yield Cause("record", "The record was edited after it was written.")
    if locked["meaning"] != now["meaning"]:
        changed = list(_differences(locked["settings"], now["settings"]))
        whole = tuple(
            path[:-4] + "." for path, old, new in changed if path.endswith(" { }") and None in (old, new)
        )
        for path, old, new in (each for each in changed if not each[0].startswith(whole)):
            what = (
                "was added"
                if old is None
                else "was removed"
                if new is None
                else f"was {old}, and is now {new}"
            )
            yield Cause("spec", f"The spec changed: `{path.removesuffix(' { }')}` {what}.")
        if not changed:
            yield Cause("spec", "The spec changed in a scenario or an `expect` line.")
    for name, old, new in _differences(locked["data"], now["data"]):
        what = "is new" if old is None else "is no longer read" if new is None else "changed"
        yield Cause("data", f"The data file {name} {what}.")
    for name, old, new in _differences(locked["tool"], now["tool"]):
        if old and new:
            yield Cause("tool", f"It was locked with {name} {old}, and rerun with {new}.")


def figure_moves(locked: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> Iterator[Move]:
    for unit in locked | now:
        old, new = locked.get(unit), now.get(unit, {})
        # An RA is a small difference of large amounts, and a zero comes out as their rounding.
        scale = max((abs(new.get(name) or 0.0) for name in ("mean", "ra")), default=0.0)
        for field in old if old is not None else ["ra"]:
            before, after = (old or {}).get(field), new.get(field)
            if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
                entries = [
                    (f"{field}[{at}]", *pair) for at, pair in enumerate(zip(before, after, strict=True))
                ]
            else:
                entries = [(field, before, after)]
            slack = 1e-12 * (1.0 if field == "confidence" else scale)
            # An error bound is made of roundings, so only its size can be reproduced.
            share = 0.5 if field == "ra_error" else _TOLERANCE
            yield from (
                Move(unit, *entry) for entry in entries if not _agree(entry[1], entry[2], share, slack)
            )


def _agree(before: object, after: object, share: float, slack: float) -> bool:
    if isinstance(before, float) and isinstance(after, float):
        return math.isclose(before, after, rel_tol=share, abs_tol=slack)
    return before == after
