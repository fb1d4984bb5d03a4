"""Draws of the whole model: the route that declines nothing."""

import math

from ...base import config
from ...graph.evaluation import Evaluator
from ...laws import EXACT, Affine
from .. import targets
from ..sampling.law import Sampled
from ..sampling.moments import control_for, sample_moments
from ..sampling.quantiles import draws_for_intervals, interval_ends
from ..sampling.sampler import sampler_for
from .base import Intervals, Problem, Route, SolvedMoments


def moments(problem: Problem) -> SolvedMoments | None:
    if not problem.may_sample:
        return None
    found = sample_moments(problem.evaluator, control_for(problem.evaluator), problem.tolerance)
    if problem.scalar and math.isnan(found.moments.mean) and not found.unstable:
        problem.model.undefined_throughout()
    return found


def law(problem: Problem, draws: int) -> Affine:
    solved, value = problem.moments, problem.node._value
    mean, std = solved.moments[:2]
    if std == 0 and (solved.route != "sampling" or solved.std_error):  # x/x, sin² + cos²
        return Affine(EXACT, mean, 1.0)
    origin = value if std < 1e-9 * min(abs(value), abs(mean)) and not solved.unstable else 0.0
    known = (solved.bias if origin else mean, math.inf if solved.unstable else std)
    return Affine(Sampled(problem.node, origin, known, draws), origin, 1.0)


def intervals(problem: Problem, p: float) -> Intervals:
    value, evaluator = problem.node._value, Evaluator(problem.model)
    most = min(8 * draws_for_intervals(p), targets.KEPT_ELEMENT_DRAWS // value.size)
    count = config.current().draws or max(64, most)
    ends = interval_ends(evaluator, sampler_for(evaluator).chunks(count), p)
    low, high = ends.T.reshape(2, *value.shape)
    return Intervals(low, high, count, problem.moments.undefined)


ROUTE = Route(moments, law, intervals)
