"""The one sampler: independent scrambled Sobol sequences, cut into chunks."""

import math
import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ..base.numerics import ndtr, ndtri, norm
from ..base.types import Array
from ..laws.base import Law
from ..laws.bounded import UNIFORM
from ..laws.unbounded import NORMAL

REPLICATES = 8
BLOCK = 2**11  # points of one replicate in a full chunk
_SOBOL_ROWS = 1024  # further rows are pseudo-random
_KEPT_CHUNKS = 24
_STUDENT = 2.365 / 2  # so that twice the error of 8 replicates covers 95 %

_kept: dict[tuple[int, int, int], "Points"] = {}
_kept_lock = threading.Lock()


class Points:
    """Independent random numbers, a row per dimension, as uniform or as standard normal ones."""

    _rows: dict[Any, Array] | None = None

    def __init__(self, u: Any = None, z: Any = None, weights: Array | None = None) -> None:
        self._u, self._z, self.weights = u, z, weights
        self.count = (z if u is None else u).shape[1]

    def keep_rows(self) -> "Points":
        """Convert each row once, for points that serve many models."""
        self._rows = {}
        return self

    def uniform(self, rows: Any) -> Array:
        return self._converted(ndtr, self._z, rows) if self._u is None else self._u[rows]

    def normal(self, rows: Any) -> Array:
        return self._converted(ndtri, self._u, rows) if self._z is None else self._z[rows]

    def _converted(self, convert: Any, known: Array, rows: Any) -> Array:
        if self._rows is None:
            return convert(known[rows])
        if isinstance(rows, slice):
            return np.array([self._converted(convert, known, r) for r in range(len(known))[rows]])
        if rows not in self._rows:
            self._rows[rows] = convert(known[rows])
        return self._rows[rows]

    def of_law(self, law: Law, rows: Any) -> Array:
        if law is NORMAL:
            return self.normal(rows)
        if law is UNIFORM and self._rows is not None and type(rows) is int:
            if (law, rows) not in self._rows:
                self._rows[law, rows] = law.ppf(self.uniform(rows))
            return self._rows[law, rows]
        if law.draws_from_uniform:
            return law.ppf(self.uniform(rows))
        return law.from_normal(self.normal(rows))


class Stretched(Points):
    """Chosen rows pushed out to z + a·z³, and weighted back: the tails get many more points."""

    def __init__(self, base: Points, rows: list[int]) -> None:
        self.base, self.count = base, base.count
        a = min(0.05, 0.1 / math.sqrt(len(rows)))
        z = np.array([base.normal(row) for row in rows])
        bend = a * z * z
        moved = z * (1 + bend)
        self.weights = np.exp(((z * z - moved * moved) / 2 + np.log1p(3 * bend)).sum(axis=0))
        if base.weights is not None:
            self.weights *= base.weights
        self.moved = dict(zip(rows, moved))

    def normal(self, rows: Any) -> Array:
        if isinstance(rows, slice):
            return np.array([self.normal(row) for row in range(rows.start, rows.stop)])
        return self.moved[rows] if rows in self.moved else self.base.normal(rows)

    def uniform(self, rows: Any) -> Array:
        if isinstance(rows, slice):
            return np.array([self.uniform(row) for row in range(rows.start, rows.stop)])
        return ndtr(self.moved[rows]) if rows in self.moved else self.base.uniform(rows)


def turned(z: Array, direction: Array) -> Array:
    """Reflect normal points so that the first row, the most even, runs along `direction`."""
    length = norm(direction)
    if not 0 < length < math.inf:
        return z
    mirror = direction / length
    mirror[0] += math.copysign(1, mirror[0])
    return z - np.outer(mirror, (mirror @ z) * (2 / (mirror @ mirror)))


def turn(points: Points, direction: Array) -> Points:
    return Points(
        z=turned(points.normal(slice(0, len(direction))), direction), weights=points.weights
    )


class Sampler:
    """Hands out one chunk after another. A chunk holds the replicates side by side."""

    def __init__(self, seed: int, rows: int, block: int = BLOCK) -> None:
        self.seed, self.block, self.taken = seed, block, 0
        self.rows = 8 if rows <= 8 else 16 if rows <= 16 else rows
        self._engines: list[Any] = []
        self._extra = np.random.default_rng([seed, REPLICATES]) if rows > _SOBOL_ROWS else None

    def chunks(self, total: int) -> Iterator[Points]:
        """Go on until `total` points have been taken since the start."""
        while (size := min(self.block, (total - self.taken) // REPLICATES)) > 0:
            start = self.taken // REPLICATES
            self.taken += size * REPLICATES
            if self.rows > 16 or size != BLOCK or start >= 16 * BLOCK:
                yield self._generate(start, size)
                continue
            key = (self.seed, self.rows, start)
            if (points := _kept.get(key)) is None:
                points = self._generate(start, size).keep_rows()
                with _kept_lock:
                    _kept[key] = points
                    if len(_kept) > _KEPT_CHUNKS:
                        del _kept[next(iter(_kept))]
            yield points

    def _generate(self, start: int, size: int) -> Points:
        from scipy.stats import qmc

        rows = min(self.rows, _SOBOL_ROWS)
        self._engines = self._engines or [
            qmc.Sobol(rows, rng=np.random.default_rng([self.seed, replicate]))
            for replicate in range(REPLICATES)
        ]
        u = np.empty((rows, REPLICATES, size))
        for replicate, engine in enumerate(self._engines):
            if start > engine.num_generated:
                engine.fast_forward(start - engine.num_generated)
            # SciPy warns unless the first request is for a power of two.
            u[:, replicate, :1] = engine.random(1).T
            u[:, replicate, 1:] = engine.random(size - 1).T
        flat = u.reshape(rows, -1) + 2.0**-31  # the middle of a cell, so never 0
        if self._extra is None:
            return Points(u=flat)
        z = np.empty((self.rows, flat.shape[1]))
        z[:rows] = ndtri(flat)
        self._extra.standard_normal(out=z[rows:])
        return Points(z=z)


def replicate_error(estimates: Array) -> Any:
    """The standard error of the mean of the replicates, which lie along the last axis."""
    return _STUDENT * estimates.std(axis=-1, ddof=1) / math.sqrt(REPLICATES)


def probe(rows: int, count: int = 32) -> Points:
    """A few fixed points for a first look, a quarter of them 4.5σ out with little weight."""
    return _small_probe(8 if rows <= 8 else 64, count) if rows <= 64 else _probe(rows, count)


def _probe(rows: int, count: int) -> Points:
    far, near = count // 4, count - count // 4
    # Near enough to normal scores, without SciPy: Tukey's lambda law.
    p = (np.arange(near) + 0.5) / near
    scores = p**0.135 - (1 - p) ** 0.135
    rng = np.random.default_rng(1)
    body = rng.permuted(np.tile(scores / scores.std(), (rows, 1)), axis=1)
    signs = rng.choice([-4.5, 4.5], (rows, far // 2))
    signs[:3] = 4.5 * np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1]])[:, : far // 2]
    weights = np.repeat([0.996 / near, 0.004 / far], [near, far])
    return Points(z=np.hstack([body, signs, -signs]), weights=weights)


@lru_cache(maxsize=4)
def _small_probe(rows: int, count: int) -> Points:
    return _probe(rows, count).keep_rows()
