"""Numerical helpers that work at any scale. SciPy is imported only when one needs it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .checks import EPS
from .types import Array

ROOT_2PI = math.sqrt(2 * math.pi)


def ndtr(z: Any) -> Any:
    """The standard normal CDF."""
    from scipy.special import ndtr

    return ndtr(z)


def ndtri(p: Any) -> Any:
    """The standard normal quantile."""
    from scipy.special import ndtri

    return ndtri(p)


def normal_density(z: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(-0.5 * z * z) / ROOT_2PI


def normal_score(below: Array, above: Array) -> Array:
    """The normal quantile of a probability, taken from whichever tail holds its digits."""
    return np.where(below < above, 1.0, -1.0) * ndtri(np.minimum(below, above))


def norm(values: Array) -> float:
    """The root sum of squares, without overflow or underflow."""
    largest = float(np.abs(values).max(initial=0))
    if not 0 < largest < math.inf:
        return largest
    return largest * math.sqrt(np.square(values / largest).sum())


def matrix_sqrt(corr: Array) -> Array:
    """The symmetric square root of a correlation matrix, which may be singular."""
    values, vectors = np.linalg.eigh(corr)
    values[values < 8 * len(values) * EPS * values.max(initial=0)] = 0
    return (vectors * np.sqrt(values)) @ vectors.T


def plain(values: Any) -> Any:
    """A float for a zero-dimensional result, and otherwise the array."""
    return float(values) if np.ndim(values) == 0 else values


def in_blocks(function: Callable[[Array], Array], rows: Array, width: int) -> Array:
    """Apply a function that needs `width` cells of memory per row, a few rows at a time."""
    step = max(1, 2**18 // max(width, 1))
    starts = range(0, max(len(rows), 1), step)
    return np.concatenate([function(rows[start : start + step]) for start in starts])


def solve_scores(
    tails_and_density: Callable[[Array, Array], tuple[Array, Array, Array]],
    scores: Array,
    low: Array,
    high: Array,
    start: Array,
    width: float = 0.0,
) -> Array:
    """The points where CDFs reach the given normal scores, by bracketed Newton steps.

    `tails_and_density(x, rows)` gives the CDF, the upper tail and the density for those rows.
    With the `width` of the narrowest feature, a small Newton step needs no further check.
    """
    x, low, high = np.clip(start, low, high), low.copy(), high.copy()
    last_miss = np.full(len(x), np.inf)
    rows = np.flatnonzero(low < high)
    with np.errstate(all="ignore"):
        for _ in range(300):
            if not len(rows):
                break
            here = x[rows]
            below, above, density = tails_and_density(here, rows)
            reached = normal_score(below, above)
            miss = reached - scores[rows]
            lo = low[rows] = np.where(miss < 0, here, low[rows])
            hi = high[rows] = np.where(miss >= 0, here, high[rows])
            newton = here - miss * normal_density(reached) / density
            within = (newton >= lo) & (newton <= hi)
            trusted = within & (np.abs(miss) < 0.7 * last_miss[rows])
            last_miss[rows] = np.abs(miss)
            last = within & (np.abs(miss * (newton - here)) < 3e-10 * width)
            hit = last | (np.abs(miss) < 1e-12)
            closed = hi - lo <= EPS * np.maximum(np.abs(lo), np.abs(hi))
            x[rows] = np.select(
                [hit, closed, trusted],
                [np.where(within, newton, here), hi, newton],
                lo / 2 + hi / 2,
            )
            rows = rows[~(hit | closed)]
    return x


def numbered(shape: tuple[int, ...]) -> Array:
    """The flat position of each element."""
    return np.arange(math.prod(shape)).reshape(shape)
