"""Point masses: where they are, their sums, and their places in floating point."""

import math
from typing import NamedTuple

import numpy as np

from ..base import EPS, Array, Value

_MOST_PAIRS, _MOST_ATOMS = 2**23, 2**20
_NEGLIGIBLE = 1e-60


class Atoms(NamedTuple):
    """Rising values, and the probability of each."""

    x: Array
    p: Array

    def affine(self, shift: float, scale: float) -> "Atoms":
        way = 1 if scale > 0 else -1
        return Atoms((shift + scale * self.x)[::way], self.p[::way])

    def select(self, rows: Array) -> "Atoms":
        return Atoms(self.x[rows], self.p[rows])

    @property
    def size(self) -> float:
        """Of the values that matter, which sets the rounding in their sums."""
        return float(np.abs(self.x[self.p > 1e-6 * self.p.max(initial=0)]).max(initial=0))


NO_ATOMS = Atoms(np.empty(0), np.empty(0))


def merged(x: Array, p: Array, size: float = 0.0) -> Atoms:
    """Values that differ only by rounding at that `size` are one atom, as 0.1 + 0.2 and 0.3."""
    order = np.argsort(x[p > _NEGLIGIBLE], kind="stable")
    x, p = x[p > _NEGLIGIBLE][order], p[p > _NEGLIGIBLE][order]
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf) > (4 * EPS * size if size else 0))
    return Atoms(x[starts], np.add.reduceat(p, starts)) if len(x) else NO_ATOMS


def sum_of_atoms(a: Atoms, b: Atoms) -> Atoms | None:
    """Of two independent laws; None if there are too many."""
    if len(a.x) * len(b.x) > _MOST_PAIRS:
        return _on_whole_numbers(a, b)
    total = merged(np.add.outer(a.x, b.x).ravel(), np.outer(a.p, b.p).ravel(), a.size + b.size)
    return total if len(total.x) <= _MOST_ATOMS else None


def _on_whole_numbers(a: Atoms, b: Atoms) -> Atoms | None:
    """Wide counts are convolved as sequences: directly, as an FFT would drown their tails."""
    steps = [each.x - each.x[0] for each in (a, b)]
    if any((k % 1).any() for k in steps) or steps[0][-1] * steps[1][-1] > 2**32:
        return None
    first, second = (np.bincount(k.astype(int), each.p) for k, each in zip(steps, (a, b)))
    p = np.convolve(first, second)
    return merged(a.x[0] + b.x[0] + np.arange(len(p)), p)


def plainest(x: Value, size: float) -> Array:
    """The nearest number with 30 bits at that `size`, such as 0, 3 or 2.5: those add exactly."""
    unit = 2.0 ** (math.frexp(size)[1] - 30) or 5e-324
    with np.errstate(over="ignore"):
        return np.round(np.divide(x, unit)) * unit


def tidied(x: Value, size: float) -> Array:
    """A plain number in place of one that is off it by rounding."""
    plain = plainest(x, size)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(x - plain) <= 8 * EPS * size, plain, x)
