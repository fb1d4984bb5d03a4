"""Sums of inputs: their exact moments, and the first-order uncertainty that has the same form."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..numerics import norm
from .graph import Node, cache_of
from .groups import whitened
from .laws.base import Moments
from .laws.unbounded import NORMAL
from .operations import ADD, DIVIDE, MULTIPLY, NEGATIVE, POSITIVE, SUBTRACT
from .sources import Independent, Source, Term

Combination = list[tuple[Source, Any]]


def spread(combination: Combination, real: bool) -> float:
    """The standard deviation of Σ coefficient·input, or else its standard uncertainty."""
    parts = []
    for source, coefficients in combination:
        each = source.std if real else source.u
        if type(coefficients) is float:
            parts.append(coefficients * each if each else 0.0)
        else:
            parts.append(norm(whitened(source, coefficients, each)))
    return math.hypot(*parts)


def bias(combination: Combination) -> float:
    """The mean of the combination, less its estimate."""
    total = 0.0
    for source, coefficients in combination:
        if type(offset := source.bias) is not float or offset:
            total += float(np.sum(np.where(coefficients == 0, 0.0, offset) * coefficients))
    return total


def terms(combination: Combination) -> list[Term] | None:
    """The combination as independent terms, one per law, or None if a group has no closed form."""
    scales: dict[Any, list[Any]] = {}
    for source, coefficients in combination:
        own = source.terms(coefficients)
        if own is None:
            return None
        for law, scale in own:
            scales.setdefault(law, []).append(scale)
    found = []
    for law, pieces in scales.items():
        flat = np.array(pieces) if all(type(p) is float for p in pieces) else np.hstack(pieces)
        if flat.any() and law.moments.std != 0:
            found.append(Term(law, np.array([norm(flat)]) if law is NORMAL else flat[flat != 0]))
    return found


def shape_of_sum(parts: list[tuple[Moments, Any]], std: float) -> tuple[float, float]:
    """Skewness and excess kurtosis of Σ scale·X over independent X: cumulants add."""
    if std == 0:
        return 0.0, 0.0
    skewness = kurtosis = 0.0
    with np.errstate(all="ignore"):
        for moments, scales in parts:
            shares = np.asarray(scales * moments.std / std)
            skewness += float(np.sum(shares**3 * moments.skewness))
            kurtosis += float(np.sum(shares**4 * moments.excess_kurtosis))
    return skewness, kurtosis


class Totals(NamedTuple):
    u: float
    std: float
    bias: float


_NOTHING = Totals(0.0, 0.0, 0.0)


def running_totals(root: Node) -> Totals | None:
    """The totals of a plain sum of scalar inputs, or None for any other expression.

    A total that grows by a term at a time takes over the coefficients of the one before it, so
    asking at every step of a loop costs linear time, not quadratic.
    """
    cache = cache_of(root)
    if "totals" in cache:
        return cache["totals"]
    stack: list[tuple[Any, float]] = [(root, 1.0)]
    leaves: list[tuple[Independent, float]] = []
    seen: set[int] = set()
    earlier = None
    while stack:
        node, factor = stack.pop()
        if type(node) is float:
            continue
        op, args = node._op, node._args
        if op is None:
            source, index = args
            if type(source) is not Independent:
                return None
            leaves.append((source if index is None else source.member(index), factor))
            continue
        if node._cache and factor == 1.0 and earlier is None:
            earlier = node._cache.pop("coefficients", None)  # atomic: one thread gets them
            if earlier is not None:
                continue
        if id(node) in seen:  # a shared subexpression could be walked exponentially often
            return None
        seen.add(id(node))
        if op is ADD or op is SUBTRACT:
            stack += ((args[0], factor), (args[1], factor if op is ADD else -factor))
        elif op is NEGATIVE or op is POSITIVE:
            stack.append((args[0], factor if op is POSITIVE else -factor))
        elif (op is MULTIPLY or op is DIVIDE) and type(args[1]) is float:
            stack.append((args[0], factor * args[1] if op is MULTIPLY else factor / args[1]))
        elif op is MULTIPLY and type(args[0]) is float:
            stack.append((args[1], factor * args[0]))
        else:
            return None
    coefficients, totals = earlier or ({}, _NOTHING)
    totals = _extend(coefficients, totals, leaves)
    if totals is not None:
        cache["totals"] = totals
        if len(coefficients) > 1:
            cache["coefficients"] = (coefficients, totals)
    return totals


def _extend(
    coefficients: dict[Any, Any], totals: Totals, leaves: list[tuple[Independent, float]]
) -> Totals | None:
    """Add the leaves to the coefficients, and give the new totals."""
    before: dict[Any, Any] = {}
    for leaf in leaves:
        source = leaf[0]
        if source.ancestors:
            return None
        old = coefficients.get(source.uid)
        before.setdefault(source.uid, old)
        coefficients[source.uid] = leaf if old is None else (source, old[1] + leaf[1])
    removed = _totals([old for old in before.values() if old is not None])
    if not (removed.u <= 0.99 * totals.u and removed.std <= 0.99 * totals.std):
        return _totals(list(coefficients.values()))  # subtracting would lose digits
    added = _totals([coefficients[uid] for uid in before])
    u, std = (
        math.hypot(total * math.sqrt(1 - (less / total) ** 2) if less else total, more)
        for total, less, more in zip(totals[:2], removed[:2], added[:2])
    )
    return Totals(u, std, totals.bias - removed.bias + added.bias)


def _totals(leaves: list[Any]) -> Totals:
    if all(source.law is NORMAL for source, _ in leaves):
        u = math.hypot(*[factor * source.scale for source, factor in leaves if factor])
        return Totals(u, u, 0.0)
    leaves = [leaf for leaf in leaves if leaf[1]]
    return Totals(spread(leaves, real=False), spread(leaves, real=True), bias(leaves))
