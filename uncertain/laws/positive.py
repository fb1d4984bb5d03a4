"""Laws of quantities that cannot be negative."""

import math
from functools import lru_cache

import numpy as np

from ..base import Array, checks
from ..base.numerics import ROOT_2PI, ndtr, ndtri
from .base import Law, Moments
from .score_table import SlowQuantiles

_LARGE_SHAPE = 3e5  # above it, SciPy's series for the gamma law's lower tail stops too early


class _BentNormal(Law):
    """A rising function, `quantiles`, of a standard normal number. `_score` is its inverse."""

    support = (0.0, math.inf)

    def _score(self, x: Array) -> Array:
        raise NotImplementedError

    def _log_slope(self, x: Array) -> Array:
        """The logarithm of the score's derivative."""
        raise NotImplementedError

    @np.errstate(all="ignore")
    def cdf(self, x: Array) -> Array:
        return ndtr(self._score(np.maximum(x, 0)))

    @np.errstate(all="ignore")
    def sf(self, x: Array) -> Array:
        return ndtr(-self._score(np.maximum(x, 0)))

    @np.errstate(all="ignore")
    def logpdf(self, x: Array) -> Array:
        inside = self._log_slope(x) - self._score(x) ** 2 / 2 - math.log(ROOT_2PI)
        return np.where(x <= 0, -np.inf, inside)

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def ppf(self, p: Array) -> Array:
        return self.quantiles(ndtri(p))

    def isf(self, p: Array) -> Array:
        return self.quantiles(-ndtri(p))


class LogNormal(_BentNormal, stored_as="lognormal"):
    """exp(σz − σ²/2), which has mean 1, and variance exp(σ²) − 1."""

    name = "lognormal"

    def __init__(self, std: float) -> None:
        variance = checks.positive("std", std) ** 2
        self.sigma = math.sqrt(math.log1p(variance))
        kurtosis = variance * (16 + variance * (15 + variance * (6 + variance)))
        self.moments = Moments(1.0, std, std * (3 + variance), kurtosis)

    def arguments(self) -> tuple[object, ...]:
        return (self.moments.std,)

    def _score(self, x: Array) -> Array:
        return np.log(x) / self.sigma + self.sigma / 2

    def _log_slope(self, x: Array) -> Array:
        return -np.log(x * self.sigma)

    def quantiles(self, scores: Array) -> Array:
        return np.exp(self.sigma * (scores - self.sigma / 2))


def _gamma_moments(shape: float) -> Moments:
    return Moments(shape, math.sqrt(shape), 2 / math.sqrt(shape), 6 / shape)


class Gamma(SlowQuantiles, stored_as="gamma"):
    """With the density x^(shape − 1)·exp(−x)/Γ(shape)."""

    support = (0.0, math.inf)

    def __init__(self, shape: float) -> None:
        self.shape = checks.positive("shape", shape)
        self.name = "exponential" if shape == 1 else "gamma"
        self.moments = _gamma_moments(self.shape)

    def arguments(self) -> tuple[object, ...]:
        return (self.shape,)

    def cdf(self, x: Array) -> Array:
        from scipy.special import gammainc

        return gammainc(self.shape, np.maximum(x, 0))

    def sf(self, x: Array) -> Array:
        from scipy.special import gammaincc

        return gammaincc(self.shape, np.maximum(x, 0))

    @np.errstate(all="ignore")
    def logpdf(self, x: Array) -> Array:
        from scipy.special import xlogy

        inside = xlogy(self.shape - 1, x) - x - math.lgamma(self.shape)
        return np.where((x < 0) | (x == np.inf), -np.inf, inside)

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def ppf(self, p: Array) -> Array:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, p)

    def isf(self, p: Array) -> Array:
        from scipy.special import gammainccinv

        return gammainccinv(self.shape, p)


class NarrowGamma(_BentNormal, stored_as="narrow gamma"):
    """For a large shape k, ∛(x/k) is normal with mean 1 − 1/9k and variance 1/9k.

    This is Wilson and Hilferty's form. A score z is off by about z³/100k.
    """

    name = "gamma"

    def __init__(self, shape: float) -> None:
        self.shape = checks.positive("shape", shape)
        self.sigma, self.moments = 1 / (3 * math.sqrt(shape)), _gamma_moments(self.shape)

    def arguments(self) -> tuple[object, ...]:
        return (self.shape,)

    def _score(self, x: Array) -> Array:
        return (np.cbrt(x / self.shape) - 1) / self.sigma + self.sigma

    def _log_slope(self, x: Array) -> Array:
        return -2 / 3 * np.log(x / self.shape) - math.log(self.shape) / 2

    def quantiles(self, scores: Array) -> Array:
        return self.shape * np.maximum(1 + self.sigma * (scores - self.sigma), 0) ** 3


@lru_cache(maxsize=256)
def gamma(shape: float) -> Law:
    """Shared, so that inputs of one shape share one table."""
    return NarrowGamma(shape) if shape > _LARGE_SHAPE else Gamma(shape)
