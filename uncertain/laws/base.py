"""What every law offers, and a law shifted and scaled."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base import EPS, Array, Storable, Value, cached_property, pickled_as
from ..base.numerics import ndtr, ndtri
from ..mixture import Components, refit


class Moments(NamedTuple):
    """Floats; or arrays, for the elements of an array."""

    mean: Any
    std: Any
    skewness: Any = 0.0
    excess_kurtosis: Any = 0.0


def weighted_moments(x: Array, weights: Array, stds: Value = 0.0) -> Moments:
    """The moments of point masses at `x`, or of normal components there."""
    mean, std = Components(weights, x, stds + np.zeros(len(x))).moments()
    if std == 0:
        return Moments(mean, 0.0)
    z, variances = (x - mean) / std, (stds / std) ** 2
    third = weights @ (z * (z * z + 3 * variances))
    fourth = weights @ (z * z * (z * z + 6 * variances) + 3 * variances**2)
    return Moments(mean, std, float(third), float(fourth - 3))


class Law(Storable):
    """A law on the real line. Its functions take and return one-dimensional arrays.

    A subclass gives `moments`, `cdf`, `pdf` and `ppf`, and `sf` and `isf` unless it is symmetric
    about 0. Upper tails are separate functions because 1 − cdf has no digits left there.
    """

    name = "tabulated"
    support: tuple[float, float] = (-math.inf, math.inf)
    symmetric = False
    discrete = False
    gaussian_tails = False
    modest_tails = False  # no heavier than a normal law's
    ends_without_mass = False  # both limits are finite, and neither holds a point mass
    draws_from_uniform = False  # whether `ppf` is the quicker way to draw
    gauss_rule: Any = None  # order → nodes and weights that integrate smooth functions of the law
    sample_size = 0  # of a law that was read from Monte Carlo draws
    moments: Moments

    @property
    def estimate(self) -> float:
        """The value that first-order propagation uses."""
        return self.moments.mean

    @property
    def u(self) -> float:
        """The standard uncertainty that first-order propagation uses."""
        return self.moments.std

    def cdf(self, x: Array) -> Array:
        raise NotImplementedError

    def pdf(self, x: Array) -> Array:
        raise NotImplementedError

    def ppf(self, p: Array) -> Array:
        raise NotImplementedError

    def sf(self, x: Array) -> Array:
        return self.cdf(-x)

    def isf(self, p: Array) -> Array:
        return -self.ppf(p)

    def logpdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def quantiles(self, scores: Array) -> Array:
        """The quantiles at normal scores of any shape."""
        result, upper = np.empty(scores.shape), scores > 0
        result[upper] = self.isf(ndtr(-scores[upper]))
        result[~upper] = self.ppf(ndtr(scores[~upper]))
        return result

    def from_normal(self, z: Array) -> Array:
        """Draws from standard normal ones: `quantiles`, or something quicker and nearly equal."""
        return self.ppf(ndtr(z)) if self.draws_from_uniform else self.quantiles(z)

    def central_interval(self, p: float) -> tuple[float, float]:
        outside = np.array([(1 - p) / 2])
        return float(self.ppf(outside)[0]), float(self.isf(outside)[0])

    def tail(self, x: float, upper: bool) -> "Tail":
        """P(X > x) or P(X < x), with its numerical error."""
        at = np.array([x if upper else np.nextafter(x, -np.inf)])
        return Tail(float((self.sf if upper else self.cdf)(at)[0]))

    def tails(self, x: Array, upper: bool) -> "Tail":
        """`sf` or `cdf`, with the error of each where it is a far tail."""
        return Tail((self.sf if upper else self.cdf)(x))

    def floor(self, upper: bool) -> float:
        """The probability at which the search of a tail has come to a dead end, or 0."""
        return 0.0

    def quantile_error(self, p: float) -> float:
        return 0.0

    @cached_property
    def components(self) -> Components:
        """The law as a Gaussian mixture, with its mean and variance."""
        return refit(lambda p: self.from_normal(ndtri(p)), self.moments.mean, self.moments.std)


@pickled_as("tail")
class Tail(NamedTuple):
    """Floats, or arrays for several points."""

    probability: Any
    error: Any = 0.0
    is_bound: Any = False  # the tail was not reached, and is at most this


class Affine(Law):
    """The law of shift + scale·X, for a scale other than 0."""

    def __init__(self, law: Law, shift: float, scale: float) -> None:
        self.law, self.shift, self.scale = law, shift, scale
        self.name, self.discrete = law.name, law.discrete
        self.gaussian_tails, self.sample_size = law.gaussian_tails, law.sample_size

    @cached_property
    def support(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = sorted(self.shift + self.scale * end for end in self.law.support)
        return low, high

    @cached_property
    def _slack(self) -> float:
        rounding = min(4 * EPS * max(map(abs, self.support)), 1e-10 * abs(self.scale))
        return rounding if self.law.ends_without_mass else 0.0

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        mean, std, skewness, kurtosis = self.law.moments
        skewness *= math.copysign(1, self.scale)
        return Moments(self.shift + self.scale * mean, abs(self.scale) * std, skewness, kurtosis)

    def _inner(self, x: Array, slack: float = 0.0) -> Array:
        """x on the scale of X. Rounding must not carry a limit inside the support."""
        with np.errstate(over="ignore"):
            inner = (x - self.shift) / self.scale
        outward = math.copysign(math.inf, self.scale)
        inner = np.where(x < self.support[0] + slack, -outward, inner)
        return np.where(x > self.support[1] - slack, outward, inner)

    def tails(self, x: Array, upper: bool) -> Tail:
        inner = self._inner(x, self._slack)
        if self.scale < 0:  # a point mass at x belongs to the lower side
            inner = np.nextafter(inner, -np.inf)
        return self.law.tails(inner, upper == (self.scale > 0))

    def cdf(self, x: Array) -> Array:
        return self.tails(x, upper=False).probability

    def sf(self, x: Array) -> Array:
        return self.tails(x, upper=True).probability

    def pdf(self, x: Array) -> Array:
        return self.law.pdf(self._inner(x)) / abs(self.scale)

    def logpdf(self, x: Array) -> Array:
        return self.law.logpdf(self._inner(x)) - math.log(abs(self.scale))

    def ppf(self, p: Array) -> Array:
        return self.shift + self.scale * (self.law.ppf if self.scale > 0 else self.law.isf)(p)

    def isf(self, p: Array) -> Array:
        return self.shift + self.scale * (self.law.isf if self.scale > 0 else self.law.ppf)(p)

    def from_normal(self, z: Array) -> Array:
        return self.shift + self.scale * self.law.from_normal(z if self.scale > 0 else -z)

    def tail(self, x: float, upper: bool) -> Tail:
        return self.law.tail(
            float(self._inner(np.array(x), self._slack)), upper == (self.scale > 0)
        )

    def floor(self, upper: bool) -> float:
        return self.law.floor(upper == (self.scale > 0))

    def quantile_error(self, p: float) -> float:
        return abs(self.scale) * self.law.quantile_error(p if self.scale > 0 else 1 - p)

    @cached_property
    def components(self) -> Components:
        return self.law.components.affine(self.shift, self.scale)


class Term(NamedTuple):
    """Σ scale·(X − its estimate), over independent X that all have one law."""

    law: Law
    scales: Any  # one float, or an array of them
