"""Linear combinations of inputs: exact moments, and laws by convolution."""

import math

import numpy as np

from ...base import EPS
from ...base.numerics import ndtri
from ...graph import linear
from ...graph.model import Model
from ...graph.passes.jacobian import linear_moments
from ...laws import Affine, Moments
from ...laws.sums.convolved import law_of_sum, needs_draws
from .base import Intervals, Problem, Route, SolvedMoments


def moments(problem: Problem) -> SolvedMoments | None:
    if problem.scalar:
        return None if problem.decomposition.nonlinear else moments_of_sum(problem, [])
    if not problem.model.linear and problem.node._value.size:
        return None
    bias, std = linear_moments(problem.model, real=True)
    return SolvedMoments(Moments(problem.node._value + bias, std), bias, "exact")


def moments_of_sum(problem: Problem, others: list[SolvedMoments]) -> SolvedMoments:
    """Of the problem's linear terms, plus `others` that share no input with any."""
    combination = problem.decomposition.combination
    bias = math.fsum([linear.bias(combination), *[each.bias for each in others]])
    std = math.hypot(linear.spread(combination, real=True), *[each.moments.std for each in others])
    if problem.linear_terms is None:
        roughly = problem.piece(problem.node, 10 * problem.tolerance, whole=True)
        skewness, kurtosis = roughly.moments.moments[2:]
    else:
        terms = [(each.moments, 1.0) for each in others]
        terms += [(law.moments, scales) for law, scales in problem.linear_terms]
        skewness, kurtosis = linear.higher_moments_of_sum(terms, std)
    return SolvedMoments(
        Moments(problem.node._value + bias, std, skewness, kurtosis),
        bias,
        route=max((each.route for each in others), default="exact"),  # "sampling" if any is
        draws=max((each.draws for each in others), default=0),
        # The terms are sampled on the same points, so their errors add in full.
        mean_error=math.fsum(each.mean_error for each in others),
        std_error=math.fsum(each.moments.std / (std or 1) * each.std_error for each in others),
        undefined=1.0 - math.prod(1 - each.undefined for each in others),
        unstable=any(each.unstable for each in others),
    )


def law(problem: Problem, draws: int) -> Affine | None:
    terms = problem.linear_terms
    if terms is None or problem.decomposition.nonlinear or needs_draws(terms):
        return None
    has_atoms = all(len(law.atoms.x) for law, _ in terms)
    return law_of_sum(terms, problem.node._value, _rounding(problem.model) if has_atoms else 0.0)


def _rounding(model: Model) -> float:
    """A bound on that of the estimate: each step's own, times its weight in the result."""
    slots = zip(model.adjoints(), model.values)
    sizes = [np.abs(weight * value).sum() for weight, value in slots if weight is not None]
    return EPS * float(np.sum(sizes))


def intervals(problem: Problem, p: float) -> Intervals | None:
    if not problem.model.gaussian:
        return None
    mean, std = problem.moments.moments[:2]
    half = -ndtri((1 - p) / 2) * std
    return Intervals(mean - half, mean + half)


ROUTE = Route(moments, law, intervals)
