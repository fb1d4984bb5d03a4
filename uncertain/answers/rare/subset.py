"""Subset simulation: slower than importance sampling, but blind to the shape of the region."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base import Array
from ...laws.spliced import Segment
from .limit_state import LimitState, group_sums, knots

_GROWTH = 8  # each level keeps the top eighth, and grows it back by Markov chains
_FAMILIES = 32  # independent lines of descent, whose disagreement is the error


class Level(NamedTuple):
    """Points above some height, and the piece of the tail that they measure."""

    z: Array
    y: Array
    piece: Segment


def levels(limit_state: LimitState, count: int) -> Iterator[Level]:
    """Ever rarer levels of `count` points, until none of them rises any further."""
    rng = np.random.default_rng([limit_state.seed, 0, count])
    z = rng.standard_normal((limit_state.rows, count))
    y, families = limit_state.height(z), np.arange(count) % _FAMILIES
    mass, step = 1.0, 0.7
    while True:
        order, weights = np.argsort(y), np.full(count, mass / count)
        x, starts = knots(y[order], weights, mass * np.geomspace(1, 1 / _GROWTH, 90)[1:])
        sums = group_sums(weights, families[order], _FAMILIES, starts)
        p = sums.sum(axis=1)
        error = sums.std(axis=1, ddof=1) * math.sqrt(_FAMILIES) / np.maximum(p, 1e-300)
        survivors = np.flatnonzero(y > x[-1])
        yield Level(z, y, Segment(x, p, error, 0.0 if len(survivors) else 3 * mass / count))
        if not len(survivors):
            return
        mass *= len(survivors) / count
        chains = survivors[np.arange(count // _GROWTH) * len(survivors) * _GROWTH // count]
        z, y = z[:, chains], y[chains]
        for _ in range(8):  # a thin region needs a much shorter step at every level
            accepted = (limit_state.height(_moved(z[:, :256], step, rng)) > x[-1]).mean()
            step = min(1.0, step * math.exp(2 * (accepted - 0.4)))
        z, y = _grow(limit_state, z, y, x[-1], step, rng)
        families = np.tile(families[chains], _GROWTH)


def segment(limit_state: LimitState, count: int, deepest: float) -> Segment:
    """The tail from its start down to the probability `deepest`."""
    pieces = []
    for level in levels(limit_state, count):
        pieces.append(level.piece)
        if level.piece.p[-1] <= deepest:
            break
    x, p, error = (np.concatenate([piece[i] for piece in pieces]) for i in range(3))
    return Segment(x, np.minimum.accumulate(p), error, pieces[-1].floor)


def _moved(z: Array, step: float, rng: "np.random.Generator") -> Array:
    """A Crank–Nicolson move, which keeps the normal law."""
    return math.sqrt(1 - step**2) * z + step * rng.standard_normal(z.shape)


def _grow(
    limit_state: LimitState,
    z: Array,
    y: Array,
    floor: float,
    step: float,
    rng: "np.random.Generator",
) -> tuple[Array, Array]:
    points, heights = [], []
    for _ in range(_GROWTH):
        proposed = _moved(z, step, rng)
        height = limit_state.height(proposed)
        z, y = np.where(height > floor, proposed, z), np.where(height > floor, height, y)
        points.append(z)
        heights.append(y)
    return np.hstack(points), np.concatenate(heights)
