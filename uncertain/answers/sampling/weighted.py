"""Joint draws that are weighted by some evidence, and then made equally likely."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base import Array, config
from ...graph import Points
from ...graph.evaluation import Evaluator
from .. import targets
from ..effort import Attempt, affordable, refine
from ..rare.importance import Proposal
from .sampler import sampler_for


class WeightedDraws(NamedTuple):
    """A row of `values` per output but the first. `mass` is the mean weight of all draws."""

    values: Array
    log_weights: Array
    mass: float

    @property
    def effective(self) -> float:
        weights = np.exp(self.log_weights - self.log_weights.max(initial=-np.inf))
        return float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0

    def resampled(self, count: int) -> Array:
        """Equally likely rows, picked at even steps of the weights in order of the first column."""
        order = np.argsort(self.values[0])
        reached = np.cumsum(np.exp(self.log_weights[order] - self.log_weights.max()))
        steps = (np.arange(count) + 0.5) / count * reached[-1]
        return self.values[:, order[np.searchsorted(reached, steps)]].T


def weighted_draws(
    evaluator: Evaluator,
    proposal: Proposal | None,
    evidence: Callable[[Array, Array], Array],
    enough: float,
) -> WeightedDraws:
    """Until `enough` count effectively.

    `evidence(outputs, weights)` gives the log-likelihood of each draw.
    """
    sampler = sampler_for(evaluator, extra_rows=proposal is not None)
    rows, logs = [], []

    @np.errstate(all="ignore")
    def attempt(total: int) -> Attempt[WeightedDraws]:
        for points in sampler.chunks(total):
            weights = np.ones(points.count)  # the prior's density over the proposal's
            if proposal is not None:
                z = proposal.draw(points.normal(slice(evaluator.rows + 1)))
                points, weights = Points(z=z), proposal.weights(z)
            values = np.array(evaluator.values(points))
            log_weights = np.log(weights) + evidence(values, weights)
            log_weights[~np.isfinite(values).all(axis=0)] = -np.inf
            kept = log_weights > log_weights.max(initial=-np.inf) - 30
            rows.append(values[1:, kept])
            logs.append(log_weights[kept])
        log_weights = np.concatenate(logs)
        found = WeightedDraws(np.hstack(rows), log_weights, np.exp(log_weights).sum() / total)
        return Attempt(found, found.effective >= enough, growth=2)

    most = config.current().draws or affordable(evaluator, targets.POSTERIOR)
    return refine(attempt, evaluator.chunk, most)
