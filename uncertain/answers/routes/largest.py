"""The largest or the smallest of independent parts, whose CDF is the product of theirs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base import Array, cached_property, config
from ...base.numerics import ndtri, solve_scores
from ...graph import Node, element, independent, unnamed
from ...graph.operations import ELEMENTWISE, Gather
from ...laws import Affine, Law, Moments, Tail
from .base import Problem, Route

_MAXIMUM, _MINIMUM = ELEMENTWISE["maximum"], ELEMENTWISE["minimum"]
_MOST_PARTS = 2000


def law(problem: Problem, draws: int) -> Affine | None:
    """Also of such a result, shifted and scaled."""
    model = problem.model
    if config.current().draws or not any(op in (_MAXIMUM, _MINIMUM) for _, op, _ in model.steps):
        return None
    if problem.evaluator.rows > _MOST_PARTS or problem.evaluator.needs_deviations:
        return None
    node: Any = unnamed(problem.node)
    slope = 1.0
    while node._op and node._op.weights and (weights := node._op.weights(slope, *node._args)):
        varying = [(w, arg) for w, arg in zip(weights, node._args) if isinstance(arg, Node)]
        if len(varying) != 1:
            return None
        slope, node = varying[0][0], unnamed(varying[0][1])
    node = element(node, 0) if isinstance(node._op, Gather) else node
    if (op := getattr(node, "_op", None)) not in (_MAXIMUM, _MINIMUM) or not slope:
        return None
    parts, waiting = list[Node](), [node]
    while waiting and len(parts) <= _MOST_PARTS:
        if not isinstance(each := waiting.pop(), Node):
            return None  # a constant makes a point mass
        waiting += each._args if each._op is op else []
        parts += [each] * (each._op is not op)
    if waiting or not independent(*[[part] for part in parts]):
        return None
    sign, laws = 1.0 if op is _MAXIMUM else -1.0, []
    for part in parts:
        own = problem.piece(part).law(draws)
        if own.sample_size or own.discrete or len(own.atoms.x):
            return None
        laws.append(Affine(own.law, sign * own.shift, sign * own.scale))
    largest = Largest(laws, lambda: problem.piece(node).moments.moments, sign)
    return Affine(largest, problem.node._value - slope * node._value, slope * sign)


class Largest(Law):
    """`moments` gives those of sign·this."""

    def __init__(self, parts: list[Affine], moments: Callable[[], Moments], sign: float) -> None:
        self.parts, self._moments, self._sign = parts, moments, sign
        low, high = np.max([part.support for part in parts], axis=0).tolist()
        self.support = low, high

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        mean, std, skewness, kurtosis = self._moments()
        return Moments(self._sign * mean, std, self._sign * skewness, kurtosis)

    @np.errstate(all="ignore")
    def tails(self, x: Array, upper: bool, closed: bool = False) -> Tail:
        each = [np.broadcast_arrays(*part.tails(x, upper)) for part in self.parts]
        p, errors, bounds = np.swapaxes(np.array(each, float), 0, 1)
        if upper:
            total = 0.0 - np.expm1(np.log1p(-p).sum(axis=0))
            return Tail(total, errors.sum(axis=0), (p * bounds).sum(axis=0) > 0.01 * total)
        total = p.prod(axis=0)
        return Tail(total, total * np.nan_to_num(errors / p).sum(axis=0), bounds.any(axis=0))

    def cdf(self, x: Array) -> Array:
        return self.tails(x, upper=False).probability

    def sf(self, x: Array) -> Array:
        return self.tails(x, upper=True).probability

    def pdf(self, x: Array) -> Array:
        """By the product rule."""
        density, below = np.zeros(len(x)), np.ones(len(x))
        for part in self.parts:
            density, below = density * (own := part.cdf(x)) + below * part.pdf(x), below * own
        return density

    def quantiles(self, scores: Array) -> Array:
        """Each lies between the parts' own at that level, and at its n-th root."""
        from scipy.special import log_ndtr

        z = np.clip(scores, -37, 37).ravel()
        rooted = -ndtri(-np.expm1(log_ndtr(z) / len(self.parts)))
        ends = np.max(
            [part.quantiles(np.append(z, np.maximum(rooted, z))) for part in self.parts], axis=0
        )
        low, high = ends.reshape(2, -1)
        found = solve_scores(
            lambda x, _: (self.cdf(x), self.sf(x), self.pdf(x)), z, low, high, high
        )
        return np.select(
            [scores == -np.inf, scores == np.inf], self.support, found.reshape(scores.shape)
        )

    def ppf(self, p: Array) -> Array:
        return self.quantiles(ndtri(p))

    def isf(self, p: Array) -> Array:
        return self.quantiles(-ndtri(p))


ROUTE = Route(law=law)
