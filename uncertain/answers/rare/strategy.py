"""Choosing the method for each segment of a rare tail: the quickest that is accurate."""

import math
from collections.abc import Iterator

import numpy as np

from ...laws.spliced import Segment, dead_end
from . import importance, subset
from .design_points import DesignPointProposal, find_design_points
from .fitted_proposal import FittedProposal
from .limit_state import LimitState

_DEEPEST = 1e-16
_MOST_CLOUD_ROWS = 100  # a covariance in more dimensions takes too many points


def extend(limit_state: LimitState, x: float, p: float) -> Segment:
    """The next segment beyond x, where the tail is about p."""
    if p < _DEEPEST:
        return dead_end(p)
    tolerance = 0.015 if p > 2e-7 else 0.05 if p > 1e-10 else 0.3
    tried = []
    for segment in filter(None, _quick_attempts(limit_state, x, p, tolerance)):
        if segment.error.max() <= tolerance:
            return segment
        tried.append(segment)
    count = min(
        limit_state.affordable(2**27, 2**12, 2**20 if p > 2e-7 else 2**15),
        2**25 // limit_state.rows,
    )
    slow = subset.segment(
        limit_state,
        max(count // 256, 4) * 256,
        1e-4 if p > 2e-4 else 1e-7 if p > 2e-7 else _DEEPEST,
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
    if limit_state.rows > _MOST_CLOUD_ROWS:
        return
    clouds, pilot = [], None
    for level in subset.levels(limit_state, limit_state.affordable(2**23, 2**11, 2**14)):
        if (beyond := level.y > x).sum() > max(4 * limit_state.rows, len(beyond) / 10):
            clouds.append(level.z[:, beyond])
            pilot = level.piece if len(clouds) == 2 else pilot
        if len(clouds) == 4 or level.piece.p[-1] < p / 1e5:
            break
    if pilot is not None:
        found = importance.segment(limit_state, FittedProposal(clouds), x, 101 + decade, tolerance)
        # A region that the clouds' normal laws miss shows as a gap to the pilot run.
        if found and np.interp(pilot.x[0], found.x, found.p) > pilot.p[0] * (
            1 - 4 * pilot.error[0]
        ):
            yield found


def _error_at(segment: Segment, x: float) -> float:
    if segment.floor and x > segment.x[-1]:
        return math.inf
    return float(np.interp(x, segment.x, segment.error))
