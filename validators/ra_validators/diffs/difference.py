"""What a diff gives."""

from dataclasses import asdict, dataclass
from typing import Any

from ra_dsl.run.results import Results
from ra_validators.findings import Report


@dataclass(frozen=True)
class Change:
    """One change between two specs, with its effect on the RA.

    `old` and `new` are as a spec would write them, and None on a side that lacks the thing.

    Changes with the same `group` are valid only together, and share one effect.
    """

    path: str
    kind: str
    old: str | None
    new: str | None
    ra_effect: float
    ra_effect_error: float
    group: int


@dataclass(frozen=True)
class VerdictChange:
    """A check whose verdict on a unit differs between two specs."""

    check: str
    unit: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class Flag:
    """Something about the change that a reviewer should ask about."""

    name: str
    unit: str
    message: str


@dataclass(frozen=True)
class Difference:
    """What changed between two specs, and what that did to the figures and the verdicts."""

    old: Results
    new: Results
    changes: tuple[Change, ...]
    # Whether the effects average a sample of the orders in which the changes could be made.
    sampled: bool
    flags: tuple[Flag, ...]
    verdicts: tuple[VerdictChange, ...]
    # The checks on the new spec; None if they were not run.
    report: Report | None

    def moved_units(self) -> list[tuple[str, float | None, float | None]]:
        """Each unit whose own RA differs, with the old and the new one."""
        paths = dict.fromkeys([*self.new.units, *self.old.units])
        pairs = ((path, self.old.units.get(path), self.new.units.get(path)) for path in paths)
        ras = ((path, old.ra if old else None, new.ra if new else None) for path, old, new in pairs)
        return [(path, old, new) for path, old, new in ras if old != new]

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "old_ra": self.old.total.ra,
            "new_ra": self.new.total.ra,
            "old_confidence": self.old.total.confidence,
            "new_confidence": self.new.total.confidence,
            "changes": [asdict(change) for change in self.changes],
            "sampled": self.sampled,
            "units": {path: {"old_ra": old, "new_ra": new} for path, old, new in self.moved_units()},
            "verdicts": [asdict(change) for change in self.verdicts] if self.report else None,
            "flags": [asdict(flag) for flag in self.flags],
        }
