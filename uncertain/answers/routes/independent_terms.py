"""A sum of terms that share no input, each solved by itself; and long chains of such products."""

import math

import numpy as np

from ...base import config
from ...base.numerics import norm
from ...graph import Node, linear
from ...graph.evaluation import ASTRAY
from ...graph.passes.decomposition import independent_elements
from ...graph.passes.products import moments_of_products
from ...laws import Moments
from .. import targets
from .base import Problem, Route, SolvedMoments
from .linear_sums import moments_of_sum


def moments(problem: Problem) -> SolvedMoments | None:
    terms = problem.decomposition.nonlinear if problem.scalar else []
    is_long = len(problem.model.blocks) >= targets.MANY_INPUTS and not config.current().draws
    if terms and is_long and (exact := moments_of_products(problem.model)) is not None:
        return SolvedMoments(*exact, "exact")
    if not terms or terms[0] is problem.node:
        return None
    tolerance = problem.tolerance / math.sqrt(len(terms))
    found = [
        _of_elements(problem, term) or problem.piece(term, tolerance, whole=True).moments
        for term in terms
    ]
    # The sum is built on the estimates, and one that is astray would swallow the others' digits.
    if any(abs(each.bias) > ASTRAY * (abs(each.moments.mean) + each.moments.std) for each in found):
        return None
    return moments_of_sum(problem, found)


def _of_elements(problem: Problem, term: Node) -> SolvedMoments | None:
    """For a weighted sum of an array's independent elements, each of which is a small model."""
    if (elements := independent_elements(term)) is None:
        return None
    (array, positions, weights), tolerance = elements, targets.MOMENTS_OF_SUMMED_ELEMENTS
    if (each := problem.piece(array, tolerance, may_sample=False).try_moments()) is None:
        return None
    own = Moments(*[np.ravel(column)[positions] for column in each.moments])
    bias, std = float(weights @ each.bias.ravel()[positions]), norm(weights * own.std)
    total = Moments(term._value + bias, std, *linear.higher_moments_of_sum([(own, weights)], std))
    error = float(np.abs(weights) @ each.mean_error.ravel()[positions])
    return SolvedMoments(total, bias, each.route, each.draws, error, tolerance * std)


ROUTE = Route(moments)
