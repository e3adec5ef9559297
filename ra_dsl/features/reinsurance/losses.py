"""A unit's loss net of reinsurance, and the loss that it cedes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from ra_dsl.base.memo import once
from ra_dsl.compiler.losses import LOSSES, UnitLoss, losses_of
from ra_dsl.model.treaty import Treaty
from ra_engine.core import amounts
from ra_engine.core.figure import Figure
from ra_engine.core.graph import Node, node
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.later_cover import shared_later, stated_later
from ra_engine.distributions.normal import certain
from ra_engine.distributions.shared import Share, shared
from ra_engine.risk.measures import mean_of


def retained(treaties: Sequence[Treaty]) -> Share:
    """What the insurer keeps after these treaties, in inuring order."""
    return reduce(lambda share, treaty: treaty.retained_after(share), treaties, Share())


class _ReinsuredLoss(UnitLoss):
    """One side of a loss that treaties divide. They apply after its best estimate and its errors."""

    @property
    def treaties(self) -> tuple[Treaty, ...]:
        return self.unit.settings.reinsurance or ()

    def _side(self, kept: Share) -> Share:
        """This basis's part of a loss, given the insurer's."""
        return kept

    def has_cover(self) -> bool:
        return self.unit.has_own_reinsurance()

    def kept_share(self) -> float | None:
        if self.unit.settings.net_loss is not None or not all(each.proportional for each in self.treaties):
            return None
        return self.share_below_layers()

    def share_below_layers(self) -> float:
        return retained(self.treaties).slopes[0] if self.treaties else 1.0

    def _today(self) -> Node[Distribution]:
        if any(treaty.per_claim for treaty in self.treaties):
            return self.labelled(self._claim_by_claim(), "loss", "reinsurance")
        return self.labelled(self._worked_out(0), "loss", "reinsurance" if self.treaties else "loss")

    def runs_off_as_one(self) -> bool:
        return any(treaty.per_claim for treaty in self.treaties) or super().runs_off_as_one()

    def _part_of(self, covered: Callable[[int], Node[Distribution]], step: int) -> Node[Distribution]:
        """This basis's part of the loss that the treaties cover, which `covered` gives for each step."""
        share = self._side(retained(self.treaties))
        if not step or self.is_proportional():
            return node(shared, loss=covered(step), share=share)
        outstanding = self.share_outstanding(step)
        return node(shared_later, loss=covered(step), today=covered(0), share=share, outstanding=outstanding)

    def _split_treaties(self) -> tuple[tuple[Treaty, ...], tuple[Treaty, ...]]:
        """Those up to the last that works claim by claim, and the rest."""
        count = max((at for at, treaty in enumerate(self.treaties, 1) if treaty.per_claim), default=0)
        return self.treaties[:count], self.treaties[count:]

    def _claim_by_claim(self) -> Node[Distribution]:
        unit, (first, rest) = self.unit, self._split_treaties()
        claims = unit.loss.claims(unit) if unit.loss else None
        if claims is None:
            message = (
                f"an excess of loss works claim by claim, and the loss of `{unit.name}` is not a `compound`"
            )
            raise unit.fault(
                "reinsurance", "no_claims", message, "use stop_loss on the whole loss, or state `net_loss`"
            )
        if not all(treaty.per_claim or treaty.proportional for treaty in first):
            message = "an excess of loss cannot follow a stop loss, which has already pooled the claims"
            raise unit.fault("reinsurance", "conflict", message, "list the treaties in inuring order")
        if all(treaty.proportional for treaty in rest):
            first, rest = self.treaties, ()
        of_claim = self._side(retained(first))
        of_fixed = self._side(retained([treaty for treaty in first if treaty.proportional]))
        loss = claims.total(node(shared, loss=claims.severity, share=of_claim))
        fixed = [node(amounts.amount, value=claims.shift)] if claims.shift else []
        fixed += filter(None, [self.shift()])
        shift = node(amounts.share_of, base=node(amounts.added, terms=tuple(fixed)), share=of_fixed.slopes[0])
        loss = self._adjusted(loss, shift if fixed else None)
        return node(shared, loss=loss, share=retained(rest)) if rest else loss


@LOSSES.add
class NetLoss(_ReinsuredLoss):
    """The part of a unit's loss that the insurer keeps."""

    basis = "net"

    def sign(self, step: int = 0) -> int:
        stated = None if self.unit.children else self.unit.settings.net_loss
        return stated.sign_at(self.unit, 0) if stated else super().sign(step)

    def _today(self) -> Node[Distribution]:
        if (stated := self.unit.settings.net_loss) is None:
            return super()._today()
        own = self.labelled(stated.distribution(self.unit), "loss as stated", "net_loss")
        return self.labelled(self._adjusted(own, self.shift()), "loss", "net_loss")

    def _worked_out(self, step: int) -> Node[Distribution]:
        covered = super()._worked_out
        if self.unit.settings.net_loss is not None:
            return node(
                stated_later,
                stated=self.loss(),
                loss=covered(step),
                today=covered(0),
                outstanding=self.share_outstanding(step),
            )
        return self._part_of(covered, step) if self.treaties else covered(step)

    @once
    def mean(self) -> Node[Figure]:
        self._require_known()
        if not self.unit.children or (kept := self.kept_share()) is None:
            return self.labelled(node(mean_of, loss=self.loss()), "mean")
        mean = self._unadjusted_mean()
        if shift := self.shift():
            mean = node(amounts.added, terms=(mean, shift))
        return self.labelled(node(amounts.share_of, base=mean, share=kept) if self.treaties else mean, "mean")


@LOSSES.add
class CededLoss(_ReinsuredLoss):
    """The part of a unit's loss that the reinsurers pay."""

    basis = "ceded"

    def _side(self, kept: Share) -> Share:
        return kept.remainder()

    @once
    def is_known(self) -> bool:
        """It is known only where it is a function of one loss, or a sum of such."""
        unit = self.unit
        if not unit.has_distribution():
            return False
        if not unit.has_own_reinsurance():
            return all(child.is_known() for child in self.children())
        per_claim, whole = self._split_treaties()
        in_two_steps = per_claim and not all(treaty.proportional for treaty in whole)
        return bool(self.treaties) and not in_two_steps and not any(child.cedes() for child in unit.children)

    def _require_known(self) -> None:
        super()._require_known()
        if not self.is_known():
            message = (
                f"the distribution of what `{self.unit.name}` cedes is not known, only its gross and net"
            )
            raise self.unit.fault("ceded_method", "no_distribution", message, "use ceded_method = difference")

    def _today(self) -> Node[Distribution]:
        return super()._today() if self.unit.cedes() else node(certain, amount=0.0)

    def _worked_out(self, step: int) -> Node[Distribution]:
        if not self.treaties:
            return self._adjusted(self.unadjusted(step), None)
        return self._part_of(losses_of(self.unit).outstanding_at, step)

    def _of_children(self, step: int) -> Node[Distribution]:
        return self._sum_of_children(step)

    @once
    def mean(self) -> Node[Figure]:
        gross, net = losses_of(self.unit).mean(), losses_of(self.unit, "net").mean()
        return self.labelled(node(amounts.difference, first=gross, second=net), "mean")

    def runs_off_as_one(self) -> bool:
        return not self.unit.cedes() or super().runs_off_as_one()
