"""Choosing the method for each stretch of a rare tail: the quickest that is accurate."""

import math
from collections.abc import Iterator

import numpy as np

from ..laws.spliced import Stretch, dead_end
from . import importance, subset
from .clouds import AroundClouds
from .failure_points import AroundFailures, failure_points
from .problem import Problem

_DEEPEST = 1e-16
_MOST_CLOUD_ROWS = 100  # a covariance in more dimensions takes too many points


def extend(problem: Problem, x: float, p: float) -> Stretch:
    """The next stretch beyond x, where the tail is about p."""
    if p < _DEEPEST:
        return dead_end(p)
    tolerance = 0.015 if p > 2e-7 else 0.05 if p > 1e-10 else 0.3
    tried = []
    for stretch in filter(None, _quick_attempts(problem, x, p, tolerance)):
        if stretch.error.max() <= tolerance:
            return stretch
        tried.append(stretch)
    count = min(
        problem.affordable(2**27, 2**12, 2**20 if p > 2e-7 else 2**15), 2**25 // problem.rows
    )
    slow = subset.stretch(
        problem, max(count // 256, 4) * 256, 1e-4 if p > 2e-4 else 1e-7 if p > 2e-7 else _DEEPEST
    )
    best = min(tried, key=lambda stretch: stretch.error.max(), default=None)
    return best if best and best.error.max() < _error_at(slow, best.x[-1]) else slow


def _quick_attempts(
    problem: Problem, x: float, p: float, tolerance: float
) -> Iterator[Stretch | None]:
    decade = round(-math.log10(p))
    centres = failure_points(problem, x, np.random.default_rng([problem.seed, decade]))
    if centres is not None:
        yield importance.stretch(problem, AroundFailures(centres, p), x, 1 + decade, tolerance)
    if problem.rows > _MOST_CLOUD_ROWS:
        return
    clouds, pilot = [], None
    for level in subset.levels(problem, problem.affordable(2**23, 2**11, 2**14)):
        if (beyond := level.y > x).sum() > max(4 * problem.rows, len(beyond) / 10):
            clouds.append(level.z[:, beyond])
            pilot = level.piece if len(clouds) == 2 else pilot
        if len(clouds) == 4 or level.piece.p[-1] < p / 1e5:
            break
    if pilot is not None:
        found = importance.stretch(problem, AroundClouds(clouds), x, 101 + decade, tolerance)
        # A region that the clouds' normal laws miss shows as a gap to the pilot run.
        if found and np.interp(pilot.x[0], found.x, found.p) > pilot.p[0] * (
            1 - 4 * pilot.error[0]
        ):
            yield found


def _error_at(stretch: Stretch, x: float) -> float:
    if stretch.floor and x > stretch.x[-1]:
        return math.inf
    return float(np.interp(x, stretch.x, stretch.error))
