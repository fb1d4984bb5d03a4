"""The error that an answer inherits from the stored draws of `given` and `posterior`.

Over n independent stored draws R, the mean of g has the variance Var(E[g | R])/n. That is the
covariance of g between two runs of the model which share R and nothing else, over n. The stored
draws are more even than independent ones, so the errors here are on the safe side.
"""

import math

import numpy as np

from ...base import Array, cached_property
from ...base.numerics import ndtri
from ...graph import Points
from ...graph.evaluation import Evaluator
from .. import targets
from ..effort import affordable
from .sampler import sampler_for


class StoredError:
    """Each error is a standard error, and has one value per element of the model's result."""

    @np.errstate(all="ignore")
    def __init__(self, evaluator: Evaluator) -> None:
        self.worth = min(source.worth for source, _ in evaluator.blocks)
        first, second = _paired_runs(evaluator)
        self.mean, self.std = self._of_moments(first, second)
        self._pairs = first, second

    def _of_moments(self, first: Array, second: Array) -> tuple[Array, Array]:
        """As shares of the std."""
        defined = np.isfinite(first) & np.isfinite(second)
        a, b = _standardised(first, defined), _standardised(second, defined)
        of_mean = _mean(a * b, defined)[..., 0]
        of_variance = _mean((a * a - 1) * (b * b - 1), defined)[..., 0]
        variances = np.maximum(np.nan_to_num([of_mean, of_variance]), 0) / self.worth
        return np.sqrt(variances[0]), np.sqrt(variances[1]) / 2

    @cached_property
    @np.errstate(all="ignore")
    def _levels(self) -> tuple[Array, Array]:
        """The CDF at each draw of the two runs."""
        from scipy.stats import rankdata

        ranks = [rankdata(run, axis=-1, nan_policy="omit") for run in self._pairs]
        first, second = [(r - 0.5) / np.isfinite(r).sum(axis=-1, keepdims=True) for r in ranks]
        return first, second

    @cached_property
    def _score_correlation(self) -> Array:
        first, second = self._levels
        products = np.nan_to_num(ndtri(first) * ndtri(second))
        return np.clip(products.mean(axis=-1), 0, 1)

    def of_window(self, start: float, end: float) -> float:
        """Of the probability between two levels of the CDF, over its size, in the worst element."""
        first, second = self._levels
        in_both = (np.minimum(first, second) >= start) & (np.maximum(first, second) <= end)
        return self._relative(end - start, in_both.mean(axis=-1))

    def of_tail(self, p: float, upper: bool) -> float:
        """Where few of the runs reach it, their normal scores are taken to be jointly normal."""
        from scipy.special import owens_t

        rho = self._score_correlation
        in_both = p - 2 * owens_t(ndtri(p), np.sqrt((1 - rho) / (1 + rho)))
        counted = self.of_window(1 - p, 1) if upper else self.of_window(0, p)
        return max(counted, self._relative(p, in_both))

    def _relative(self, p: float, in_both: Array) -> float:
        if not p > 0:
            return 0.0
        variance = max(float(np.max(in_both)) / p - p, 0) / p / self.worth
        return min(math.sqrt(variance), 1.0)


def _paired_runs(evaluator: Evaluator) -> tuple[Array, Array]:
    stored = [source for source, _ in evaluator.blocks if source.worth < math.inf]
    shared = [row for source in stored for row in evaluator.rows_of[source.uid]]
    total, everything = affordable(evaluator, targets.PAIRED_RUNS, runs=2), slice(evaluator.rows)
    rng = np.random.default_rng(0)
    first, second = [], []
    for points in sampler_for(evaluator).chunks(total):
        shuffled = rng.permuted(points.uniform(everything), axis=1)
        shuffled[shared] = points.uniform(everything)[shared]
        first.append(evaluator.run(points).deviations[0])
        second.append(evaluator.run(Points(u=shuffled)).deviations[0])
    return np.concatenate(first, axis=-1), np.concatenate(second, axis=-1)


def _mean(draws: Array, defined: Array) -> Array:
    """NaN, and no warning, where none is defined."""
    return draws.sum(axis=-1, keepdims=True, where=defined) / defined.sum(axis=-1, keepdims=True)


def _standardised(draws: Array, defined: Array) -> Array:
    centred = draws - _mean(draws, defined)
    scaled = centred / np.max(np.abs(centred), axis=-1, keepdims=True, where=defined, initial=0)
    return scaled / np.sqrt(_mean(scaled * scaled, defined))
