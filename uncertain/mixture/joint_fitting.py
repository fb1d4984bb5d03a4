"""Joint mixtures for whitened rows of draws: by EM, or with one kernel per row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import Array
from .em import Gaussians, clusters, expect, improve, maximise
from .joint import JointMixture
from .ripples import without_ripples

_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 32)
_MOST_FITTED_ROWS = 30_000
_MOST_WORK = 1_500_000  # components × cells: keeps a fit to well under a minute
_VARIANCE_FLOOR = 1e-6
_PENALTY = 3.5  # per parameter: BIC's ln n stops too early for a density, AIC's 2 too late


class _Fit(NamedTuple):
    loss: float
    mixture: JointMixture
    model: Gaussians


def fit(rows: Array) -> JointMixture:
    """EM, splitting the least normal components until more of them no longer pay."""
    if len(rows) > _MOST_FITTED_ROWS:
        rows = rows[np.random.default_rng(0).permutation(len(rows))[:_MOST_FITTED_ROWS]]
    size = (rows.shape[1] + 1) * (rows.shape[1] + 2) // 2  # parameters per component
    penalty = _PENALTY if len(rows) > 1000 else max(_PENALTY, np.log(len(rows)))

    def loss(mixture: JointMixture) -> float:
        return penalty * size * len(mixture.weights) - 2 * mixture.logpdf(rows).sum()

    def fitted(start: Gaussians) -> _Fit:
        model = improve(columns, start, _VARIANCE_FLOOR, steps=80, gain=2e-5)
        return _Fit(*_without_spikes(model, len(rows), loss), model)

    columns = np.ascontiguousarray(rows.T)
    best = last = fitted(maximise(columns, np.ones((1, len(rows))), _VARIANCE_FLOOR))
    misses = 0
    for count in _COUNTS:
        costly = count > 4 and count * rows.size > _MOST_WORK
        if misses == 2 or costly or 2 * count * size > len(rows):
            break
        last = fitted(_split(last.model, rows, count))
        if misses and last.loss >= best.loss:  # before giving up, a fresh start by k-means
            fresh = fitted(maximise(columns, clusters(columns, count), _VARIANCE_FLOOR))
            last = min(last, fresh, key=lambda each: each.loss)
        best, misses = (last, 0) if last.loss < best.loss else (best, misses + 1)
    return _standardised(best.mixture)


def _without_spikes(
    model: Gaussians, count: int, loss: Callable[[JointMixture], float]
) -> tuple[float, JointMixture]:
    """The likelihood rewards a spike on a handful of rows.

    Such a component takes its neighbour's shape, which follows a curved law as a round one would
    not. If it then no longer pays, it goes: its rows may lie at both ends of the curve.
    """
    weights, means, covs = model.weights, model.means, model.covs.copy()
    few = (weights * count < 4 * (means.shape[1] + 1)) & (weights < weights.max())
    for spike in np.flatnonzero(few):
        offsets, shapes = means[spike] - means[~few], covs[~few]
        distances = np.einsum("ki,kij,kj->k", offsets, np.linalg.inv(shapes), offsets)
        covs[spike] = shapes[distances.argmin()]

    def scored(kept: Array) -> tuple[float, JointMixture]:
        mixture = JointMixture(weights[kept] / weights[kept].sum(), means[kept], covs[kept])
        return loss(mixture), mixture

    best = scored(kept := np.ones(len(weights), bool))
    for spike in np.flatnonzero(few):
        others = kept & (np.arange(len(kept)) != spike)
        if (trial := scored(others))[0] < best[0]:
            best, kept = trial, others
    return best


def _split(model: Gaussians, rows: Array, count: int) -> Gaussians:
    """A starting point with `count` components and the same moments."""
    shares, _ = expect(rows.T, model)
    parts = list(zip(*model))
    flaws = [_flaw(rows, share, mean, cov) for share, (_, mean, cov) in zip(shares, parts)]
    for worst in np.argsort([-flaw[0] for flaw in flaws])[: count - len(parts)]:
        (weight, mean, cov), (_, axis, peaked) = parts[worst], flaws[worst]
        # Heavy tails want a narrow and a wide half; anything else two halves side by side.
        parts[worst], new = (
            (weight / 2, mean, cov * (1 + 0.5 * sign))
            if peaked
            else (weight / 2, mean + 0.7 * sign * axis, cov - 0.49 * np.outer(axis, axis))
            for sign in (-1, 1)
        )
        parts.append(new)
    weights, means, covs = map(np.array, zip(*parts))
    return Gaussians(weights / weights.sum(), means, covs)


def _flaw(rows: Array, shares: Array, mean: Array, cov: Array) -> tuple[float, Array, bool]:
    """A component's largest Jarque–Bera statistic, its axis, and whether heavy tails cause it."""
    factor, weights = np.linalg.cholesky(cov), shares / (shares.sum() + 1e-300)
    z = (rows - mean) @ np.linalg.inv(factor).T
    radial = weights * np.vecdot(z, z)
    skew = radial @ z
    axes = np.linalg.eigh((z.T * radial) @ z)[1]
    axes = np.column_stack([axes, skew / (np.linalg.norm(skew) + 1e-300)])
    along = z @ axes
    squares = along * along
    skewness, kurtosis = weights @ (squares * along), weights @ (squares * squares) - 3
    statistics = shares.sum() * (skewness**2 / 6 + kurtosis**2 / 24)
    at = statistics.argmax()
    return statistics[at], factor @ axes[:, at], kurtosis[at] > 0.2 + 4 * abs(skewness[at])


def kernels(rows: Array) -> JointMixture:
    """One kernel per row, by Silverman's rule, drawn in so that the covariance stays."""
    count, dimension = rows.shape
    width = (4 / (dimension + 2) / count) ** (1 / (dimension + 4))
    shape = width**2 * np.eye(dimension)[None]
    return _standardised(JointMixture(np.full(count, 1 / count), rows, shape))


def fit_smoothly(rows: Array, factor: Array) -> JointMixture:
    """For the columns that `factor` makes of the whitened rows, and without ripples in those."""
    mixture = without_ripples(fit(rows).transformed(factor), rows @ factor.T)
    return _standardised(mixture.transformed(np.linalg.inv(factor))).transformed(factor)


def _standardised(mixture: JointMixture) -> JointMixture:
    mean, cov = mixture.moments
    matrix = np.linalg.inv(np.linalg.cholesky(cov))
    return mixture.transformed(matrix, -matrix @ mean)
