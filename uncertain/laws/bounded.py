"""Laws on [−1, 1]."""

import math
from functools import cache
from typing import Any

import numpy as np

from ..base import Array, cached_property, checks
from ..base.numerics import ndtr, ndtri, normal_density, normal_score, solve_scores
from ..mixture import Components
from ..mixture.components import pool
from .base import Law, Moments, gauss_rule_of, weighted_moments
from .score_table import SlowQuantiles

_CELLS = 48


@cache
def legendre_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return nodes, weights / 2


class Bounded(Law):
    support = (-1.0, 1.0)
    has_own_components = True
    symmetric = True
    ends_without_mass = modest_tails = True
    draws_from_uniform = True
    corners: tuple[float, ...] = (-1.0, 1.0)  # between which the density is smooth

    def gauss_rule(self, order: int) -> tuple[Array, Array]:  # type: ignore[override]
        nodes, weights = legendre_rule(48)
        corners = np.array(self.corners)
        widths = np.diff(corners)[:, None]
        x = (corners[:-1, None] + widths * (nodes + 1) / 2).ravel()
        masses = (widths * weights).ravel() * self.pdf(x)
        return gauss_rule_of(x, masses, order)

    @cached_property
    def components(self) -> Components:
        """One component per cell. The cells narrow towards the edges, as Chebyshev points do."""
        edges = -np.cos(np.linspace(0, np.pi, 4 * _CELLS + 1))
        masses = np.diff(self.cdf(edges))
        middles = (edges[1:] + edges[:-1]) / 2
        cells = pool(Components(masses, middles, 0 * masses), np.arange(len(masses)) // 4)
        widths = np.diff(edges[::4])[masses.reshape(-1, 4).any(axis=1)]
        return cells._replace(stds=0.55 * widths).with_moments(*self.moments[:2])


class Uniform(Bounded, stored_as="uniform"):
    name = "uniform"
    moments = Moments(0.0, 1 / math.sqrt(3), 0.0, -1.2)
    gauss_rule = staticmethod(legendre_rule)

    def cdf(self, x: Array) -> Array:
        return np.clip((1 + x) / 2, 0, 1)

    def pdf(self, x: Array) -> Array:
        return np.where(np.abs(x) <= 1, 0.5, 0.0)

    def ppf(self, p: Array) -> Array:
        return 2 * p - 1


class Arcsine(Bounded, stored_as="arcsine"):
    name = "arcsine"
    moments = Moments(0.0, math.sqrt(0.5), 0.0, -1.5)

    def cdf(self, x: Array) -> Array:
        return np.arccos(-np.clip(x, -1, 1)) / np.pi

    def pdf(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(np.abs(x) <= 1, 1 / (np.pi * np.sqrt((1 - x) * (1 + x))), 0.0)

    def ppf(self, p: Array) -> Array:
        return -np.cos(np.pi * p)

    @staticmethod
    def gauss_rule(order: int) -> tuple[Array, Array]:
        return np.cos(np.pi * (np.arange(order) + 0.5) / order), np.full(order, 1 / order)


class Semicircle(Bounded, stored_as="semicircle"):
    """One coordinate of a point in the unit disk: a beta law with both shapes 3/2."""

    name = "semicircle"
    moments = Moments(0.0, 0.5, 0.0, -1.0)

    def cdf(self, x: Array) -> Array:
        from scipy.special import betainc

        return betainc(1.5, 1.5, (1 + np.clip(x, -1, 1)) / 2)

    def pdf(self, x: Array) -> Array:
        return 2 / np.pi * np.sqrt(np.maximum((1 - x) * (1 + x), 0))

    def ppf(self, p: Array) -> Array:
        from scipy.special import betaincinv

        return 2 * betaincinv(1.5, 1.5, p) - 1


class Trapezoid(Bounded, stored_as="trapezoid"):
    """A flat top from `left` to `right`; a triangle where they meet."""

    def __init__(self, left: float, right: float) -> None:
        if not -1 <= left <= right <= 1:
            raise ValueError("the top of a trapezoid must lie within its limits")
        self.left, self.right = left, right
        self.height = 2 / (2 + right - left)
        self.name = "triangular" if left == right else "trapezoidal"
        self.symmetric, self.corners = left == -right, (-1.0, left, right, 1.0)
        nodes, weights = legendre_rule(3)  # exact: the density is linear on each piece
        corners = np.array(self.corners)
        widths = np.diff(corners)[:, None]
        x = (corners[:-1, None] + widths * (nodes + 1) / 2).ravel()
        moments = weighted_moments(x, (widths * weights).ravel() * self.pdf(x))
        self.moments = moments._replace(mean=0.0, skewness=0.0) if self.symmetric else moments

    def arguments(self) -> tuple[object, ...]:
        return self.left, self.right

    def _mass(self, x: Array, left: float, right: float) -> Array:
        rise, fall = np.clip(x, -1, left) + 1, np.clip(x, right, 1) - right
        area = rise**2 / (2 * (left + 1) or 1) + (np.clip(x, left, right) - left)
        area += fall - fall**2 / (2 * (1 - right) or 1)
        return np.where(x >= 1, 1.0, self.height * area)

    def _reach(self, p: Array, left: float, right: float) -> Array:
        area, rest = p / self.height, (1 - p) / self.height
        flat = np.where(
            area < (left + 1) / 2, np.sqrt(2 * area * (left + 1)), area + (left + 1) / 2
        )
        return np.where(rest < (1 - right) / 2, 1 - np.sqrt(2 * rest * (1 - right)), flat - 1)

    def cdf(self, x: Array) -> Array:
        return self._mass(x, self.left, self.right)

    def sf(self, x: Array) -> Array:
        return self._mass(-x, -self.right, -self.left)

    def ppf(self, p: Array) -> Array:
        return self._reach(p, self.left, self.right)

    def isf(self, p: Array) -> Array:
        return -self._reach(p, -self.right, -self.left)

    def pdf(self, x: Array) -> Array:
        shape = np.interp(x, [-1, self.left, self.right, 1], [0, 1, 1, 0])
        return self.height * np.where((x >= self.left) & (x <= self.right), 1.0, shape)


class CurvilinearTrapezoid(Bounded, SlowQuantiles, stored_as="curvilinear trapezoid"):
    """Uniform on ±w, where w is itself uniform on [inner, 1] (JCGM 101, 6.4.3)."""

    name = "curvilinear trapezoid"
    draws_from_uniform = False
    gauss_rule: Any = None  # its density can have a pole
    from_normal = SlowQuantiles.from_normal

    def __init__(self, inner: float) -> None:
        if not 0 <= inner < 1:
            raise ValueError("the inexact limits of a curvilinear trapezoid must not overlap")
        self.inner = inner
        second = sum(inner**k for k in range(3)) / 9
        fourth = sum(inner**k for k in range(5)) / 25
        self.moments = Moments(0.0, math.sqrt(second), 0.0, fourth / second**2 - 3)

    def arguments(self) -> tuple[object, ...]:
        return (self.inner,)

    def pdf(self, x: Array) -> Array:
        return -np.log(np.clip(np.abs(x), self.inner or 1e-300, 1)) / (2 * (1 - self.inner))

    def cdf(self, x: Array) -> Array:
        distance = np.minimum(np.abs(x), 1)
        beyond = (1 - np.maximum(distance, self.inner)) / (2 * (1 - self.inner))
        tail = np.maximum(beyond - distance * self.pdf(distance), 0)
        return np.where(x < 0, tail, 1 - tail)

    def ppf(self, p: Array) -> Array:
        ones = np.ones(len(p))
        x = solve_scores(
            lambda x, _: (self.cdf(x), self.sf(x), self.pdf(x)),
            normal_score(p, 1 - p),
            -ones,
            ones,
            2 * p - 1,
        )
        return np.where((p == 0) | (p == 1), 2 * p - 1, x)


class TruncatedNormal(Bounded, stored_as="truncated normal"):
    """A normal law screened at ±k standard deviations."""

    name = "truncated normal"

    def __init__(self, k: float) -> None:
        self.k = checks.positive("k", k)
        self.corners = (-min(1, 10 / k), 0.0, min(1, 10 / k))
        self.cut = math.erfc(k / math.sqrt(2)) / 2
        self.kept = math.erf(k / math.sqrt(2))
        nodes, weights = legendre_rule(64)
        x = nodes * min(1, 10 / k)
        masses = weights * self.pdf(x)
        self.moments = weighted_moments(x, masses / masses.sum())._replace(mean=0.0, skewness=0.0)

    def arguments(self) -> tuple[object, ...]:
        return (self.k,)

    def cdf(self, x: Array) -> Array:
        inside = np.clip((ndtr(self.k * x) - self.cut) / self.kept, 0, 1)
        return np.where(np.abs(x) >= 1, x > 0, inside)

    def pdf(self, x: Array) -> Array:
        return np.where(np.abs(x) <= 1, self.k * normal_density(self.k * x) / self.kept, 0.0)

    def ppf(self, p: Array) -> Array:
        return np.clip(ndtri(self.cut + p * self.kept) / self.k, -1, 1)


UNIFORM, ARCSINE, SEMICIRCLE = Uniform(), Arcsine(), Semicircle()
