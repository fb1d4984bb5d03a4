"""The fewest components that follow a law, out to its tails of one part per million.

EM weighs every draw alike, and the L2 distance cannot see a rare tail either. So their components
are given new weights that count each tail by its own size. Then L2 reduction proposes ever larger
mixtures, until one can be adjusted to follow the law.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import Array
from ..base.numerics import ndtr, normal_density, normal_score
from .components import Components, join, pool
from .reduction import reductions
from .target import Target

_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32)
_ADDED_MEANS = 28
_MOST_STEPS = 60
_DIP = 0.75  # a valley is this much lower than the peaks beside it


class Goal(NamedTuple):
    """The `allowed` error at each point of the target.

    A law with a variance has mean 0 and variance 1 here. `moments` are then its first two or four
    raw moments, and `slack` the errors allowed in them.
    """

    target: Target
    allowed: Array
    moments: Array
    slack: Array

    @np.errstate(all="ignore")
    def miss(self, parts: Components) -> float:
        """The largest, over what is allowed."""
        return float(np.abs(_misses(self, parts)[0]).max())

    def finished(self, parts: Components) -> Components:
        return parts.with_moments(0.0, 1.0) if len(self.moments) else parts


@np.errstate(all="ignore")
def reweighted(parts: Components, goal: Goal) -> Components:
    """With more components along the quantiles, and weights by non-negative least squares."""
    from scipy.optimize import nnls

    parts, target = join(parts, _along_the_quantiles(goal.target)), goal.target
    rows = [
        target.tails_of_each(parts) / goal.allowed[:, None],
        _raw_moments(parts)[1 : len(goal.moments) + 1] / goal.slack[:, None] * 10,
        np.full(len(parts.weights), 1e5),
    ]
    wanted = np.hstack([target.smaller / goal.allowed, goal.moments / goal.slack * 10, 1e5])
    matrix = np.vstack(rows)
    lengths = np.linalg.norm(matrix, axis=0)
    weights = nnls(matrix / lengths, wanted, maxiter=100_000)[0] / lengths
    return goal.finished(parts._replace(weights=weights / weights.sum()).select(weights > 1e-30))


def _along_the_quantiles(target: Target) -> Components:
    """At even normal scores, each in two widths; and wide ones for the variance beyond."""
    scores = normal_score(target.below, target.above).clip(-5, 5)
    means = np.unique(np.interp(np.linspace(scores[0], scores[-1], _ADDED_MEANS), scores, target.x))
    spacing = np.gradient(means)
    outward = np.outer([-spacing[0], spacing[-1]], [1, 4, 30, 1000])
    beyond = means[[0, -1], None] + outward
    every = np.concatenate([means, means, beyond.ravel()])
    stds = np.concatenate([0.6 * spacing, 1.2 * spacing, 0.4 * np.abs(outward).ravel()])
    return Components(np.zeros(len(every)), every, stds)


@np.errstate(all="ignore")
def fewest(rich: Components, goal: Goal, cap: int) -> Components:
    """The smallest mixture that is found to meet the goal; or else the nearest within the cap."""
    largest = min(cap, len(rich.weights))
    counts = [count for count in _COUNTS if count < largest] + [largest]
    best, least = rich, np.inf
    for start in _starts(rich, counts, goal.target.x):
        for parts in start, adjusted(start, goal):
            if (miss := goal.miss(parts)) <= 1:
                return parts
            if miss < least or len(best.weights) > cap:
                best, least = parts, miss
    return best


def _starts(rich: Components, counts: list[int], x: Array) -> list[Components]:
    """The smallest first: L2 reductions, and a few overlapping components for each peak."""
    groups = np.searchsorted(_valleys(rich, x), rich.means)
    peaks = [rich.select(groups == group) for group in np.unique(groups)]
    sizes = [size for size in _COUNTS if size <= 8 and size * len(peaks) <= counts[-1]]
    by_peak = [join(*[_blended(peak, size) for peak in peaks]) for size in sizes]
    return sorted(by_peak + reductions(rich, counts), key=lambda start: len(start.weights))


def _valleys(parts: Components, x: Array) -> Array:
    """Those among the points where the density dips clearly below the peaks on both sides."""
    inner = x[np.minimum(parts.tail(x), parts.tail(x, upper=True)) > 1e-3]
    valleys, peak, floor, place = [], 0.0, 0.0, 0.0
    for at, height in zip(inner, parts.density(inner)):
        if floor < _DIP * min(peak, height):
            valleys.append(place)
            peak = 0.0
        if height > peak:
            peak = floor = height
        elif height < floor:
            floor, place = height, at
    return np.array(valleys)


def _blended(parts: Components, count: int) -> Components:
    """Each component is shared among overlapping groups, by the normal score of its mean."""
    whole = parts._replace(weights=parts.weights / parts.weights.sum())
    scores = normal_score(whole.tail(parts.means), whole.tail(parts.means, upper=True))
    groups = np.linspace(-1, 1, count) * min(1.1 * (count - 1) ** 0.6, 4.2)
    blur = count**-0.5
    shares = normal_density((scores.clip(-5, 5)[:, None] - 1.2 * groups) / blur) + 1e-300
    shares *= normal_density(0.6 * groups)
    shares *= (parts.weights / shares.sum(axis=1))[:, None]
    shared = Components(shares.ravel(), parts.means.repeat(count), parts.stds.repeat(count))
    return pool(shared, np.tile(np.arange(count), len(scores)))


@np.errstate(all="ignore")
def adjusted(start: Components, goal: Goal) -> Components:
    """Its steps are in the log weights, the means over the first stds, and the log stds."""

    def moved(steps: Array) -> Components:
        log_weights, shifts, log_stds = steps.reshape(3, -1)
        weights = start.weights * np.exp(log_weights - log_weights.max())
        means = start.means + start.stds * shifts
        return Components(weights / weights.sum(), means, start.stds * np.exp(log_stds))

    def misses_and_slopes(steps: Array) -> tuple[Array, Array]:
        misses, (by_weight, by_mean, by_std) = _misses(goal, moved(steps))
        return misses, np.hstack([by_weight, by_mean * start.stds, by_std])

    steps = _least_squares(misses_and_slopes, np.zeros(3 * len(start.weights)))
    return goal.finished(moved(steps))


def _raw_moments(parts: Components) -> Array:
    """Of each component, a row for each order from 0 to 4."""
    _, m, s = parts
    v = s * s
    return np.array(
        [1 + 0 * m, m, m * m + v, m * (m * m + 3 * v), m**4 + 6 * m * m * v + 3 * v * v]
    )


def _misses(goal: Goal, parts: Components) -> tuple[Array, Array]:
    """In the tails and the moments, over what is allowed.

    And their slopes by the components' log weights, means and log stds.
    """
    (weights, means, stds), target = parts, goal.target
    sides, z = target.sides[:, None], (target.x[:, None] - means) / stds
    each, heights = ndtr(sides * z), sides * normal_density(z) * weights
    tails = each @ weights
    slopes = np.array([(each - tails[:, None]) * weights, -heights / stds, -heights * z])
    # On a log scale, so that a tail which is far too small still pulls.
    floor = 0.01 * goal.allowed + (target.smaller < goal.allowed) * goal.allowed
    scale = (target.smaller + floor) / goal.allowed
    misses = scale * np.log((tails + floor) / (target.smaller + floor))
    slopes *= (scale / (tails + floor))[:, None]

    raw, orders = _raw_moments(parts), np.arange(1, len(goal.moments) + 1)
    moments = raw[orders] @ weights
    by_mean = orders[:, None] * raw[orders - 1]
    by_std = (orders * (orders - 1))[:, None] * raw[orders - 2] * stds**2
    of_moments = np.array([raw[orders] - moments[:, None], by_mean, by_std]) * weights
    return (
        np.append(misses, (moments - goal.moments) / goal.slack),
        np.concatenate([slopes, of_moments / goal.slack[:, None]], axis=1),
    )


def _least_squares(misses_and_slopes: Callable[[Array], tuple[Array, Array]], at: Array) -> Array:
    """Levenberg–Marquardt steps, until every miss is well within 1 or that is out of reach."""
    (misses, slopes), damping, costs = misses_and_slopes(at), 1e3, []
    for step in range(_MOST_STEPS):
        costs.append(misses @ misses)
        if not np.abs(misses).max() > 0.5 or not np.isfinite(slopes).all():
            break
        if step >= 10:
            gain = costs[-1] / costs[-9]
            expected = costs[-1] * gain ** ((_MOST_STEPS - step) / 8)
            if gain > 0.95 or expected > len(misses):
                break
        curvature = slopes.T @ slopes
        curvature += (damping + 1e-13 * curvature.trace()) * np.eye(len(at))
        trial = at - np.linalg.solve(curvature, misses @ slopes)
        if (found := misses_and_slopes(trial))[0] @ found[0] < costs[-1]:
            at, (misses, slopes), damping = trial, found, damping / 4
        else:
            damping *= 6
    return at
