"""A model's law from weighted draws, with their errors. It shares no code with the library.

The draws are widened normal scores, weighted back, so that half a million of them see 1 ppm.
"""

from functools import cache

import numpy as np
from scipy import special, stats

REPLICATES, EACH, MOST_ROWS = 8, 2**16, 8


@cache
def _scores():
    points = [
        stats.qmc.Sobol(MOST_ROWS, bits=52, rng=seed).random(EACH) for seed in range(REPLICATES)
    ]
    return np.ascontiguousarray(special.ndtri(np.vstack(points)).T)


@cache
def widened(rows):
    """Scores, and their weights."""
    width, t = 2.0 if rows <= 2 else 1.7 if rows <= 4 else 1.35, _scores()[:rows]
    return width * t, width**rows * np.exp((1 - width**2) / 2 * (t * t).sum(axis=0))


def _with_error(each):
    return each.mean(), each.std(ddof=1) / REPLICATES**0.5


class Oracle:
    def __init__(self, y, weights):
        weights = np.where(np.isfinite(y), weights, 0).reshape(REPLICATES, -1)
        self.defined = weights.mean()
        y = np.where(np.isfinite(y), y, y[np.isfinite(y).argmax()]).reshape(REPLICATES, -1)
        order = np.argsort(y, axis=1)
        self.y = np.take_along_axis(y, order, 1)
        self.weights = np.take_along_axis(weights / weights.sum(axis=1, keepdims=True), order, 1)
        self.below = np.pad(self.weights.cumsum(axis=1), [(0, 0), (1, 0)])
        self.above = np.pad(self.weights[:, ::-1].cumsum(axis=1)[:, ::-1], [(0, 0), (0, 1)])
        centre = self.quantile(0.5, upper=False)[0]
        means = np.vecdot(self.y - centre, self.weights)
        squares = np.square(self.y - centre - means.mean()) * self.weights
        variance, error = _with_error(squares.sum(axis=1))
        self.mean = centre + means.mean(), _with_error(means)[1]
        # A draw that holds much of the variance says that the draws have not found all of it.
        self.std = variance**0.5, (error + squares.max() / REPLICATES) / (2 * variance**0.5 or 1)

    def tail(self, x, upper):
        """P(Y ≥ x) or P(Y ≤ x), and its error, which is at least the weight of the next draws."""
        at = np.array([row.searchsorted(x, "left" if upper else "right") for row in self.y])
        p, error = _with_error((self.above if upper else self.below)[range(REPLICATES), at])
        near = np.clip(at[:, None] + np.arange(-3, 3), 0, EACH - 1)
        return p, error + np.take_along_axis(self.weights, near, 1).mean() / REPLICATES

    def quantile(self, p, upper):
        """A value that was drawn, and its error."""
        at = [
            np.searchsorted(-above, -p) - 1 if upper else np.searchsorted(below, p) - 1
            for below, above in zip(self.below, self.above)
        ]
        each = np.sort(self.y[range(REPLICATES), np.clip(at, 0, EACH - 1)])
        return each[REPLICATES // 2], _with_error(each)[1] * 1.25

    def density(self, x):
        """The slope of the CDF over a narrow window. A wider one shows the effect of its bends."""
        width = self.quantile(0.1, upper=True)[0] - self.quantile(0.1, upper=False)[0]
        p = self.tail(x, upper=False)[0]
        nearest = min(abs(self.quantile(p + step, upper=False)[0] - x) for step in (-0.02, 0.02))
        slopes, wide = [], min(width / 100, nearest or width)
        for half in (wide / 3, wide):
            ends = np.array([row.searchsorted([x - half, x + half]) for row in self.y])
            masses = np.diff(np.take_along_axis(self.below, ends, 1))
            slopes.append(_with_error(masses / (2 * half)))
        (narrow, error), (wide, _) = slopes
        return narrow, error + abs(wide - narrow) / 4
