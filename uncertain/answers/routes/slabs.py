"""An array whose elements are small models of their own, a slab of them at a time."""

import math
from collections.abc import Iterable

import numpy as np

from ...base import Array, Value, config
from ...graph import Points
from ...graph.evaluation import Evaluator
from ...graph.model import Model
from ...graph.passes.alignment import aligned
from ...laws import Moments
from ..sampling.quantiles import draws_for_intervals, interval_ends
from ..sampling.sampler import sampler_for
from .base import Intervals, Problem, Route, SolvedMoments

_SLAB = 512  # elements, which stay in the CPU's cache


def moments(problem: Problem) -> SolvedMoments | None:
    if problem.scalar or problem.slabs or (elements := aligned(problem.model)) is None:
        return None
    found, count = [], math.ceil(elements.size / _SLAB)
    for slab in elements.slabs(_SLAB):
        if (each := problem.piece(slab, slabs=count).try_moments()) is None:
            return None
        found.append(each)
    return _joined(found, problem.node._value.shape)


def _joined(slabs: list[SolvedMoments], shape: tuple[int, ...]) -> SolvedMoments:
    sizes = [np.shape(slab.moments.mean) for slab in slabs]

    def joined(pieces: Iterable[Value]) -> Array:
        return np.concatenate(list(map(np.broadcast_to, pieces, sizes))).reshape(shape)

    moments, bias, routes, draws, *others = zip(*slabs)
    moments = Moments(*map(joined, zip(*moments)))
    return SolvedMoments(moments, joined(bias), max(routes), max(draws), *map(joined, others))


def intervals(problem: Problem, p: float) -> Intervals | None:
    if (elements := aligned(problem.model)) is None:
        return None
    count, ends = config.current().draws or draws_for_intervals(p), []
    shared: dict[int, list[Points]] = {}
    for slab in elements.slabs(max(1, 2**20 // count)):
        evaluator = Evaluator(Model([slab]), shared=True)
        if evaluator.rows not in shared:
            shared[evaluator.rows] = list(sampler_for(evaluator).chunks(count))
        ends.append(interval_ends(evaluator, shared[evaluator.rows], p))
    low, high = np.concatenate(ends).T.reshape(2, *problem.node._value.shape)
    return Intervals(low, high, count, problem.moments.undefined)


ROUTE = Route(moments, intervals=intervals)
