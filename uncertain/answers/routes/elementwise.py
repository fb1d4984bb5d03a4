"""The elements of a small array, each as a scalar."""

import math

import numpy as np

from ...graph import Node, element
from .. import targets
from .base import Intervals, Problem, Route


def intervals(problem: Problem, p: float) -> Intervals | None:
    shape = problem.node._value.shape
    if math.prod(shape) > targets.SMALL_ARRAY:
        return None
    found = [_of_element(problem, element(problem.node, i), p) for i in range(math.prod(shape))]
    low, high, undefined, floor, error = np.reshape(found, (-1, 5)).T.reshape(5, *shape)
    return Intervals(low, high, 0, undefined, floor.max(initial=0), error.max(initial=0))


def _of_element(array: Problem, node: Node | float, p: float) -> tuple[float, ...]:
    if not isinstance(node, Node):
        return node, node, 0.0, 0.0, 0.0
    if not (problem := array.piece(node, targets.MOMENTS)).has_quantiles:
        return math.nan, math.nan, 0.0, 0.0, 0.0
    law = problem.law()
    undefined = problem.moments.undefined if law.sample_size or law.discrete else 0.0
    ends, floor = law.central_interval(p), max(law.floor(False), law.floor(True))
    return *ends, undefined, floor, problem.interval_error(law, p)


ROUTE = Route(intervals=intervals)
