"""Choosing the method for each segment of a rare tail: the quickest that is accurate."""

import math
from collections.abc import Iterator

import numpy as np

from ...laws.spliced import Segment, dead_end
from .. import targets
from . import importance, subset
from .design_points import DesignPointProposal, find_design_points
from .fitted_proposal import FittedProposal
from .limit_state import LimitState

_MOST_FITTED_ROWS = 100  # a covariance in more dimensions takes too many points


def extend(limit_state: LimitState, x: float, p: float, error: float) -> Segment:
    """The next segment beyond x, where the tail is p with that relative error."""
    if p < targets.DEEPEST_TAIL:
        return dead_end(p)
    tolerance = next(allowed for size, allowed in targets.TAILS if p > size)
    tried = []
    for segment in filter(None, _quick_attempts(limit_state, x, p, tolerance)):
        # A way to fail that the proposal misses shows as a drop from the segment before.
        if (drop := 1 - segment.p[0] / p) > 4 * math.hypot(error, segment.error[0]) + 0.01:
            segment = segment._replace(error=np.maximum(segment.error, drop))
        if segment.error.max() <= tolerance:
            return segment
        tried.append(segment)
    deep = p <= targets.FULL_ACCURACY_TAIL
    count = limit_state.affordable(targets.DEEP_SUBSET_LEVEL if deep else targets.SUBSET_LEVEL)
    count = min(count, 2**25 // limit_state.rows)
    slow = subset.segment(
        limit_state,
        max(count // 256, 4) * 256,
        targets.DEEPEST_TAIL if deep else 1e-4 if p > 2e-4 else 1e-7,
    )
    best = min(tried, key=lambda segment: segment.error.max(), default=None)
    return best if best and best.error.max() < _error_at(slow, best.x[-1]) else slow


def _quick_attempts(
    limit_state: LimitState, x: float, p: float, tolerance: float
) -> Iterator[Segment | None]:
    decade = round(-math.log10(p))
    centres = find_design_points(limit_state, x, np.random.default_rng([limit_state.seed, decade]))
    if centres is not None:
        yield importance.segment(
            limit_state, DesignPointProposal(centres, p), x, 1 + decade, tolerance
        )
    if limit_state.rows > _MOST_FITTED_ROWS:
        return
    samples, pilot = [], None
    for level in subset.levels(limit_state, limit_state.affordable(targets.SUBSET_PILOT)):
        if (beyond := level.y > x).sum() > max(4 * limit_state.rows, len(beyond) / 10):
            samples.append(level.z[:, beyond])
            pilot = level.piece if len(samples) == 2 else pilot
        if len(samples) == 4 or level.piece.p[-1] < p / 1e5:
            break
    if pilot is not None:
        found = importance.segment(limit_state, FittedProposal(samples), x, 101 + decade, tolerance)
        # A region that the fitted normal laws miss shows as a gap to the pilot run.
        if found and np.interp(pilot.x[0], found.x, found.p) > pilot.p[0] * (
            1 - 4 * pilot.error[0]
        ):
            yield found


def _error_at(segment: Segment, x: float) -> float:
    if segment.floor and x > segment.x[-1]:
        return math.inf
    return float(np.interp(x, segment.x, segment.error))
