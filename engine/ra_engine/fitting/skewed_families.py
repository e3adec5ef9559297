"""Fitting the gamma, the Weibull and the Pareto II."""

import math

import numpy as np
from scipy.special import digamma, gammaincc, gammaln

from ra_engine.core.arrays import Array, as_array, dot
from ra_engine.core.errors import EngineError
from ra_engine.distributions.weibull import weibull_shape_for
from ra_engine.fitting.family import Family, positive_root
from ra_engine.fitting.sample import Sample
from ra_engine.fitting.search import no_best_member

# Under truncation the best shape may run to zero, where the equation for it loses all its digits.
_LEAST_WEIBULL_SHAPE = 1e-3


class GammaFamily(Family):
    """The gamma distributions. A point is (ln mean, ln shape)."""

    name = "gamma"
    parameter_names = ("shape", "scale")

    def parameters(self, point: Array) -> Array:
        return np.exp([point[1], point[0] - point[1]])

    def moments(self, point: Array) -> tuple[float, float]:
        shape, scale = self.parameters(point)
        return shape * scale, shape * scale**2

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        shape, scale = self.parameters(point)
        above = gammaincc(shape + np.arange(3), threshold / scale)
        mean = shape * scale * above[1] / above[0]
        return mean, shape * (shape + 1) * scale**2 * above[2] / above[0] - mean**2

    def log_density(self, point: Array, x: Array) -> Array:
        shape, scale = self.parameters(point)
        return shape * np.log(x / scale) - np.log(x) - x / scale - gammaln(shape)

    def log_from(self, point: Array, x: Array) -> Array:
        shape, scale = self.parameters(point)
        return np.log(gammaincc(shape, x / scale))

    def mean_log_density(self, point: Array, sample: Sample) -> float:
        shape, scale = self.parameters(point)
        logs = sample.log_mean
        return shape * (logs - np.log(scale)) - logs - sample.mean / scale - gammaln(shape)

    def match(self, mean: float, variance: float) -> Array:
        return np.log([mean, mean**2 / variance])

    def most_likely(self, sample: Sample) -> Array:
        gap = math.log(sample.mean) - sample.log_mean
        shape = positive_root(lambda a: gap - math.log(a) + digamma(a), sample.mean**2 / sample.variance)
        if shape is None:
            raise no_best_member(self.name)
        return np.log([sample.mean, shape])


class WeibullFamily(Family):
    """The Weibull distributions. A point is (ln scale, ln shape)."""

    name = "weibull"
    parameter_names = ("shape", "scale")
    solves_truncation = True

    def parameters(self, point: Array) -> Array:
        return np.exp(point[::-1])

    def moments(self, point: Array) -> tuple[float, float]:
        return self.moments_from(point, 0.0)

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        shape, scale = self.parameters(point)
        hazard = (threshold / scale) ** shape
        first, second = (
            k * point[0] + gammaln(1 + k / shape) + np.log(gammaincc(1 + k / shape, hazard)) + hazard
            for k in (1, 2)
        )
        return np.exp(first), np.exp(2 * first) * np.expm1(second - 2 * first)

    def log_density(self, point: Array, x: Array) -> Array:
        logs = np.log(x)
        power = np.exp(point[1]) * (logs - point[0])
        return point[1] - logs + power - np.exp(power)

    def log_from(self, point: Array, x: Array) -> Array:
        return -np.exp(np.exp(point[1]) * (np.log(x) - point[0]))

    def match(self, mean: float, variance: float) -> Array:
        shape = weibull_shape_for(math.sqrt(variance) / mean)
        return as_array([math.log(mean) - gammaln(1 + 1 / shape), math.log(shape)])

    def most_likely(self, sample: Sample) -> Array:
        # Given the shape, the best scale is known, truncated or not; that leaves one equation.
        # Logarithms are measured from the largest, so that no power overflows.
        top = float(sample.logs[-1])
        logs = sample.logs - top
        floor = math.log(sample.truncation) - top if sample.truncation else None

        def averages(shape: float) -> tuple[float, float]:
            powers = np.exp(shape * logs)
            plain, weighted = float(powers.mean()), dot(powers, logs) / sample.count
            if floor is None:
                return plain, weighted
            return plain - math.exp(shape * floor), weighted - floor * math.exp(shape * floor)

        def slope(shape: float) -> float:
            plain, weighted = averages(shape)
            if plain <= 0 or shape < _LEAST_WEIBULL_SHAPE:
                return math.nan
            return weighted / plain - 1 / shape - (sample.log_mean - top)

        shape = positive_root(slope, 1.28 / math.sqrt(sample.log_variance))
        if shape is None:
            raise no_best_member(self.name)
        return as_array([top + math.log(averages(shape)[0]) / shape, math.log(shape)])


class ParetoFamily(Family):
    """The Pareto II distributions.

    A point is (ln(scale / shape), ln shape). The excess over a threshold is again a Pareto II.
    """

    name = "pareto"
    parameter_names = ("shape", "scale")
    solves_truncation = True

    def parameters(self, point: Array) -> Array:
        return np.exp([point[1], point[0] + point[1]])

    def moments(self, point: Array) -> tuple[float, float]:
        return self.moments_from(point, 0.0)

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        shape, scale = self.parameters(point)
        excess = (scale + threshold) / (shape - 1) if shape > 1 else math.inf
        return threshold + excess, excess**2 * shape / (shape - 2) if shape > 2 else math.inf

    def log_density(self, point: Array, x: Array) -> Array:
        shape, scale = self.parameters(point)
        return -point[0] - (shape + 1) * np.log1p(x / scale)

    def log_from(self, point: Array, x: Array) -> Array:
        shape, scale = self.parameters(point)
        return -shape * np.log1p(x / scale)

    def match(self, mean: float, variance: float) -> Array:
        return self._point(*self._matched(mean, variance), 0.0)

    def start(self, sample: Sample) -> Array:
        threshold = sample.truncation or 0.0
        return self._point(*self._matched(sample.mean - threshold, sample.variance), threshold)

    def most_likely(self, sample: Sample) -> Array:
        threshold = sample.truncation or 0.0
        excess = sample.values - threshold

        def shape_at(scale: float) -> float:
            return 1 / float(np.log1p(excess / scale).mean())

        def slope(scale: float) -> float:
            return 1 - (shape_at(scale) + 1) * float((excess / (scale + excess)).mean())

        scale = positive_root(slope, self._matched(sample.mean - threshold, sample.variance)[1])
        if scale is None:
            raise no_best_member(self.name)
        return self._point(shape_at(scale), scale, threshold)

    def _matched(self, mean: float, variance: float) -> tuple[float, float]:
        if variance <= mean**2:
            raise EngineError(
                f"a Pareto has a CV above 100%, and these values have {math.sqrt(variance) / mean:.0%} "
                "(measured from the truncation point, if there is one)",
                "fit a family with a lighter tail, such as the gamma or the Weibull",
            )
        shape = 2 * variance / (variance - mean**2)
        return shape, mean * (shape - 1)

    def _point(self, shape: float, excess_scale: float, threshold: float) -> Array:
        if excess_scale <= threshold:
            raise no_best_member(self.name)
        return np.log([(excess_scale - threshold) / shape, shape])
