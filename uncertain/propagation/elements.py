"""Answers for every element of an array node at once."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import config
from ..checks import Array
from . import quadrature
from .estimate import Estimate
from .evaluation import Evaluator
from .graph import Node, input_node, make
from .jacobian import linear_moments
from .laws.base import Moments
from .model import Model
from .points import REPLICATES
from .sampled_moments import Control, sample_moments
from .sources import Independent

_KEPT_DRAWS = 2**25


def is_linear(model: Model) -> bool:
    return all(map(model.is_linear, model.steps))


def slabs(model: Model, size: int) -> Iterator[Model]:
    """An aligned model as several on `size` flat elements each, which stay in the CPU's cache."""
    total = model.values[model.outputs[0]].size
    flat = _Flattened(model)
    for start in range(0, total, size):
        yield flat.select(slice(start, start + size))


class _Flattened:
    """An aligned model with every array spread out to the output's elements."""

    def __init__(self, model: Model) -> None:
        self.model, self.shape = model, model.values[model.outputs[0]].shape
        self.values = [self._flat(value) for value in model.values]
        self.sources = [
            (slots[None], source, self._flat(source.loc), self._flat(source.scale))
            for source, slots in model.blocks
            if isinstance(source, Independent) and type(source.loc) is not float
        ]

    def _flat(self, value: Any) -> Any:
        return value if type(value) is float else np.broadcast_to(value, self.shape).ravel()

    def select(self, rows: Any) -> Model:
        values = [value if type(value) is float else value[rows] for value in self.values]
        nodes = [
            n if varies else v for n, v, varies in zip(self.model.nodes, values, self.model.varying)
        ]
        for slot, source, loc, scale in self.sources:
            nodes[slot] = input_node(Node, Independent(source.law, loc[rows], scale[rows]))
        for slot, op, args in self.model.steps:
            nodes[slot] = make(Node, op, tuple(nodes[arg] for arg in args), values[slot])
        return Model([nodes[self.model.outputs[0]]])


def element_estimates(
    node: Node, tolerance: float, quadrature_only: bool = False
) -> Estimate | None:
    """Each element's moments, with standard errors within `tolerance` of its std."""
    model, shape = Model([node]), node._value.shape
    if is_linear(model):
        bias, std = linear_moments(model, real=True)
        return Estimate(Moments(node._value + bias, std), bias, "exact")
    if not model.aligned:
        return _sample(Evaluator(model), tolerance)
    found = []
    for slab in slabs(model, 512):
        evaluator = Evaluator(slab, shared=True)
        if not slab.steps:  # all of its elements are exact
            values = slab.values[slab.outputs[0]] if slab.values else 0.0
            found.append(Estimate(Moments(values, 0.0), 0.0, "quadrature"))
            continue
        each = None if config.current().draws else quadrature.integrate(evaluator, tolerance)
        if each is None and quadrature_only:
            return None
        found.append(each or _sample(evaluator, tolerance))

    def joined(columns: list[Any]) -> Array:
        sizes = [np.shape(each.moments.mean) for each in found]
        return np.concatenate(list(map(np.broadcast_to, columns, sizes))).reshape(shape)

    moments = Moments(*[joined([each.moments[i] for each in found]) for i in range(4)])
    bias, *rest = (joined([each[i] for each in found]) for i in (1, 4, 5, 6, 7))
    return Estimate(
        moments, bias, max(each.route for each in found), max(each.draws for each in found), *rest
    )


def _sample(evaluator: Evaluator, tolerance: float) -> Estimate:
    control = Control(
        lambda points: evaluator.linearised(points)[0], *linear_moments(evaluator.model, real=True)
    )
    return sample_moments(evaluator, control, tolerance)


def element_intervals(node: Node, p: float) -> tuple[Array, Array, int]:
    """Equal-tailed intervals from draws, and how many draws each element had."""
    model, levels = Model([node]), np.array([(1 - p) / 2, (1 + p) / 2])
    wanted = config.current().draws or min(
        2**17, max(2**12, 2 ** math.ceil(math.log2(100 / (1 - p))))
    )
    if model.aligned:
        evaluators = [
            Evaluator(slab, shared=True) for slab in slabs(model, max(1, 2**20 // wanted))
        ]
    else:
        evaluators = [Evaluator(model)]
        wanted = config.current().draws or max(64, min(8 * wanted, _KEPT_DRAWS // node._value.size))
    ends, points = [], {}
    for evaluator in evaluators:
        if model.aligned:  # the slabs share their points
            chunks = points.setdefault(evaluator.rows, None) or list(
                evaluator.sampler().chunks(wanted)
            )
            points[evaluator.rows] = chunks
        else:
            chunks = evaluator.sampler().chunks(wanted)
        draws = np.concatenate([evaluator.values(chunk)[0] for chunk in chunks], axis=-1)
        draws = draws.reshape(-1, draws.shape[-1])
        draws[np.isinf(draws)] = np.nan
        draws.sort(axis=1)
        defined = (~np.isnan(draws)).sum(axis=1, keepdims=True)
        position = np.clip(levels * defined - 0.5, 0, np.maximum(defined - 1, 0))
        left, right = (
            np.take_along_axis(draws, f(position).astype(int), 1) for f in (np.floor, np.ceil)
        )
        ends.append(left + (position % 1) * (right - left))
    low, high = np.concatenate(ends).T
    return (
        low.reshape(node._value.shape),
        high.reshape(node._value.shape),
        wanted // REPLICATES * REPLICATES,
    )
