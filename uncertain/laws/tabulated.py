"""Laws given by numbers: a table of probabilities, or a set of draws."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array, cached_property, checks
from ..base.numerics import ndtr
from ..mixture import Components, refit
from .atoms import NO_ATOMS, Atoms, merged
from .base import LARGEST_DENSE_ATOM, Law, Moments, weighted_moments


class Tabulated(Law, stored_as="table"):
    """Linear between knots `x`, with the probabilities `below` and `above` each.

    A knot given twice is a point mass.
    """

    def __init__(
        self,
        x: ArrayLike,
        below: ArrayLike,
        above: ArrayLike,
        moments: Iterable[float] | None = None,
    ) -> None:
        self.x = checks.finite_floats("x", x, 1)
        self.below = checks.probabilities("below", below)
        self.above = checks.probabilities("above", above)
        if not (len(self.x) > 1 and self.x.shape == self.below.shape == self.above.shape):
            raise ValueError("a table needs two probabilities for each of two or more knots")
        if min(np.diff(self.x).min(), np.diff(self.below).min(), -np.diff(self.above).max()) < 0:
            raise ValueError("the knots and probabilities of a table must be in order")
        self.support = (float(self.x[0]), float(self.x[-1]))
        self.ends_without_mass = self.x[0] < self.x[1] and self.x[-2] < self.x[-1]
        self.discrete = not self.ends_without_mass and not self.masses[np.diff(self.x) > 0].any()
        if moments is not None:
            self.moments = Moments(*map(float, moments))

    @classmethod
    def from_masses(cls, edges: Array, masses: Array) -> "Tabulated":
        masses = masses / masses.sum()
        below = np.append(0, np.cumsum(masses))
        above = np.append(np.cumsum(masses[::-1])[::-1], 0)
        return cls(edges, below / below[-1], above / above[0])

    @classmethod
    def from_atoms(cls, atoms: Atoms) -> "Tabulated":
        masses = np.column_stack([atoms.p, np.zeros(len(atoms.p))]).ravel()[:-1]
        return cls.from_masses(np.repeat(atoms.x, 2), masses)

    def arguments(self) -> tuple[object, ...]:
        return self.x, self.below, self.above, list(self.moments)

    @cached_property
    def masses(self) -> Array:
        return np.where(self.below[1:] < 0.5, np.diff(self.below), -np.diff(self.above))

    @cached_property
    def atoms(self) -> Atoms:  # type: ignore[override]
        twice = self.x[1:] == self.x[:-1]
        return merged(self.x[1:][twice], self.masses[twice]) if twice.any() else NO_ATOMS

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        widths = np.diff(self.x)
        weights = self.masses / self.masses.sum()
        return weighted_moments(self.x[:-1] + widths / 2, weights, widths / np.sqrt(12))

    def cdf(self, x: Array) -> Array:
        return interpolate(x, self.x, self.below)

    def sf(self, x: Array) -> Array:
        return interpolate(x, self.x, self.above)

    def ppf(self, p: Array) -> Array:
        return interpolate(p, self.below, self.x, side="left")

    def isf(self, p: Array) -> Array:
        return interpolate(-p, -self.above, self.x, side="left")

    def pdf(self, x: Array) -> Array:
        if self.discrete:
            return self._density_of_atoms(x)
        widths = np.diff(self.x)
        cells = widths > 0
        middles, heights = (self.x[:-1] + widths / 2)[cells], self.masses[cells] / widths[cells]
        return np.where((x < self.x[0]) | (x > self.x[-1]), 0, interpolate(x, middles, heights))

    def from_normal(self, z: Array) -> Array:
        return self.quantiles(np.clip(z, -12, 12))


def interpolate(
    x: Array, knots: Array, values: Array, side: Literal["left", "right"] = "right"
) -> Array:
    """As `np.interp`, but with a stated side at repeated knots, and no slope to overflow."""
    right = np.searchsorted(knots, x, side=side)
    left, right = np.maximum(right - 1, 0), np.minimum(right, len(knots) - 1)
    with np.errstate(all="ignore"):
        share = np.where(left < right, (x - knots[left]) / (knots[right] - knots[left]), 0)
    return values[left] + share * (values[right] - values[left])


def tabulate(law: Law, moments: Moments) -> Tabulated:
    """The law between its 1e-15 quantiles, with each known point mass."""
    scores = np.sinh(np.linspace(-2, 2, 4001)) * (7.9 / np.sinh(2))
    x = np.maximum.accumulate(law.from_normal(scores))
    below, above = ndtr(scores), ndtr(-scores)
    if law.discrete or len(law.atoms.x):
        x = np.union1d(x, law.point_masses.x[law.point_masses.p > 1e-15])
        below, above = (
            np.column_stack(
                [law.tails(x, upper, upper == left).probability for left in (True, False)]
            ).ravel()
            for upper in (False, True)
        )
        x, below, above = (
            np.repeat(x, 2),
            np.maximum.accumulate(below),
            np.minimum.accumulate(above),
        )
    below[0], above[0], below[-1], above[-1] = 0, 1, 1, 0
    return Tabulated(x, below, above, moments)


class Empirical(Law, stored_as="samples"):
    """Each of the given draws, with equal probability."""

    name = "samples"
    discrete = True
    draws_from_uniform = True

    def __init__(self, draws: ArrayLike) -> None:
        self.draws = np.sort(checks.finite_floats("draws", draws, 1))
        self.count = len(self.draws)
        if not self.count:
            raise ValueError("draws must not be empty")
        self.support = (float(self.draws[0]), float(self.draws[-1]))
        self.moments = weighted_moments(self.draws, np.full(self.count, 1 / self.count))

    def arguments(self) -> tuple[object, ...]:
        return (self.draws,)

    @cached_property
    def atoms(self) -> Atoms:  # type: ignore[override]
        return merged(self.draws, np.full(self.count, 1 / self.count))

    @cached_property
    def point_masses(self) -> Atoms:
        """The other draws stand for a density."""
        return self.atoms.select(self.atoms.p > LARGEST_DENSE_ATOM)

    def cdf(self, x: Array) -> Array:
        return np.searchsorted(self.draws, x, side="right") / self.count

    def sf(self, x: Array) -> Array:
        return (self.count - np.searchsorted(self.draws, x, side="right")) / self.count

    def ppf(self, p: Array) -> Array:
        return self.draws[np.minimum((p * self.count).astype(np.intp), self.count - 1)]

    def isf(self, p: Array) -> Array:
        return self.draws[-1 - np.minimum((p * self.count).astype(np.intp), self.count - 1)]

    @cached_property
    def components(self) -> Components:
        return self._refit()

    def _refit(self, for_density: bool = False) -> Components:
        return refit(self.ppf, self.moments.mean, self.moments.std, self.count, for_density)

    def pdf(self, x: Array) -> Array:
        outside = (x < self.support[0]) | (x > self.support[1])
        return np.where(outside, 0, self._smoothed.density(x))


EXACT = Empirical([0.0])
EXACT.components = EXACT._smoothed = Components(np.ones(1), np.zeros(1), np.zeros(1))
