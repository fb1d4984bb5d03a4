"""The real moments of a scalar: exact for its linear part, and part by part for the rest."""

import math

import numpy as np

from ...base import config
from ...base.numerics import norm
from ...graph import linear
from ...graph.evaluation import Evaluator
from ...graph.model import Model
from ...graph.nodes import Node
from ...graph.passes.decomposition import Split, independent_elements
from ...laws.base import Moments
from ..sampling.moments import TOLERANCE, sample_moments, scalar_control
from . import quadrature
from .base import SolvedMoments
from .slabs import integrated_elements


def moments_of(node: Node, model: Model, split: Split) -> SolvedMoments:
    combination, parts = split
    if parts and model.has_missing:
        return SolvedMoments(Moments(*[math.nan] * 4), math.nan, "missing")
    if len(parts) == 1 and parts[0] is node:
        return _whole(model, TOLERANCE)
    tolerance = TOLERANCE / math.sqrt(len(parts) or 1)
    found = [_of_elements(part) or _whole(Model([part]), tolerance) for part in parts]
    bias = math.fsum([linear.bias(combination), *[each.bias for each in found]])
    std = math.hypot(linear.spread(combination, real=True), *[each.moments.std for each in found])
    if (terms := linear.terms(combination)) is None:
        skewness, kurtosis = _whole(model, 10 * TOLERANCE).moments[2:]
    else:
        shapes = [(each.moments, 1.0) for each in found]
        shapes += [(law.moments, scales) for law, scales in terms]
        skewness, kurtosis = linear.higher_moments_of_sum(shapes, std)
    return SolvedMoments(
        Moments(node._value + bias, std, skewness, kurtosis),
        bias,
        route=max((each.route for each in found), default="exact"),  # "sampling" if any is
        draws=max((each.draws for each in found), default=0),
        # The parts are sampled on the same points, so their errors add in full.
        mean_error=math.fsum(each.mean_error for each in found),
        std_error=math.fsum(each.moments.std / (std or 1) * each.std_error for each in found),
        undefined=1.0 - math.prod(1 - each.undefined for each in found),
        unstable=any(each.unstable for each in found),
    )


def _of_elements(part: Node) -> SolvedMoments | None:
    """For a weighted sum of an array's independent elements, each of which is a small model."""
    if (elements := independent_elements(part)) is None:
        return None
    array, positions, weights = elements
    if (each := integrated_elements(array, 1e-6)) is None:
        return None
    moments = Moments(*[np.ravel(column)[positions] for column in each.moments])
    bias, std = float(weights @ each.bias.ravel()[positions]), norm(weights * moments.std)
    total = Moments(
        part._value + bias, std, *linear.higher_moments_of_sum([(moments, weights)], std)
    )
    error = float(np.abs(weights) @ each.mean_error.ravel()[positions])
    return SolvedMoments(total, bias, each.route, each.draws, error, 1e-6 * std)


def _whole(model: Model, tolerance: float) -> SolvedMoments:
    evaluator = Evaluator(model)
    found = None if config.current().draws else quadrature.integrate(evaluator, tolerance / 5)
    if found is None:
        control = scalar_control(evaluator, model.gradient())
        found = sample_moments(evaluator, control, tolerance)
    if math.isnan(found.moments.mean) and not found.unstable:
        raise ValueError("the model is undefined for nearly all the values of its inputs")
    return SolvedMoments(
        Moments(*map(float, found.moments)),
        float(found.bias),
        found.route,
        found.draws,
        float(found.mean_error),
        float(found.std_error),
        float(found.undefined),
        bool(found.unstable),
    )
