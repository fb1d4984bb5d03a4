"""The fewest components that follow a smooth law, out to its tails of one part per million."""

from collections.abc import Callable

import numpy as np

from ..base import Array
from ..base.numerics import ndtr, normal_density, normal_score
from .components import Components, pool

SCORES = np.linspace(-4.76, 4.76, 97)  # 1 ppm lies at 4.75
COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16)
# Under half of what is documented, 0.002 and 10 %: the law has errors of its own.
CDF_ERROR, TAIL_ERROR = 8e-4, 0.04
_MOMENT_ERROR = 1e-3


def shrink(parts: Components, count: int, x: Array, scores: Array) -> Components | None:
    """`count` components that reach the normal `scores` at x, if such are found.

    `parts` and the result have mean 0 and variance 1.
    """
    allowed = np.minimum(CDF_ERROR, TAIL_ERROR * ndtr(-np.abs(scores))) / normal_density(scores)
    weights, means, stds = _blended(parts, count)
    guess = np.concatenate([np.log(weights), means, np.log(stds)])
    with np.errstate(all="ignore"):
        found = _least_squares(lambda guess: _misses(_unpacked(guess), x, scores, allowed), guess)
        small = _unpacked(found).with_moments(0.0, 1.0)
        return small if np.abs(_misses(small, x, scores, allowed)[0]).max() <= 1 else None


def is_mild(x: Array, scores: Array) -> bool:
    """Whether a few components follow a body, given as for `shrink`. If not, 16 miss its tails."""
    slices = Components(normal_density(scores), x, np.maximum(np.gradient(x), 1e-3))
    slices = slices._replace(weights=slices.weights / slices.weights.sum()).with_moments(0.0, 1.0)
    return any(shrink(slices, count, x, scores) for count in (2, 4, 5))


def _blended(parts: Components, count: int) -> Components:
    """Each component is shared among overlapping groups, by the normal score of its mean."""
    scores = normal_score(parts.tail(parts.means), parts.tail(parts.means, upper=True))
    groups = np.linspace(-1, 1, count) * min(1.1 * (count - 1) ** 0.6, 4.2)
    blur = count**-0.5
    shares = normal_density((scores.clip(-5, 5)[:, None] - 1.2 * groups) / blur) + 1e-300
    shares *= normal_density(0.6 * groups)
    shares *= (parts.weights / shares.sum(axis=1))[:, None]
    shared = Components(shares.ravel(), parts.means.repeat(count), parts.stds.repeat(count))
    return pool(shared, np.tile(np.arange(count), len(scores)))


def _unpacked(guess: Array) -> Components:
    log_weights, means, log_stds = guess.reshape(3, -1)
    weights = np.exp(log_weights - log_weights.max())
    return Components(weights / weights.sum(), means, np.exp(log_stds))


def _misses(parts: Components, x: Array, scores: Array, allowed: Array) -> tuple[Array, Array]:
    """In the scores and two moments, over what is allowed; and their slopes in the guess."""
    weights, means, stds = parts
    side, z = np.where(scores < 0, 1.0, -1.0)[:, None], (x[:, None] - means) / stds
    each, heights = ndtr(side * z), normal_density(z) * weights
    tails = np.clip(each @ weights, 1e-200, 1 - 1e-16)
    reached = side[:, 0] * normal_score(tails, 1 - tails)
    slopes = np.hstack([side * (each - tails[:, None]) * weights, -heights / stds, -heights * z])
    slopes /= (normal_density(reached) * allowed)[:, None]
    mean, square = weights @ means, weights @ (squares := means**2 + stds**2)
    of_moments = [
        [means - mean, 1 + 0 * means, 0 * means],
        [squares - square, 2 * means, 2 * stds**2],
    ]
    return (
        np.append((reached - scores) / allowed, np.array([mean, square - 1]) / _MOMENT_ERROR),
        np.vstack([slopes, (np.array(of_moments) * weights).reshape(2, -1) / _MOMENT_ERROR]),
    )


def _least_squares(misses_and_slopes: Callable[[Array], tuple[Array, Array]], at: Array) -> Array:
    """Levenberg–Marquardt steps, until every miss is well within 1 or progress stalls."""
    (misses, slopes), damping, costs = misses_and_slopes(at), 1e3, []
    for _ in range(80):
        costs.append(misses @ misses)
        stalled = len(costs) > 12 and costs[-1] > 0.85 * costs[-13]
        if stalled or not np.abs(misses).max() > 0.3:
            break
        curvature = slopes.T @ slopes
        curvature += (damping + 1e-13 * curvature.trace()) * np.eye(len(at))
        trial = at - np.linalg.solve(curvature, misses @ slopes)
        if (found := misses_and_slopes(trial))[0] @ found[0] < costs[-1]:
            at, (misses, slopes), damping = trial, found, damping / 4
        else:
            damping *= 6
    return at
