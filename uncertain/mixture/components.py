"""Closed forms on the weights, means and standard deviations of Gaussian components."""

import math
from typing import NamedTuple

import numpy as np

from ..base import Array
from ..base.numerics import in_blocks, ndtr, norm, normal_density, solve_scores


class Components(NamedTuple):
    """A component with standard deviation 0 is a point mass."""

    weights: Array
    means: Array
    stds: Array

    def moments(self) -> tuple[float, float]:
        anchor = self.means[self.weights.argmax()]
        mean = float(anchor + self.weights @ (self.means - anchor))
        return mean, norm(np.sqrt(self.weights) * np.hypot(self.stds, self.means - mean))

    def select(self, rows: Array) -> "Components":
        return Components(self.weights[rows], self.means[rows], self.stds[rows])

    def affine(self, shift: float, scale: float) -> "Components":
        return Components(self.weights, shift + scale * self.means, abs(scale) * self.stds)

    def standardised(self, mean: float, std: float) -> "Components":
        return Components(self.weights, (self.means - mean) / std, self.stds / std)

    def with_moments(self, mean: float, std: float) -> "Components":
        """Shifted and scaled. Point masses stay put, if the rest can make up for them."""
        wide = self.stds > 0
        if std > 0 and (share := self.weights[wide].sum()) > 0.01 and not wide.all():
            rest = self._replace(weights=self.weights * wide / share)
            z, weights = (self.means[~wide] - mean) / std, self.weights[~wide]
            centre = -(weights @ z) / share
            if (variance := (1 - weights @ z**2) / share - centre**2) > 0:
                rest = rest.standardised(*rest.moments()).affine(
                    mean + std * centre, std * variance**0.5
                )
                return self._replace(means=np.where(wide, rest.means, self.means), stds=rest.stds)
        own_mean, own_std = self.moments()
        return self.standardised(own_mean, own_std or 1.0).affine(mean, std)

    def scores(self, x: Array) -> Array:
        """(x − mean)/std, a row per x; infinite for a point mass, and positive when on it."""
        with np.errstate(all="ignore"):
            z = (x[:, None] - self.means) / self.stds
        if not self.stds.all():
            z[(x[:, None] == self.means) & (self.stds == 0)] = np.inf
        return z

    def tail(self, x: Array, upper: bool = False) -> Array:
        sign = -1.0 if upper else 1.0
        total = in_blocks(lambda x: ndtr(sign * self.scores(x)) @ self.weights, x, len(self.stds))
        return np.minimum(total, 1.0)

    def density(self, x: Array) -> Array:
        heights = self.weights / np.where(self.stds > 0, self.stds, np.inf)
        return in_blocks(lambda x: normal_density(self.scores(x)) @ heights, x, len(heights))

    def quantiles(self, scores: Array) -> Array:
        """The quantiles at the given normal scores."""

        def block(scores: Array) -> Array:
            with np.errstate(invalid="ignore"):
                each = self.means + np.where(self.stds > 0, self.stds * scores[:, None], 0)
            return solve_scores(
                lambda x, _: (self.tail(x), self.tail(x, upper=True), self.density(x)),
                scores,
                np.nextafter(each.min(axis=1), each.max(axis=1) - self.stds.max()),
                each.max(axis=1),
                each @ self.weights,
            )

        infinite = np.isinf(scores)
        result = in_blocks(block, np.where(infinite, 0, scores), len(self.stds))
        if self.stds.any():
            return np.where(infinite, scores, result)
        atoms = np.sort(self.means)
        nearest = np.abs(result[:, None] - atoms).argmin(axis=1)
        return atoms[np.where(infinite, np.where(scores < 0, 0, -1), nearest)]


def join(*parts: Components) -> Components:
    return Components(*(np.concatenate(columns) for columns in zip(*parts)))


def convolve(a: Components, b: Components) -> Components:
    """The law of the sum: weights multiply, means and variances add."""
    return Components(
        np.outer(a.weights, b.weights).ravel(),
        np.add.outer(a.means, b.means).ravel(),
        np.hypot.outer(a.stds, b.stds).ravel(),
    )


def multiply(a: Components, b: Components) -> Components:
    """The normalised product of two densities."""
    spread = np.hypot.outer(a.stds, b.stds)
    gap = b.means - a.means[:, None]
    log_weights = np.add.outer(np.log(a.weights), np.log(b.weights))
    log_weights -= np.log(spread) + 0.5 * (gap / spread) ** 2
    weights = np.exp(log_weights - log_weights.max()).ravel()
    pull = a.stds[:, None] / spread
    means = a.means[:, None] + gap * pull**2
    product = Components(weights / weights.sum(), means.ravel(), (pull * b.stds).ravel())
    return product.select(weights > 0)


def pool(parts: Components, groups: Array) -> Components:
    """Merge the components of each group into one, keeping mass, mean and variance."""
    keep = parts.weights > 0
    weights, means, stds = parts.select(keep)
    _, first, groups = np.unique(groups[keep], return_index=True, return_inverse=True)
    mass = np.bincount(groups, weights)
    mean = means[first] + np.bincount(groups, weights * (means - means[first][groups])) / mass
    variance = np.bincount(groups, weights * (stds**2 + (means - mean[groups]) ** 2)) / mass
    return Components(mass, mean, np.sqrt(variance))


def overlap(gap: Array, variance: Array) -> Array:
    """∫ N(x; a, s²)·N(x; b, t²) dx, for gap = a − b and variance = s² + t²."""
    return np.exp(-0.5 * gap * gap / variance) / np.sqrt(2 * math.pi * variance)


def inner_product(a: Components, b: Components) -> float:
    """∫ a(x)·b(x) dx."""

    def block(rows: Array) -> Array:
        gap, variance = a.means[rows, None] - b.means, a.stds[rows, None] ** 2 + b.stds**2
        return overlap(gap, variance) @ b.weights

    return float(a.weights @ in_blocks(block, np.arange(len(a.weights)), len(b.weights)))


def l2_distance(a: Components, b: Components) -> float:
    """√∫ (a − b)² dx."""
    squared = inner_product(a, a) + inner_product(b, b) - 2 * inner_product(a, b)
    return math.sqrt(max(squared, 0.0))


def of_atoms(x: Array, p: Array, most: int = 64) -> Components:
    """Rising point masses. Of too many, the heaviest stay, and the others are pooled by rank."""
    atoms = Components(p, x, np.zeros(len(x)))
    if len(x) <= most:
        return atoms
    kept = np.isin(np.arange(len(x)), np.argsort(p)[-3 * most // 4 :])
    rest = atoms.select(~kept)
    shares = (np.cumsum(rest.weights) - rest.weights / 2) / rest.weights.sum()
    slices = (most // 4 - 1) * (0.5 + np.arcsin(2 * shares.clip(0, 1) - 1) / np.pi)
    groups = 2 * slices.astype(int) + (rest.means > x[p.argmax()])  # none spans the peak
    return join(atoms.select(kept), pool(rest, groups.clip(0, 2 * (most // 4) - 3)))
