"""Importance sampling of one stretch of a tail, from any proposal."""

import math
from typing import Protocol

import numpy as np

from ...checks import Array
from ..laws.spliced import Stretch
from ..points import REPLICATES, replicate_error
from .problem import Problem, group_sums, knots

_DEPTH = 100  # one stretch covers this ratio of probabilities


class Proposal(Protocol):
    def draw(self, scores: Array) -> Array:
        """Its points, from normal scores with one spare row: the second picks the component."""

    def weights(self, z: Array) -> Array:
        """The standard normal density over the proposal's."""


def stretch(
    problem: Problem, proposal: Proposal, x: float, stream: int, tolerance: float
) -> Stretch | None:
    """The tail beyond x, with points added while they can still bring it within `tolerance`."""
    sampler, found = problem.sampler(stream), []
    total, most = problem.affordable(2**22, 2**12, 2**14), problem.affordable(2**27, 2**14, 2**18)
    while True:
        for points in sampler.chunks(total):
            z = proposal.draw(points.normal(slice(problem.rows + 1)))
            y = problem.height(z)
            hit = np.flatnonzero(y > x)
            found.append((y[hit], proposal.weights(z[:, hit]), hit * REPLICATES // points.count))
        y, weights, replicates = map(np.concatenate, zip(*found))
        if len(y) < 64 or not weights.sum() > 0:
            return None
        result = _tail(x, y, weights * (REPLICATES / total), replicates)
        error = result.error.max()
        if (
            error <= 0.6 * tolerance
            or total >= most
            or error * math.sqrt(total / most) > 2 * tolerance
        ):
            return result
        total = min(4 * total, most)


def _tail(start: float, y: Array, weights: Array, replicates: Array) -> Stretch:
    order = np.argsort(y)
    x, firsts = knots(
        y[order], weights[order], weights.sum() * np.geomspace(1, 1 / _DEPTH, 200)[1:]
    )
    sums = group_sums(weights[order], replicates[order], REPLICATES, np.append(0, firsts))
    p = sums.mean(axis=1)
    errors = replicate_error(sums[p > 0] / p[p > 0, None])
    return Stretch(np.append(start, x)[p > 0], p[p > 0], errors)
