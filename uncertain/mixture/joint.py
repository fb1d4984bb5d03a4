"""Gaussian mixtures in several dimensions. In a kernel estimate the components share a shape."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array, Storable, Value, cached_property, checks
from ..base.numerics import ROOT_2PI, in_blocks, ndtr, normal_score, solve_scores
from .components import Components
from .kernel_grid import FURTHEST_SCORE, invert_kernels


class JointMixture(Storable, stored_as="joint mixture"):
    """`covs` holds a covariance matrix for each component, or one for all."""

    def __init__(self, weights: ArrayLike, means: ArrayLike, covs: ArrayLike) -> None:
        self.weights = checks.finite_floats("weights", weights, 1)
        self.means = checks.finite_floats("means", means, 2)
        self.covs = checks.finite_floats("covs", covs, 3)
        count, self.dimension = self.means.shape
        shapes = [(n, self.dimension, self.dimension) for n in (1, count)]
        matching = len(self.weights) == count and self.covs.shape in shapes
        if not (matching and (self.weights > 0).all()):
            raise ValueError("the weights, means and covariances of a mixture do not fit together")
        self.factors = np.linalg.cholesky(self.covs)

    def arguments(self) -> tuple[object, ...]:
        return self.weights, self.means, self.covs

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        mean = self.weights @ self.means
        own = self.covs[0] if len(self.covs) == 1 else np.tensordot(self.weights, self.covs, 1)
        return mean, own + (self.weights * (self.means - mean).T) @ (self.means - mean)

    def transformed(self, matrix: Array, shift: Value = 0.0) -> "JointMixture":
        means, covs = self.means @ matrix.T + shift, matrix @ self.covs @ matrix.T
        return JointMixture(self.weights, means, covs)

    def along(self, direction: Array) -> Components:
        """The law of direction·X."""
        stds = np.linalg.norm(direction @ self.factors, axis=-1)
        return Components(self.weights, self.means @ direction, stds * np.ones(len(self.weights)))

    def draw(self, scores: Array) -> Array:
        """Rows of draws, from normal scores with one more column, which picks the component."""
        reached = np.cumsum(self.weights[self._by_position])
        picked = self._by_position[np.searchsorted(reached[:-1], ndtr(scores[:, -1]))]
        if len(self.factors) == 1:
            return self.means[picked] + scores[:, :-1] @ self.factors[0].T
        return self.means[picked] + np.einsum("nij,nj->ni", self.factors[picked], scores[:, :-1])

    @cached_property
    def _by_position(self) -> Array:
        """Neighbours next to each other, so that evenly spread scores give evenly spread draws."""
        return np.argsort(self.means @ np.linalg.eigh(self.moments[1])[1][:, -1], kind="stable")

    def _conditionals(self, order: Sequence[int], x: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Per column in `order`: the components' log weights, means and stds, given those before.

        Each step reads its column of `x` only when the next step is asked for.
        """
        order = list(order)
        factors = np.linalg.cholesky(self.covs[:, order][:, :, order])
        log_weights = np.log(self.weights)[None, :]
        residuals: list[Array] = []
        for step, column in enumerate(order):
            means, stds = self.means[None, :, column], factors[:, step, step]
            for earlier, residual in enumerate(residuals):
                means = means + factors[:, step, earlier] * residual
            yield log_weights, means, stds
            residuals.append((x[:, column, None] - means) / stds)
            log_weights = (log_weights - np.log(stds * ROOT_2PI)) - 0.5 * np.square(residuals[-1])
        yield log_weights, np.empty(0), np.empty(0)

    def _blockwise(self, block: Callable[[Array], Array], rows: Array) -> Array:
        return in_blocks(block, rows, 2 * len(self.weights))

    def logpdf(self, x: Array) -> Array:
        def block(x: Array) -> Array:
            *_, (logs, _, _) = self._conditionals(range(self.dimension), x)
            peak = logs.max(axis=1)
            return peak + np.log(np.exp(logs - peak[:, None]).sum(axis=1))

        return self._blockwise(block, x)

    def conditional(self, column: int, given: dict[int, float]) -> Components:
        x = np.zeros((1, self.dimension))
        x[0, list(given)] = list(given.values())
        logs, means, stds = list(self._conditionals([*given, column], x))[-2]
        return Components(_normalised(logs)[0], means[0], stds * np.ones(len(self.weights)))

    def rosenblatt(self, x: Array, order: Sequence[int]) -> Array:
        def block(x: Array) -> Array:
            scores = np.empty(x.shape)
            for column, (logs, means, stds) in zip(order, self._conditionals(order, x)):
                weights, z = _normalised(logs), (x[:, column, None] - means) / stds
                side = np.where(np.vecdot(weights, z) < 0, 1.0, -1.0)
                scores[:, column] = normal_score(*_tails(weights, z, side))
            return scores

        return self._blockwise(block, x)

    def inverse_rosenblatt(self, scores: Array, order: Sequence[int]) -> Array:
        def block(scores: Array) -> Array:
            x = np.empty(scores.shape)
            for column, (logs, means, stds) in zip(order, self._conditionals(order, x)):
                x[:, column] = _quantiles(_normalised(logs), means, stds, scores[:, column])
            return x

        x, order = np.full(scores.shape, np.nan), list(order)
        near = np.flatnonzero(np.abs(scores).max(axis=1) <= FURTHEST_SCORE)
        if len(self.covs) == 1 and len(self.weights) > 500 and len(near):
            factor = np.linalg.cholesky(self.covs[0][order][:, order])
            centres = np.linalg.solve(factor, self.means[:, order].T).T
            cells = np.ix_(near, np.array(order))
            x[cells] = invert_kernels(self.weights, centres, scores[cells]) @ factor.T
        if (left := np.isnan(x).any(axis=1)).any():
            x[left] = self._blockwise(block, scores[left])
        return x


def _normalised(logs: Array) -> Array:
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _tails(weights: Array, z: Array, side: Array) -> tuple[Array, Array]:
    """The CDF and the survival function. `side` picks one to sum; the other is 1 − it if large."""
    own = np.vecdot(weights, ndtr(z * side[:, None]))
    other = 1 - own
    if (lost := other < 1e-3).any():
        own_weights = np.broadcast_to(weights, z.shape)[lost]
        other[lost] = np.vecdot(own_weights, ndtr(-z[lost] * side[lost, None]))
    return np.where(side > 0, own, other), np.where(side > 0, other, own)


def _quantiles(weights: Array, means: Array, stds: Array, scores: Array) -> Array:
    """Row by row, the quantile of a mixture with that row's weights and means."""
    side = np.where(scores < 0, 1.0, -1.0)
    heights = np.broadcast_to(1 / (ROOT_2PI * stds), means.shape[1])

    def tails_and_density(x: Array, rows: Array) -> tuple[Array, Array, Array]:
        w, m = (a if len(a) in (1, len(rows)) else a[rows] for a in (weights, means))
        z = (x[:, None] - m) / stds
        return *_tails(w, z, side[rows]), (w * np.exp(-0.5 * z * z)) @ heights

    reach = np.abs(scores) * stds.max() + stds.min()
    low, high = means.min(axis=1) - reach, means.max(axis=1) + reach
    mean = np.vecdot(weights, means)
    start = mean + scores * np.sqrt(np.vecdot(weights, (means - mean[:, None]) ** 2 + stds**2))
    return solve_scores(tails_and_density, scores, low, high, start, stds.min())
