"""What a reviewer should ask about a change."""

import math
from collections.abc import Iterator

from ra_dsl.base.text import amount
from ra_dsl.run.results import Results
from ra_dsl.run.spec import Spec
from ra_validators.checks import SURE
from ra_validators.diffs.difference import Flag
from ra_validators.lock import figures_of
from ra_validators.verify import figure_moves
from ra_validators.wording import share, two_amounts

_MOST_UNITS_FLAGGED = 20


def flags_for(specs: tuple[Spec, Spec], old: Results, new: Results) -> Iterator[Flag]:
    if old.model["version"] == new.model["version"] and any(figure_moves(*map(figures_of, (old, new)))):
        stated = (
            f"the version is still {new.model['version']}"
            if new.model["version"]
            else "the spec has no version"
        )
        yield Flag("version_unchanged", "total", f"The results changed, but {stated}.")
    # The stricter policy applies, so that a change cannot excuse itself by raising the threshold.
    policies = (spec.graph.entity.policy for spec in specs)
    thresholds = [
        policy.movement_threshold for policy in policies if policy and policy.movement_threshold is not None
    ]
    move = new.total.ra - old.total.ra
    if thresholds and abs(move) > min(thresholds) * abs(old.total.ra):
        size = share(abs(move / old.total.ra)) if old.total.ra else amount(move)
        yield Flag(
            "large_move",
            "total",
            f"The RA moved by {size}, above the policy's threshold of {share(min(thresholds))}.",
        )
    yield from list(_rose_as_uncertainty_fell(old, new))[:_MOST_UNITS_FLAGGED]


def _rose_as_uncertainty_fell(old: Results, new: Results) -> Iterator[Flag]:
    """IFRS 17 B91(e)."""
    for path, after in new.units.items():
        before = old.units.get(path)
        if before is None or before.sd is None or after.sd is None:
            continue
        sd_noise = SURE * math.hypot(before.sd_error or 0.0, after.sd_error or 0.0)
        ra_noise = SURE * math.hypot(before.ra_error, after.ra_error)
        if (
            after.sd < before.sd * (1 - 1e-9) - sd_noise
            and after.ra > before.ra + 1e-9 * abs(before.ra) + ra_noise
        ):
            ras, sds = two_amounts(before.ra, after.ra), two_amounts(before.sd, after.sd)
            fall = f"the sd went from {sds[0]} to {sds[1]}"
            message = f"The RA rose from {ras[0]} to {ras[1]}, though uncertainty fell: {fall}."
            yield Flag("rose_as_uncertainty_fell", path, message)
