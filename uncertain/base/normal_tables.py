"""The normal CDF and quantile to seven digits, from tables. Loading SciPy's takes far longer
than a whole small problem does."""

import math
from functools import cache

import numpy as np

from .types import Array

_REACH, _PER_UNIT = 8, 512
_LAST_ROOT = 7.5  # of −2 ln p, for p near 1e-12


@cache
def _cdf_table() -> Array:
    z = np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 2) / (_PER_UNIT * math.sqrt(2))
    return np.array(list(map(math.erfc, (-z).tolist()))) / 2


@cache
def _quantile_table() -> Array:
    """At even steps of √(−2 ln p), in which the quantile is nearly linear."""
    z = np.arange(2 * _PER_UNIT, -_REACH * _PER_UNIT - 1, -1)
    roots = np.sqrt(-2 * np.log(_cdf_table()[z + _REACH * _PER_UNIT]))
    return np.interp(np.arange(_LAST_ROOT * _PER_UNIT + 2) / _PER_UNIT, roots, z / _PER_UNIT)


def _look_up(table: Array, position: Array) -> Array:
    cell = position.astype(np.intp)
    left = table.take(cell)
    return left + (position - cell) * (table.take(cell + 1) - left)


def table_ndtr(z: Array) -> Array:
    return _look_up(_cdf_table(), (z.clip(-_REACH, _REACH) + _REACH) * _PER_UNIT)


def table_ndtri(p: Array) -> Array:
    roots = np.sqrt(-2 * np.log(np.maximum(np.minimum(p, 1 - p), 1e-12)))
    return np.copysign(_look_up(_quantile_table(), roots * _PER_UNIT), p - 0.5)
