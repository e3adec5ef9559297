"""Outstanding claims from a triangle."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self

from pydantic import model_validator

from ra_dsl.base.faults import Fault
from ra_dsl.features.reserving.figures import ReservingResults
from ra_dsl.features.reserving.triangle import FileTriangle
from ra_dsl.features.reserving.warnings import triangle_warnings
from ra_dsl.model.context import Runoff, UnitContext
from ra_dsl.model.data.source import warn_of
from ra_dsl.model.kinds import Choice, Kind, Number
from ra_dsl.model.loss import Loss
from ra_dsl.model.quantities import Flag, NotNegative, Positive
from ra_dsl.model.term import Context, TermOf
from ra_engine.core.errors import EngineError
from ra_engine.core.graph import Node, instant, node
from ra_engine.distributions.base import Distribution
from ra_engine.distributions.scaled import scaled
from ra_engine.simulation.streams import Stream
from ra_engine.time.discount import Discount

if TYPE_CHECKING:
    from ra_engine.reserving.bootstrap import BootstrapReserve
    from ra_engine.reserving.mack import MackReserve
    from ra_engine.reserving.mack_model import MackModel
    from ra_engine.reserving.timing import Payments

# For `mean(bootstrap(…))` and the like, which are worked out before the spec's own settings are known.
_STREAM, _SIMULATIONS = Stream(17, "total").part("bootstrap"), 100_000
_MACK_ONLY = ("sigma", "tail", "exclude_zeros")


@instant
def unknown_grain(file: str) -> NoReturn:
    """Refuses to time the payments of a triangle whose periods have no known length."""
    raise EngineError(
        f"the payments cannot be timed, since {file} does not show how long a development period is",
        "add, say, grain = annual or grain = quarterly to the `triangle`",
    )


class Reserve(Loss):
    """Outstanding claims from a triangle. A reserving model gives its `reserve` and its `distribution`."""

    is_total = True
    positional = 1

    triangle: Annotated[FileTriangle, TermOf(FileTriangle)]
    """The claims by origin and age that the model is fitted to. Use paid claims: a triangle of incurred
    claims gives only their future change, without the case reserves.
    """
    sigma: Annotated[str, Choice("mack", "log_linear", "log_linear_or_zero")] = "mack"
    """The rule for the sigma of an age that has only one link ratio. `mack` extends the two sigmas before it,
    and `log_linear` reads it from a line through the logarithms of the others. `log_linear_or_zero` does
    the same, but gives zero if the age before it has a sigma of zero.
    """
    tail: Annotated[float, Number(0.5, 10, hint="for 5% more development, write 1.05")] = 1.0
    """The factor for development beyond the last age, such as 1.05 for 5% more. All of it is paid in the one
    period after that age.
    """
    tail_sigma: NotNegative | None = None
    """The sigma of the tail's development step, which sets its process variance. By default it is read from
    the trend of the earlier ages.
    """
    tail_error: NotNegative | None = None
    """The standard error of the `tail` factor, which sets its parameter variance. By default it is read from
    the trend of the earlier ages.
    """
    exclude_zeros: Flag = False
    """Whether to leave out the link ratios that start from zero claims. Otherwise, a triangle in which claims
    grow from zero is refused.
    """
    booked: Positive | None = None
    """The undiscounted reserve that the entity holds. Every payment is scaled so that they add up to it,
    which scales the standard deviation too.
    """

    @model_validator(mode="after")
    def _tail_is_whole(self) -> Self:
        if self.tail == 1 and (self.tail_sigma is None) != (self.tail_error is None):
            message = "with no `tail` factor, `tail_sigma` and `tail_error` are both needed"
            raise Fault("missing_argument", message, "add, say, tail = 1.05")
        return self

    def mack_model(self) -> Node[MackModel]:
        from ra_engine.reserving.mack_model import Tail, mack_model

        has_tail = self.tail != 1 or self.tail_sigma is not None
        return node(
            mack_model,
            triangle=self.triangle.claims(),
            sigma_rule=self.sigma,
            tail=Tail(self.tail, self.tail_sigma, self.tail_error) if has_tail else None,
            exclude_zeros=self.exclude_zeros,
        )

    def fitted(self) -> Node[Any]:
        """The model whose chain ladder gives the expected payments."""
        return self.mack_model()

    def discount(self, unit: UnitContext | None) -> Discount | Node[Any] | None:
        if unit is None or (discount := unit.discount()).rates == 0:
            return None
        return discount if self.triangle.months else self.untimed()

    def untimed(self) -> Node[Any]:
        return node(unknown_grain, file=self.triangle.file)

    def analytic(self, unit: UnitContext | None) -> Node[MackReserve]:
        from ra_engine.reserving.mack import mack

        return node(mack, model=self.mack_model(), discount=self.discount(unit))

    @abstractmethod
    def reserve(self, unit: UnitContext | None) -> Node[MackReserve | BootstrapReserve]: ...

    def booking(self, unit: UnitContext | None) -> Node[float] | None:
        from ra_engine.reserving.outstanding import booking_factor

        return node(booking_factor, reserve=self.reserve(unit), booked=self.booked) if self.booked else None

    def as_booked(self, loss: Node[Distribution], unit: UnitContext | None) -> Node[Distribution]:
        return node(scaled, loss=loss, factor=factor) if (factor := self.booking(unit)) else loss

    def payments(self, unit: UnitContext) -> Node[Payments]:
        from ra_engine.reserving.outstanding import expected_payments

        return node(expected_payments, model=self.fitted(), discount=self.discount(unit))

    def own_runoff(self, unit: UnitContext) -> Runoff | None:
        from ra_engine.reserving.outstanding import reserve_runoff

        if not self.triangle.months:
            return self.untimed() if unit.needs_runoff else None
        payments = self.payments(unit)
        runoff = node(reserve_runoff, payments=payments, timeline=unit.timeline)
        return runoff if unit.evaluate(payments).outstanding[0] > 0 else None

    def examine(self, context: Context) -> None:
        try:
            model = context.evaluate(self.fitted())
        except EngineError as error:
            hint = error.hint
            if self.triangle.reading.latest_total < 0:
                hint = "if the file shows payments as negative amounts, reverse the sign of every amount"
            raise Fault("no_result", f"{self.triangle.file}: {error.message}", hint) from None
        warn_of(context, "reserving_note", (f"{self.triangle.file}: {note}" for note in model.notes))
        for warning in triangle_warnings(self.triangle.file, self.triangle.reading, model.ladder):
            context.warn(warning)

    def parameters(self, unit: UnitContext) -> ReservingResults:
        """The fitted parameters beyond the development factors."""
        return {"sigma_rule": self.sigma, "sigmas": unit.evaluate(self.fitted()).sigmas.tolist()}

    def own_results(self, unit: UnitContext) -> ReservingResults:
        """The results that only this model gives, before any booking."""
        return {}

    def run_notes(self, unit: UnitContext) -> list[str]:
        """What working out the reserve brought to light, beyond the notes of the fit."""
        return []

    def wording(self) -> str:
        return f"the reserving model `{self.keyword}`, applied to a triangle of past claims"

    def rarer(self, factor: float) -> None:
        return None

    def wider(self, factor: float, mean: float) -> Loss:
        return self.spread_about(factor, mean)


class Mack(Reserve):
    """Outstanding claims by the chain ladder, as a lognormal with Mack's mean and standard error.

    Claims are paid in the middle of each period, and discounted if a `discount` applies.
    """

    keyword = "mack"
    example = 'mack(triangle("paid.csv"))'

    def reserve(self, unit: UnitContext | None) -> Node[MackReserve]:
        return self.analytic(unit)

    def own_results(self, unit: UnitContext) -> ReservingResults:
        from ra_engine.reserving.one_year import one_year_view

        reserve = unit.evaluate(self.analytic(unit))
        found: ReservingResults = {"process_sd": reserve.process_sd, "parameter_sd": reserve.parameter_sd}
        if self.triangle.months:
            view = unit.evaluate(node(one_year_view, reserve=self.analytic(unit)))
            found |= {"one_year_sds": view.sds.tolist(), "origin_one_year_sds": view.origin_sds[0].tolist()}
        return found

    def wording(self) -> str:
        return "a lognormal distribution with Mack's mean and standard error for a triangle of past claims"

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        from ra_engine.reserving.mack import mack_lognormal

        return self.as_booked(node(mack_lognormal, reserve=self.reserve(unit)), unit)


class Bootstrap(Reserve):
    """Outstanding claims simulated from a triangle, with both parameter and process error.

    Each scenario's payments fall in the middle of their periods, and are discounted if a `discount` applies.
    """

    keyword = "bootstrap"
    example = 'bootstrap(triangle("paid.csv"), model = odp)'
    positional = 2
    is_simulated = True

    model: Annotated[str, Choice("odp", "mack")] = "odp"
    """The model whose residuals are resampled: the over-dispersed Poisson (`odp`) or Mack's. Only `mack`
    takes `sigma`, `exclude_zeros` and the arguments for a tail.
    """

    @classmethod
    def kinds(cls) -> dict[str, Kind]:
        return dict(sorted(super().kinds().items(), key=lambda item: item[0] not in ("triangle", "model")))

    @model_validator(mode="after")
    def _options_suit_the_model(self) -> Self:
        for name in (*_MACK_ONLY, "tail_sigma") if self.model == "odp" else ():
            if getattr(self, name) != type(self).model_fields[name].default:
                raise Fault("conflict", f"the ODP bootstrap takes no `{name}`", "use model = mack", name)
        return self

    def fitted(self) -> Node[Any]:
        from ra_engine.reserving.odp_model import odp_model

        return node(odp_model, triangle=self.triangle.claims()) if self.model == "odp" else self.mack_model()

    def reserve(self, unit: UnitContext | None) -> Node[BootstrapReserve]:
        from ra_engine.reserving.bootstrap import simulate
        from ra_engine.reserving.mack_bootstrap import mack_bootstrap
        from ra_engine.reserving.odp_bootstrap import odp_bootstrap

        prepare: Any = odp_bootstrap if self.model == "odp" else mack_bootstrap
        return node(
            simulate,
            bootstrap=node(prepare, model=self.fitted(), discount=self.discount(unit)),
            stream=unit.stream("bootstrap") if unit else _STREAM,
            simulations=unit.simulations if unit else _SIMULATIONS,
        )

    def distribution(self, unit: UnitContext | None) -> Node[Distribution]:
        from ra_engine.reserving.outstanding import bootstrap_scenarios

        return self.as_booked(node(bootstrap_scenarios, reserve=self.reserve(unit)), unit)

    def parameters(self, unit: UnitContext) -> ReservingResults:
        return (
            {"odp_scale": unit.evaluate(self.fitted()).scale}
            if self.model == "odp"
            else super().parameters(unit)
        )

    def own_results(self, unit: UnitContext) -> ReservingResults:
        reserve = unit.evaluate(self.reserve(unit))
        payments, ultimates, totals, floored = map(int, vars(reserve.negatives).values())
        return {
            "negative_payments": payments,
            "negative_ultimates": ultimates,
            "negative_totals": totals,
            "floored": floored,
            "origin_mean_errors": reserve.origin_mean_errors.tolist(),
            "origin_sd_errors": reserve.origin_sd_errors.tolist(),
        }

    def run_notes(self, unit: UnitContext) -> list[str]:
        of_fit = unit.evaluate(self.fitted()).notes
        return [note for note in unit.evaluate(self.reserve(unit)).notes if note not in of_fit]

    def wording(self) -> str:
        model = "the over-dispersed Poisson model" if self.model == "odp" else "Mack's model"
        return f"a bootstrap of {model} on a triangle of past claims"
