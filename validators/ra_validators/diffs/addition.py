"""What a diff gives for a spec that the earlier revision does not have."""

from dataclasses import asdict, dataclass
from typing import Any

from ra_dsl.run.results import Results
from ra_dsl.run.spec import Spec
from ra_validators.checker import check
from ra_validators.diffs.difference import Change, VerdictChange
from ra_validators.findings import Report


@dataclass(frozen=True)
class Addition:
    """A newly added spec, with its figures and, unless they were skipped, its checks."""

    path: str
    revision: str
    new: Results
    report: Report | None

    @classmethod
    def of(cls, spec: Spec, revision: str, checks: bool, threads: int | None) -> "Addition":
        results = spec.run(threads=threads)
        return cls(spec.path, revision, results, check(spec, threads=threads) if checks else None)

    def verdicts(self) -> list[VerdictChange]:
        """Those that are amiss."""
        found = self.report.verdicts() if self.report else {}
        return [
            VerdictChange(*key, None, verdict)
            for key, verdict in found.items()
            if verdict not in ("pass", "not_applicable")
        ]

    def to_dict(self) -> dict[str, Any]:
        """In the form of any other diff: one change, which brings the whole RA."""
        total = self.new.total
        return {
            "schema": 1,
            "added": True,
            "old_ra": 0.0,
            "new_ra": total.ra,
            "old_confidence": None,
            "new_confidence": total.confidence,
            "changes": [asdict(Change("total", "structure", None, "entity", total.ra, total.ra_error, 1))],
            "sampled": False,
            "units": {path: {"old_ra": None, "new_ra": unit.ra} for path, unit in self.new.units.items()},
            "verdicts": [asdict(each) for each in self.verdicts()] if self.report else None,
            "flags": [],
        }
