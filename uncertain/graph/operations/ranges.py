"""The words in which a declaration says where a function is smooth, and what bounds it."""

from collections.abc import Callable, Sequence

import numpy as np

from ...base import Array
from .base import Bounds, Flags, Range


def always(*_: object) -> bool:
    return True


def clear_of(*singularities: complex) -> Callable[..., Flags]:
    """Smooth while the last argument keeps a tenth of its range away from every such point."""

    def smooth(*ranges: Range) -> Flags:
        low, high = ranges[-1]
        margin, clear = (high - low) / 10, True
        for point in singularities:
            aside = (low - point.real >= margin) | (point.real - high >= margin)
            clear = clear & (aside | (abs(point.imag) > margin))
        return clear

    return smooth


def spans(most: float) -> Callable[..., Flags]:
    """Smooth over a range no longer than this."""
    return lambda x: x[1] - x[0] <= most


def within(low: float, high: float) -> Bounds:
    return lambda *_: np.array([low, high])


def turning_at(*points: float) -> Bounds:
    """For a function that is monotone, in each argument, between these points."""
    marks = np.array([-np.inf, *points, np.inf])
    return lambda f, ranges, same: _extremes(f, [_clipped(marks, r) for r in ranges], same)


def turning_every(step: float) -> Bounds:
    """For a function of period 4·step that is monotone between the multiples of `step`."""

    def bounds(f: Callable[..., Array], ranges: Sequence[Array], same: bool) -> Array:
        (ends,) = ranges
        turns = _clipped((np.ceil(ends[..., :1] / step) + np.arange(-1, 5)) * step, ends)
        turns = np.where(np.diff(ends) < 4.4 * step, turns, np.arange(6) * step)
        return _extremes(f, [np.concatenate([turns, ends], axis=-1)], same)

    return bounds


def remainder_bounds(f: Callable[..., Array], ranges: Sequence[Array], same: bool) -> Array:
    """Within the divisor's size; and for a fixed divisor, monotone from one jump to the next."""
    x, y = ranges
    unbroken = (np.diff(y) == 0) & (np.diff(np.floor(x / y)) == 0) & (np.diff(np.ceil(x / y)) == 0)
    size = np.abs(y).max(axis=-1, keepdims=True)
    signs = np.where((x[..., :1] >= 0) & (y[..., :1] > 0), [0.0, 1.0], [-1.0, 1.0])
    signs = np.where((f is np.remainder) & (y[..., :1] > 0), [0.0, 1.0], signs)
    return np.where(unbroken, f(x, y), np.where(signs == 0, 0.0, signs * size))


def _clipped(points: Array, ends: Array) -> Array:
    return np.clip(points, ends[..., :1], ends[..., 1:])


def _extremes(f: Callable[..., Array], spots: list[Array], same: bool) -> Array:
    if same:
        values = f(*spots)
    else:
        values = f(spots[0][..., :, None], spots[1][..., None, :])
        values = values.reshape(*values.shape[:-2], -1)
    return np.stack([np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)], axis=-1)


UNBOUNDED = np.array([-np.inf, np.inf])
OFF_ZERO = clear_of(0)
MONOTONE = turning_at()
PIECEWISE = turning_at(-1, -5e-324, 0, 5e-324, 1)  # where powers turn, and most domains end
