"""The law of propagation of uncertainty (JCGM 100, clause 5 and annex G)."""

import math
from collections.abc import Sequence

import numpy as np

from ...base import Array
from ...graph import Group, Independent, Node, cache_of, linear
from ...graph.ancestry import related
from ...graph.groups import whitened
from ...graph.linear import Combination
from ...graph.model import Model
from .. import caveats
from .running_sums import running_sum


def gradient(node: Node) -> Combination:
    return Model([node]).gradient()


def first_order_correlation(nodes: Sequence[Node]) -> tuple[Array, Array]:
    """Standard uncertainties and correlations."""
    caveats.disclose(related(Model(nodes)))
    return linear_correlation([gradient(node) for node in nodes], real=False)


def standard_uncertainty(node: Node) -> float:
    if (totals := running_sum(node)) is not None:
        return totals.u
    cache = cache_of(node)
    if "u" not in cache:
        model = Model([node])
        cache["u"] = uncertainty_from(model.gradient()), related(model)
    u, has_related_inputs = cache["u"]
    caveats.disclose(has_related_inputs)
    return u


def uncertainty_from(slopes: Combination) -> float:
    u = linear.spread(slopes, real=False)
    if u == math.inf and any(source.is_placeholder for source, _ in slopes):
        # A NaN beside an infinity wins, as in a sum of squares; `hypot` lets the infinity win.
        return sum(linear.spread([pair], real=False) for pair in slopes)
    if u == math.inf and not all(np.isfinite(each).all() for _, each in slopes):
        return math.nan  # no derivative exists, as for sqrt at 0
    return u


def effective_dof(node: Node) -> float:
    return dof_from(gradient(node))


def dof_from(slopes: Combination) -> float:
    """Welch–Satterthwaite, with inputs that were estimated together as one term."""
    u = uncertainty_from(slopes)
    if not 0 < u < math.inf:
        return math.inf if u == 0 else math.nan
    shares = [np.square(whitened(source, each, source.u) / u) for source, each in slopes]
    inverse = sum(float(np.sum(share**2)) / dof for share, dof in _estimated_apart(slopes, shares))
    return 1 / inverse if inverse else math.inf


def _estimated_apart(slopes: Combination, variances: list[Array]) -> list[tuple[Array, float]]:
    """Each source's variances, which lie along the last axis, with those of an ensemble added up.

    They come with their degrees of freedom.
    """
    found: dict[object, tuple[Array, float]] = {}
    for (source, coefficients), own in zip(slopes, variances):
        if isinstance(source, Group):
            earlier, _ = found.get(source.ensemble, (0.0, None))
            pooled = earlier + own.sum(axis=-1, keepdims=True)
            found[source.ensemble] = pooled, source.dof_of(coefficients)
        elif isinstance(source, Independent):
            found[source.ensemble] = own, source.dof
    return list(found.values())


def linear_correlation(gradients: Sequence[Combination], real: bool) -> tuple[Array, Array]:
    """The spreads of linear combinations, and their correlations (0 where a spread is 0)."""
    spreads = np.array([linear.spread(slopes, real) for slopes in gradients])
    users: dict[object, list[tuple[int, Array]]] = {}
    for row, slopes in enumerate(gradients):
        for source, coefficients in slopes if spreads[row] else ():
            with np.errstate(invalid="ignore"):
                parts = (
                    whitened(source, coefficients, source.std if real else source.u) / spreads[row]
                )
            users.setdefault(source.uid, []).append((row, parts))
    corr = np.zeros((len(gradients),) * 2)
    for uid, own in users.items():
        if type(uid) is tuple and uid[0] in users:  # one element of an array that others use whole
            for row, parts in own:
                for other, whole in users[uid[0]]:
                    corr[[row, other], [other, row]] += parts[0] * whole[uid[1]]
        rows, table = [row for row, _ in own], np.array([parts for _, parts in own])
        corr[np.ix_(rows, rows)] += table @ table.T
    return spreads, np.clip(corr, -1, 1)


def first_order_pair(real: Node, imag: Node) -> tuple[Array, float, float]:
    """Both u, their correlation, and the degrees of freedom of Willink and Hall (2002).

    Those are Welch and Satterthwaite's, with a total variance of the covariance matrix's entries.
    """
    model = Model([real, imag])
    caveats.disclose(related(model))
    slopes = [model.coefficients(model.adjoints(part)) for part in (0, 1)]
    u = np.array([uncertainty_from(each) for each in slopes])
    if not np.isfinite(u).all() or not u.any():
        return u, *((math.nan, math.nan) if u.any() else (0.0, math.inf))
    by_source = [{source.uid: each for source, each in own} for own in slopes]
    used, entries = [], []
    for source, _ in model.blocks:
        x, y = (own.get(source.uid, 0.0 * source.estimate) for own in by_source)
        a, b = (whitened(source, each, source.u) / u.max() for each in (x, y))
        used.append((source, abs(x) + abs(y)))
        entries.append(np.array([a * a, a * b, b * b]))
    total = np.hstack(entries).sum(axis=1)
    noise = sum(_total_variance(*own).sum() / dof for own, dof in _estimated_apart(used, entries))
    r = float(np.clip(linear_correlation(slopes, real=False)[1][0, 1], -1, 1))
    return u, r, float(_total_variance(*total) / noise) if noise else math.inf


def _total_variance(xx: Array, xy: Array, yy: Array) -> Array:
    return 2 * xx * xx + xx * yy + xy * xy + 2 * yy * yy
