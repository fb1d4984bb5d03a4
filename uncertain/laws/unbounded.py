"""The normal law and its relatives."""

import math
from functools import cache, lru_cache

import numpy as np

from ..base import Array, cached_property, checks
from ..base.numerics import ROOT_2PI, in_blocks, ndtr, ndtri, normal_density, normal_score
from ..mixture import Components, Mixture
from ..mixture.components import pool
from .atoms import NO_ATOMS, Atoms, merged
from .base import Law, Moments, gauss_rule_of, weighted_moments
from .score_table import SlowQuantiles


@cache
def _hermite_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    return nodes, weights / ROOT_2PI


class Normal(Law, stored_as="normal"):
    name = "normal"
    modest_tails = True
    gaussian_tails = True
    symmetric = True
    moments = Moments(0.0, 1.0)
    estimate, u = 0.0, 1.0
    gauss_rule = staticmethod(_hermite_rule)
    components = Components(np.ones(1), np.zeros(1), np.ones(1))

    def __new__(cls) -> "Normal":
        """One instance, also after unpickling, so that hot paths can test `law is NORMAL`."""
        return globals().get("NORMAL") or super().__new__(cls)

    def cdf(self, x: Array) -> Array:
        return ndtr(x)

    def pdf(self, x: Array) -> Array:
        return normal_density(x)

    def logpdf(self, x: Array) -> Array:
        return -0.5 * x * x - math.log(ROOT_2PI)

    def ppf(self, p: Array) -> Array:
        return ndtri(p)

    def quantiles(self, scores: Array) -> Array:
        return scores


NORMAL = Normal()


class StudentT(SlowQuantiles, stored_as="student t"):
    name = "t"
    has_own_components = True
    symmetric = True
    estimate, u = 0.0, 1.0

    def __init__(self, dof: float) -> None:
        self.dof = checks.positive("dof", dof)
        std = math.sqrt(dof / (dof - 2)) if dof > 2 else math.inf
        kurtosis = 6 / (dof - 4) if dof > 4 else math.inf if dof > 2 else math.nan
        self.moments = Moments(0.0, std, 0.0 if dof > 3 else math.nan, kurtosis)

    def arguments(self) -> tuple[object, ...]:
        return (self.dof,)

    def cdf(self, x: Array) -> Array:
        from scipy.special import stdtr

        return stdtr(self.dof, x)

    def logpdf(self, x: Array) -> Array:
        from scipy.special import betaln

        peak = -betaln(0.5, self.dof / 2) - math.log(self.dof) / 2
        with np.errstate(over="ignore"):
            return peak - (self.dof + 1) / 2 * np.log1p(x * x / self.dof)

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def ppf(self, p: Array) -> Array:
        from scipy.special import stdtrit

        size = np.where((p == 0) | (p == 1), np.inf, np.abs(stdtrit(self.dof, p)))
        return np.where(p == 0.5, 0.0, np.copysign(size, p - 0.5))

    @cached_property
    def components(self) -> Components:
        """A scale mixture of normals: t = z/√(χ²/ν), on an even grid of log χ²."""
        from scipy.special import gammainccinv, gammaincinv

        shape = self.dof / 2
        ends = max(gammaincinv(shape, 1e-10), 1e-60), gammainccinv(shape, 1e-8)
        logs = np.linspace(math.log(ends[0]), math.log(ends[1]), 48)
        log_weights = shape * logs - np.exp(logs)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        variances = shape * np.exp(-logs)
        if self.dof > 2:  # the widest component stands for all that is beyond the grid
            variances[0] += max(self.moments.std**2 - weights @ variances, 0) / weights[0]
        parts = Components(weights, np.zeros(48), np.sqrt(variances))
        return parts.with_moments(0.0, self.moments.std) if self.dof > 2 else parts


@lru_cache(maxsize=32)
def student(dof: float) -> Law:
    """Shared, so that inputs with equal degrees of freedom share one table."""
    return NORMAL if dof == math.inf else StudentT(dof)


class SplitNormal(Law, stored_as="split normal"):
    """Two normal halves of equal mass, with standard deviations `minus` and `plus`."""

    name = "asymmetric"
    has_own_components = True
    gaussian_tails = True
    estimate = 0.0

    def __init__(self, minus: float, plus: float) -> None:
        self.minus, self.plus = (
            checks.non_negative("minus", minus),
            checks.non_negative("plus", plus),
        )
        self.atoms = NO_ATOMS if minus and plus else Atoms(np.zeros(1), np.full(1, 0.5))
        self.support = (-math.inf if minus else 0.0, math.inf if plus else 0.0)
        mean, second = (plus - minus) / ROOT_2PI, (plus**2 + minus**2) / 2
        third, fourth = 2 * (plus**3 - minus**3) / ROOT_2PI, 1.5 * (plus**4 + minus**4)
        variance = checks.positive("plus or minus", second - mean**2)
        skewness = (third - 3 * mean * second + 2 * mean**3) / variance**1.5
        kurtosis = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / variance**2
        self.moments = Moments(mean, math.sqrt(variance), skewness, kurtosis - 3)

    def arguments(self) -> tuple[object, ...]:
        return self.minus, self.plus

    def _widths(self, x: Array) -> Array:
        return np.where(x < 0, self.minus, self.plus)

    def _score(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where((x == 0) & (self.plus == 0), np.inf, x / self._widths(x))

    def cdf(self, x: Array) -> Array:
        return ndtr(self._score(x))

    def sf(self, x: Array) -> Array:
        return ndtr(-self._score(x))

    def pdf(self, x: Array) -> Array:
        widths = self._widths(x)
        return np.where(widths > 0, normal_density(self._score(x)), 0) / np.maximum(widths, 1e-300)

    def quantiles(self, scores: Array) -> Array:
        return np.where(self._widths(scores) > 0, scores, 0) * self._widths(scores)

    def ppf(self, p: Array) -> Array:
        return self.quantiles(ndtri(p))

    def isf(self, p: Array) -> Array:
        return self.quantiles(-ndtri(p))

    @cached_property
    def components(self) -> Components:
        """Slices that narrow towards the step in the density at the median."""
        grid = np.linspace(-1, 1, 56 * 8 + 1)
        edges = np.sinh(3 * grid) * (6 / math.sinh(3))
        middles = self.quantiles((edges[1:] + edges[:-1]) / 2)
        masses = np.diff(ndtr(edges))
        cells = pool(Components(masses / masses.sum(), middles, 0 * masses), np.arange(448) // 8)
        return cells._replace(stds=1.8 * cells.stds).with_moments(*self.moments[:2])


class MixtureLaw(Law, stored_as="mixture law"):
    name = "mixture"
    has_own_components = True
    gaussian_tails = True

    def __init__(self, mixture: Mixture) -> None:
        self.mixture = mixture
        self.components = parts = mixture._components
        self.moments = weighted_moments(parts.means, parts.weights, parts.stds)
        self.discrete = not parts.stds.any()
        self.atoms = self.point_masses = merged(parts.means, parts.weights * (parts.stds == 0))
        if self.discrete:
            self.support = (float(parts.means.min()), float(parts.means.max()))
        # So that the noise of sampled moments does not add up in a loop of compactions.
        if mixture._fidelity and parts.stds.all() and abs(self.moments.excess_kurtosis) < 3:
            self.gauss_rule = self._gauss_rule

    def _gauss_rule(self, order: int) -> tuple[Array, Array]:
        (mean, std, *_), (nodes, masses) = self.moments, _hermite_rule(order + 1)
        weights, means, stds = self.components.standardised(mean, std)
        x = means + np.outer(nodes, stds)
        z, rule = gauss_rule_of(x.ravel(), np.outer(masses, weights).ravel(), order)
        return mean + std * z, rule

    def arguments(self) -> tuple[object, ...]:
        return (self.mixture,)

    def cdf(self, x: Array) -> Array:
        return self.components.tail(x)

    def sf(self, x: Array) -> Array:
        return self.components.tail(x, upper=True)

    def pdf(self, x: Array) -> Array:
        return self.components.density(x)

    def logpdf(self, x: Array) -> Array:
        from scipy.special import logsumexp

        parts = self.components.select(self.components.stds > 0)
        heights = np.log(parts.weights / parts.stds / ROOT_2PI)
        return in_blocks(
            lambda x: logsumexp(heights - 0.5 * parts.scores(x) ** 2, axis=1), x, len(heights)
        )

    def ppf(self, p: Array) -> Array:
        return self.components.quantiles(ndtri(p))

    def isf(self, p: Array) -> Array:
        return self.components.quantiles(-ndtri(p))

    def from_normal(self, z: Array) -> Array:
        return np.interp(z, *self._table)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Scores and quantiles on a grid that resolves every component, however rare."""
        _, means, stds = self.components
        around = np.sinh(np.linspace(-2, 2, 2 * max(8, 4096 // len(means)) + 1)) * 3.3
        x = np.unique(means + np.outer(around, stds))
        most = 2**24 // len(means)
        if len(x) > most:
            x = np.union1d(x[:: 2 * len(x) // most], np.linspace(x[0], x[-1], most // 2))
        atoms = means[stds == 0]
        x = np.union1d(x, atoms)
        spots = np.union1d(x, np.nextafter(atoms, -np.inf))
        scores = np.clip(normal_score(self.cdf(spots), self.sf(spots)), -40, 40)
        return np.maximum.accumulate(scores), x[np.searchsorted(x, spots)]
