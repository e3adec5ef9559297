"""Fitting the Poisson and the negative binomial."""

import numpy as np
from scipy.special import betainc, betaln, digamma, gammainc, gammaln

from ra_engine.core.arrays import Array, as_array, dot
from ra_engine.core.errors import EngineError
from ra_engine.fitting.family import Family, positive_root
from ra_engine.fitting.sample import Sample
from ra_engine.fitting.search import no_best_member


def over_dispersed(mean: float, variance: float) -> bool:
    """Whether the variance exceeds the mean by more than rounding."""
    return variance > mean * (1 + 1e-9)


class CountFamily(Family):
    """A family of distributions for numbers of claims."""

    support = "counts"

    def mean_log_density(self, point: Array, sample: Sample) -> float:
        counts, shares = sample.tally
        return dot(self.log_density(point, counts), shares)


class PoissonFamily(CountFamily):
    """The Poisson distributions. A point is (ln mean,)."""

    name = "poisson"
    parameter_names = ("mean",)

    def parameters(self, point: Array) -> Array:
        return np.exp(point)

    def moments(self, point: Array) -> tuple[float, float]:
        return np.exp(point[0]), np.exp(point[0])

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        above = self.log_from(point, threshold - np.arange(3.0))
        _, mean, pairs = np.exp(np.arange(3) * point[0] + above - above[0])
        return mean, pairs + mean - mean**2

    def log_density(self, point: Array, x: Array) -> Array:
        return x * point[0] - np.exp(point[0]) - gammaln(x + 1)

    def log_from(self, point: Array, x: Array) -> Array:
        return np.where(x > 0, np.log(gammainc(np.maximum(np.ceil(x), 1), np.exp(point[0]))), 0.0)

    def match(self, mean: float, variance: float) -> Array:
        return np.log([mean])

    def most_likely(self, sample: Sample) -> Array:
        return np.log([sample.mean])


class NegativeBinomialFamily(CountFamily):
    """The negative binomial distributions. A point is (ln mean, ln r), and the mean is r(1 - p) / p."""

    name = "negbin"
    parameter_names = ("r", "p")

    def parameters(self, point: Array) -> Array:
        mean, r = np.exp(point)
        return as_array([r, r / (r + mean)])

    def moments(self, point: Array) -> tuple[float, float]:
        mean, r = np.exp(point)
        return mean, mean + mean**2 / r

    def moments_from(self, point: Array, threshold: float) -> tuple[float, float]:
        mean, r = np.exp(point)
        above = _from(r + np.arange(3), mean / (r + mean), threshold - np.arange(3.0))
        first, pairs = mean * above[1] / above[0], mean**2 * (1 + 1 / r) * above[2] / above[0]
        return first, pairs + first - first**2

    def log_density(self, point: Array, x: Array) -> Array:
        mean, r = np.exp(point)
        return -betaln(r, x + 1) - np.log(r + x) - r * np.log1p(mean / r) - x * np.log1p(r / mean)

    def log_from(self, point: Array, x: Array) -> Array:
        mean, r = np.exp(point)
        return np.log(_from(r, mean / (r + mean), x))

    def match(self, mean: float, variance: float) -> Array:
        if not over_dispersed(mean, variance):
            raise EngineError(
                f"a negative binomial needs a variance above the mean, and these counts have a variance of "
                f"{variance:,.6g} and a mean of {mean:,.6g}",
                "fit a Poisson",
            )
        return np.log([mean, mean**2 / (variance - mean)])

    def start(self, sample: Sample) -> Array:
        # Truncation can leave the variance below the mean, so the moments are no guide.
        return np.log([sample.mean, max(sample.mean**2 / sample.variance, 1.0)])

    def most_likely(self, sample: Sample) -> Array:
        if sample.truncation is not None:
            return self.start(sample)
        counts, shares = sample.tally

        def slope(r: float) -> float:
            return np.log1p(sample.mean / r) - dot(digamma(counts + r) - digamma(r), shares)

        r = positive_root(slope, float(np.exp(self.match(sample.mean, sample.variance)[1])))
        if r is None:
            raise no_best_member(self.name)
        return np.log([sample.mean, r])


def _from(r: Array, q: float, x: Array) -> Array:
    """P(X >= x), where q = 1 - p."""
    return np.where(x > 0, betainc(np.maximum(np.ceil(x), 1), r, q), 1.0)
