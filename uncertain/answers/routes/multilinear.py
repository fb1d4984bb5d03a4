"""The mean and std of a large array model whose factors are independent, and of its sums."""

import math

import numpy as np

from ...base import config
from ...graph.passes.multilinear import multilinear_moments
from ...laws import Moments
from .. import targets
from .base import Problem, Route, SolvedMoments


def moments(problem: Problem) -> SolvedMoments | None:
    """It leaves the skewness and the kurtosis as NaN."""
    if config.current().draws or problem.slabs or not problem.may_sample:
        return None
    model, value = problem.model, problem.node._value
    sizes = [getattr(each, "size", 1) for each in model.values] if problem.scalar else [value.size]
    if max(sizes) <= targets.LARGE_ARRAY:
        return None
    tolerance = targets.MOMENTS_OF_SUMMED_ELEMENTS if problem.scalar else targets.FACTORS
    if (found := multilinear_moments(model, tolerance)) is None:
        return None
    bias, std, is_exact = found
    unknown = math.nan if problem.scalar else np.broadcast_to(math.nan, value.shape)
    error = 0.0 if is_exact else tolerance * std
    route = "exact" if is_exact else "quadrature"
    return SolvedMoments(Moments(value + bias, std, unknown, unknown), bias, route, 0, error, error)


ROUTE = Route(moments)
