"""EM in plain NumPy, for joint laws and densities. `.mixture` is fitted by scikit-learn's."""

from typing import NamedTuple

import numpy as np

from ..base import EPS, Array


class Gaussians(NamedTuple):
    """A weight, a mean vector and a covariance matrix for each component."""

    weights: Array
    means: Array
    covs: Array


def expect(columns: Array, parts: Gaussians) -> tuple[Array, float]:
    """Each component's share of each point, and the mean log likelihood less a constant."""
    whiteners, heights = _whiteners(parts)
    logs = np.empty((len(heights), columns.shape[1]))
    for row, height, mean, whitener in zip(logs, heights, parts.means, whiteners):
        z = np.dot(whitener, columns - mean[:, None])
        np.subtract(height, np.einsum("in,in->n", z, z), out=row)
    return _shares(logs)


def _whiteners(parts: Gaussians) -> tuple[Array, Array]:
    """W and h, such that a component's weighted log density is h − |W·(x − mean)|² + a constant."""
    whiteners = np.linalg.inv(np.linalg.cholesky(2 * parts.covs))
    return whiteners, np.log(parts.weights) + np.log(whiteners.diagonal(0, 1, 2)).sum(axis=1)


def _shares(logs: Array) -> tuple[Array, float]:
    logs -= (peak := logs.max(axis=0))
    shares = np.exp(np.maximum(logs, -200, out=logs), out=logs)  # subnormal numbers are slow
    shares /= (total := shares.sum(axis=0))
    return shares, float(np.mean(peak + np.log(total)))


def maximise(columns: Array, shares: Array, floor: float) -> Gaussians:
    """The moments of each component's share of the points, with `floor` added to the variances."""
    counts = shares.sum(axis=1) + 10 * EPS
    means = shares @ columns.T / counts[:, None]
    covs = np.empty((len(counts), len(columns), len(columns)))
    for cov, share, mean, count in zip(covs, shares, means, counts):
        offsets = columns - mean[:, None]
        cov[:] = (offsets * share) @ offsets.T / count + floor * np.eye(len(columns))
    return Gaussians(counts / counts.sum(), means, covs)


class _Products:
    """Both steps are linear in the products of pairs from (x, 1), so each is one matrix product."""

    def __init__(self, columns: Array) -> None:
        self.size = len(columns) + 1
        self.i, self.j = np.triu_indices(self.size)
        padded = np.vstack([columns, np.ones(columns.shape[1])])
        self.table = padded[self.i] * padded[self.j]

    def expect(self, parts: Gaussians) -> tuple[Array, float]:
        whiteners, heights = _whiteners(parts)
        maps = np.concatenate([whiteners, -whiteners @ parts.means[:, :, None]], axis=2)
        factors = -(maps.mT @ maps)[:, self.i, self.j] * np.where(self.i == self.j, 1, 2)
        factors[:, -1] += heights
        return _shares(factors @ self.table)

    def maximise(self, shares: Array, floor: float) -> Gaussians:
        sums = np.empty((len(shares), self.size, self.size))
        sums[:, self.i, self.j] = sums[:, self.j, self.i] = shares @ self.table.T
        counts = sums[:, -1, -1] + 10 * EPS
        means, squares = (
            sums[:, -1, :-1] / counts[:, None],
            sums[:, :-1, :-1] / counts[:, None, None],
        )
        covs = squares - means[:, :, None] * means[:, None, :] + floor * np.eye(self.size - 1)
        return Gaussians(counts / counts.sum(), means, covs)


def improve(columns: Array, parts: Gaussians, floor: float, steps: int, gain: float) -> Gaussians:
    """Up to so many EM steps, while each has that `gain` in mean log likelihood."""
    # Products cancel digits, which a tiny floor needs; and in many columns they fill the memory.
    last, products = -np.inf, _Products(columns) if floor >= 1e-6 and len(columns) <= 12 else None
    for _ in range(steps):
        shares, likelihood = products.expect(parts) if products else expect(columns, parts)
        parts = products.maximise(shares, floor) if products else maximise(columns, shares, floor)
        if abs(likelihood - last) < gain:
            break
        last = likelihood
    return parts


def clusters(columns: Array, count: int) -> Array:
    """A start by k-means, seeded as in k-means++: each cluster's share, 0 or 1, of each point."""
    rng, size = np.random.default_rng(0), columns.shape[1]
    centres, squares = np.empty((count, len(columns))), np.full(size, 1e100)
    for centre in centres:
        centre[:] = columns[:, rng.choice(size, p=squares / squares.sum())]
        squares = np.minimum(squares, np.square(columns - centre[:, None]).sum(axis=0) + EPS)
    for _ in range(20):
        nearest = (columns.T @ centres.T - np.vecdot(centres, centres) / 2).argmax(axis=1)
        shares = (nearest == np.unique(nearest)[:, None]).astype(float)
        centres = shares @ columns.T / shares.sum(axis=1, keepdims=True)
    return shares
