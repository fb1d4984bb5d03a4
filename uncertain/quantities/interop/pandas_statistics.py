"""pandas' reductions, running totals and interpolation, with its rules for missing values."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...base import Array
from ..array import UncertainArray
from .numpy_functions import lifted

_Kernel = Callable[..., Any]  # along the last axis
_PIECEWISE_LINEAR = ("linear", "time", "index", "values", "slinear", "nearest", "zero")


def _sem(a: Any, axis: int, ddof: int) -> Any:
    return np.std(a, axis, ddof=ddof) / np.sqrt(a.shape[axis])


def _running(combine: np.ufunc) -> _Kernel:
    """Each pass doubles how far back an element has looked."""

    def kernel(a: Any, axis: int) -> Any:
        reach = 1
        while reach < a.shape[-1]:
            a = np.concatenate([a[:, :reach], combine(a[:, reach:], a[:, :-reach])], axis)
            reach *= 2
        return a

    return kernel


_REDUCTIONS: dict[str, _Kernel] = {
    "sum": np.sum, "prod": np.prod, "mean": np.mean, "median": np.median, "min": np.min,
    "max": np.max, "std": np.std, "var": np.var, "sem": _sem,
    "first": lambda a, axis: a[..., 0], "last": lambda a, axis: a[..., -1],
}  # fmt: skip
_OF_NOTHING = {"sum": 0.0, "prod": 1.0}
ACCUMULATIONS: dict[str, _Kernel] = {
    "cumsum": np.cumsum, "cumprod": np.cumprod,
    "cummin": _running(np.minimum), "cummax": _running(np.maximum),
}  # fmt: skip


def _rows_by_size(ids: Array, counted: Array, count: int) -> Iterator[tuple[Array, Array]]:
    """Groups of one size, and their positions as a matrix: one node then serves them all."""
    members = np.flatnonzero(counted & (ids >= 0))
    members = members[np.argsort(ids[members], kind="stable")]
    sizes = np.bincount(ids[members], minlength=count)
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[sizes > 0]):
        groups = np.flatnonzero(sizes == size)
        yield groups, members[starts[groups, None] + np.arange(size)]


def _assembled(rest: Array, pieces: list[tuple[Array, Any]]) -> Any:
    """Each piece's values at its positions, and the plain `rest` elsewhere."""
    picks, taken = np.arange(len(rest)), len(rest)
    for positions, _ in pieces:
        picks[positions.ravel()] = taken + np.arange(positions.size)
        taken += positions.size
    return np.concatenate([lifted(rest), *[np.ravel(values) for _, values in pieces]])[picks]


def _kernel(how: str, ddof: int) -> _Kernel:
    if how not in _REDUCTIONS:
        raise unsupported(how)
    return (
        partial(_REDUCTIONS[how], ddof=ddof) if how in ("std", "var", "sem") else _REDUCTIONS[how]
    )


def reduced(values: Any, how: str, skipna: bool, min_count: int = 0, ddof: int = 1) -> Any:
    """Not by `reduced_by_group`: taking an element of its result would unroll the reduction."""
    kernel, values = _kernel(how, ddof), values[~(np.isnan(values) & skipna)]
    if len(values) < min_count:
        return np.nan
    return kernel(values, -1) if len(values) else lifted(_OF_NOTHING.get(how, np.nan))


def reduced_by_group(
    values: UncertainArray,
    how: str,
    ids: Array,
    count: int,
    skipna: bool,
    min_count: int,
    ddof: int,
) -> UncertainArray:
    """One result for each of `count` groups. An element whose id is −1 is in none."""
    kernel = _kernel(how, ddof)
    rest = np.full(count, _OF_NOTHING.get(how, np.nan) if min_count <= 0 else np.nan)
    rows = _rows_by_size(ids, ~(np.isnan(values) & skipna), count)
    pieces = [(groups, kernel(values[at], -1)) for groups, at in rows if at.shape[1] >= min_count]
    return _assembled(rest, pieces)


def quantiles(values: Any, q: Array, method: Any, ids: Array, count: int) -> Any:
    """Those of the first group, then those of the second, and so on."""
    pieces = [
        (
            groups * len(q) + np.arange(len(q))[:, None],
            np.quantile(values[at], q, -1, method=method),
        )
        for groups, at in _rows_by_size(ids, ~np.isnan(values), count)
    ]
    return _assembled(np.full(count * len(q), np.nan), pieces)


def accumulated(values: UncertainArray, how: str, ids: Array, count: int, skipna: bool) -> Any:
    """Missing values stay so. Without `skipna`, so does all that follows one in its group."""
    if how not in ACCUMULATIONS:
        raise unsupported(how)
    lacking = np.isnan(values)
    if not skipna:
        lacking = pd.Series(lacking).groupby(ids).cummax().to_numpy()
    rows = _rows_by_size(ids, ~lacking, count)
    pieces = [(at, ACCUMULATIONS[how](values[at], -1)) for _, at in rows]
    return _assembled(np.full(len(values), np.nan), pieces)


def interpolated(values: UncertainArray, method: str, index: pd.Index, **limits: Any) -> Any:
    """pandas interpolates the known values' ranks, which gives the neighbours and their weights."""
    if method not in _PIECEWISE_LINEAR:
        raise unsupported(f"interpolate with method={method!r}")
    if others := sorted(limits.keys() - {"limit", "limit_direction", "limit_area"}):
        raise unsupported(f"interpolate with {others[0]}")
    known = np.flatnonzero(~np.isnan(values))
    known = known if method == "linear" else known[index[known].argsort()]
    ranks = np.full(len(values), np.nan)
    ranks[known] = np.arange(len(known))
    places = pd.Series(ranks, index).interpolate(method, **limits).to_numpy()
    gaps = np.flatnonzero(np.isnan(ranks) & ~np.isnan(places))
    low, share = np.divmod(places[gaps], 1)
    before, after = (values[known[rank.astype(int)]] for rank in (low, low + (share > 0)))
    result = values.copy()
    result[gaps] = before * (1 - share) + after * share
    return result


def unsupported(name: str) -> TypeError:
    return TypeError(
        f"the uncertain dtype does not support operation {name}: use uncertain.wrap, or apply it "
        "to unumpy.nominal_values(column) if the uncertainty may be dropped"
    )
