"""Moments and intervals for every element of an array node at once."""

import math
from typing import Any

import numpy as np

from ...base import config
from ...base.types import Array
from ...graph.evaluation import Evaluator
from ...graph.model import Model
from ...graph.nodes import Node
from ...graph.passes.alignment import aligned
from ...graph.passes.jacobian import linear_moments
from ...graph.points import Points
from ...laws.base import Moments
from ..sampling.moments import Control, sample_moments
from . import quadrature
from .base import SolvedMoments

_SLAB = 512  # elements at a time, which stay in the CPU's cache
_KEPT_DRAWS = 2**25


def element_estimates(node: Node, tolerance: float) -> SolvedMoments:
    """Each element's moments, with standard errors within `tolerance` of its std."""
    model = Model([node])
    if model.linear or not node._value.size:
        bias, std = linear_moments(model, real=True)
        return SolvedMoments(Moments(node._value + bias, std), bias, "exact")
    if (elements := aligned(model)) is None:
        return _sample(Evaluator(model), tolerance)
    found = []
    for slab in elements.slabs(_SLAB):
        # The slabs share the effort that one model may take, with a little to spare.
        evaluator = Evaluator(slab, shared=True, copies=math.ceil(elements.size / _SLAB / 4))
        found.append(_integrate(evaluator, tolerance) or _sample(evaluator, tolerance))
    return _joined(found, node._value.shape)


def integrated_elements(node: Node, tolerance: float) -> SolvedMoments | None:
    """The same by quadrature alone, or None."""
    elements, found = aligned(Model([node])), []
    for slab in elements.slabs(_SLAB) if elements else ():
        if (each := _integrate(Evaluator(slab, shared=True), tolerance)) is None:
            return None
        found.append(each)
    return _joined(found, node._value.shape) if found else None


def _integrate(evaluator: Evaluator, tolerance: float) -> SolvedMoments | None:
    model = evaluator.model
    if not model.blocks:  # all of these elements are exact
        return SolvedMoments(Moments(model.values[model.outputs[0]], 0.0), 0.0, "quadrature")
    return None if config.current().draws else quadrature.integrate(evaluator, tolerance)


def _sample(evaluator: Evaluator, tolerance: float) -> SolvedMoments:
    mean, std = linear_moments(evaluator.model, real=True)
    control = Control(lambda points: evaluator.linearised(points)[0], mean, std)
    return sample_moments(evaluator, control, tolerance)


def _joined(slabs: list[SolvedMoments], shape: tuple[int, ...]) -> SolvedMoments:
    sizes = [np.shape(slab.moments.mean) for slab in slabs]

    def joined(pieces: Any) -> Any:
        return np.concatenate(list(map(np.broadcast_to, pieces, sizes))).reshape(shape)

    moments, bias, routes, draws, *others = zip(*slabs)
    moments = Moments(*map(joined, zip(*moments)))
    return SolvedMoments(moments, joined(bias), max(routes), max(draws), *map(joined, others))


def element_intervals(node: Node, p: float) -> tuple[Array, Array, int]:
    """Equal-tailed intervals from draws, and how many draws each element had."""
    model, fixed = Model([node]), config.current().draws
    count = min(2**17, max(2**12, 2 ** math.ceil(math.log2(100 / (1 - p)))))
    if (elements := aligned(model)) is None:
        count = fixed or max(64, min(8 * count, _KEPT_DRAWS // node._value.size))
        evaluator = Evaluator(model)
        ends = [_ends(evaluator, evaluator.sampler().chunks(count), p)]
    else:
        count, ends = fixed or count, []
        shared: dict[int, list[Points]] = {}
        for slab in elements.slabs(max(1, 2**20 // count)):
            evaluator = Evaluator(slab, shared=True)
            if evaluator.rows not in shared:
                shared[evaluator.rows] = list(evaluator.sampler().chunks(count))
            ends.append(_ends(evaluator, shared[evaluator.rows], p))
    low, high = np.concatenate(ends).T.reshape(2, *node._value.shape)
    return low, high, count


def _ends(evaluator: Evaluator, chunks: Any, p: float) -> Array:
    """A row of two quantiles per element, over its defined draws."""
    draws = np.concatenate([evaluator.values(chunk)[0] for chunk in chunks], axis=-1)
    draws = draws.reshape(-1, draws.shape[-1])
    draws[np.isinf(draws)] = np.nan
    draws.sort(axis=1)
    defined = (~np.isnan(draws)).sum(axis=1, keepdims=True)
    rank = np.clip(defined * np.array([1 - p, 1 + p]) / 2 - 0.5, 0, np.maximum(defined - 1, 0))
    left, right = (np.take_along_axis(draws, f(rank).astype(int), 1) for f in (np.floor, np.ceil))
    return left + (rank % 1) * (right - left)
