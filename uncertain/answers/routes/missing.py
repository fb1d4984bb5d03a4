"""A scalar that holds a missing value."""

import math

from ...laws import Moments
from .base import Problem, Route, SolvedMoments


def moments(problem: Problem) -> SolvedMoments | None:
    if problem.scalar and problem.decomposition.nonlinear and problem.model.has_missing:
        return SolvedMoments(Moments(*[math.nan] * 4), math.nan, "missing")
    return None


def law(problem: Problem, draws: int) -> None:
    if problem.model.has_missing:
        raise ValueError("this quantity holds a missing value (NaN), so it has no distribution")


ROUTE = Route(moments, law)
