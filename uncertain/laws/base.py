"""What every law offers."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base import EPS, Array, Storable, Value, cached_property, pickled_as
from ..base.numerics import ndtr, ndtri
from ..mixture import Components, refit
from ..mixture.components import of_atoms
from .atoms import NO_ATOMS, Atoms

LARGEST_DENSE_ATOM = 0.02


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


def gauss_rule_of(x: Array, masses: Array, order: int) -> tuple[Array, Array]:
    """By the recurrence of these points' orthogonal polynomials (Stieltjes; Golub and Welsch)."""
    jacobi = np.zeros((order + 1, order + 1))
    before, now = 0 * x, np.sqrt(masses / masses.sum())
    for k in range(order):
        jacobi[k, k] = x @ now**2
        following = (x - jacobi[k, k]) * now - jacobi[k, k - 1] * before
        jacobi[k + 1, k] = np.linalg.norm(following)
        before, now = now, following / jacobi[k + 1, k]
    points, vectors = np.linalg.eigh(jacobi[:-1, :-1])
    return points, vectors[0] ** 2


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
    atoms = NO_ATOMS  # every point mass that is known
    has_own_components = False  # in closed form or by convolution, and so without EM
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

    def tails(self, x: Array, upper: bool, closed: bool = False) -> "Tail":
        """P(X > x) or P(X < x), with its numerical error; if `closed`, a point mass at x counts."""
        if upper == closed and len(self.atoms.x):
            x = np.nextafter(x, -np.inf)
        return Tail((self.sf if upper else self.cdf)(x))

    @cached_property
    def point_masses(self) -> Atoms:
        """The atoms that `pdf` leaves out. Very many small ones count as a density instead."""
        p = self.atoms.p
        return NO_ATOMS if p.sum() > 0.5 and p.max() <= LARGEST_DENSE_ATOM else self.atoms

    @property
    def has_unlisted_atoms(self) -> bool:
        """Whether it is discrete, with too many values to list."""
        return self.discrete and self.atoms.p.sum() < 1 - 1e-12

    def point_mass_at(self, x: Array) -> Array:
        places, p = self.point_masses
        near = 8 * EPS * self.point_masses.size
        first, end = np.searchsorted(places, x - near), np.searchsorted(places, x + near, "right")
        return np.where(first < end, np.append(p, 0)[first], 0.0)

    def floor(self, upper: bool) -> float:
        """The probability at which the search of a tail has come to a dead end, or 0."""
        return 0.0

    def quantile_error(self, p: float) -> float:
        return 0.0

    @cached_property
    def components(self) -> Components:
        """The law as a Gaussian mixture, with its mean and variance."""
        x, p = self.point_masses.select(self.point_masses.p > 1e-18)
        if p.sum() > 1 - 1e-12:
            return of_atoms(x, p)
        return self._refit()

    def _refit(self, for_density: bool = False) -> Components:
        mean, std = self.moments[:2]
        return refit(lambda p: self.from_normal(ndtri(p)), mean, std, for_density=for_density)

    @cached_property
    def _smoothed(self) -> Components:
        return self._refit(for_density=True)

    @cached_property
    def _even_atoms(self) -> Atoms | None:
        """The atoms that matter, if they are evenly spaced and rise to one peak, as counts do."""
        x, p = atoms = self.atoms.select(self.atoms.p > 1e-15)
        if len(x) < 2 or p.sum() < 1 - 1e-9 or np.ptp(np.diff(x)) > 1e-6 * (x[1] - x[0]):
            return None
        against = np.diff(p) * np.where(np.arange(len(p) - 1) < p.argmax(), -1, 1)
        return atoms if against.max() < 1e-9 * p.max() else None

    def _density_of_atoms(self, x: Array) -> Array:
        if len(self.point_masses.x):
            return np.zeros(x.shape)
        inside = (x >= self.support[0]) & (x <= self.support[1])
        if self._even_atoms is None:
            return inside * self._smoothed.density(x)
        places, p = self._even_atoms
        step = (places[-1] - places[0]) / (len(p) - 1)
        position = (x - places[0]) / step + 1
        return inside * np.interp(position, np.arange(len(p) + 2), np.pad(p, 1)) / step


@pickled_as("tail")
class Tail(NamedTuple):
    """Floats, or arrays for several points."""

    probability: Any
    error: Any = 0.0
    is_bound: Any = False  # the tail was not reached, and is at most this


class Term(NamedTuple):
    """Σ scale·(X − its estimate), over independent X that all have one law."""

    law: Law
    scales: Any  # one float, or an array of them
