"""Plain sums of scalar inputs, without compiling a model.

A total that grows by a term at a time takes over the coefficients of the one before it, so asking
at every step of a loop costs linear time, not quadratic.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from ...graph import Independent, Node, cache_of, linear
from ...graph.linear import Combination
from ...graph.sources import Identity
from ...laws import NORMAL


class Totals(NamedTuple):
    u: float
    std: float
    bias: float


class _Sum(NamedTuple):
    """By the sources' identities. No tuple per term: 10^5 of them keep the collector busy."""

    sources: dict[Identity, Independent]
    factors: dict[Identity, float]

    def totals(self, uids: Collection[Identity]) -> Totals:
        sources, factors = self
        if all(sources[uid].law is NORMAL for uid in uids):
            u = math.hypot(*[factors[uid] * sources[uid].scale for uid in uids if factors[uid]])
            return Totals(u, u, 0.0)
        terms: Combination = [(sources[uid], factors[uid]) for uid in uids if factors[uid]]
        return Totals(linear.spread(terms, False), linear.spread(terms, True), linear.bias(terms))


def running_sum(output: Node) -> Totals | None:
    """None for any other expression, and for one with a placeholder, which has no real moments."""
    if (op := output._op) and not (op.weights and op.weights(1.0, *output._args)):
        return None
    cache = cache_of(output)
    if "totals" not in cache:
        if (found := _walk(output)) is None:
            return cache.setdefault("totals", None)
        new, earlier = found
        kept = _joined(earlier[0], earlier[1], new) if earlier else (new, new.totals(new.factors))
        if not math.isfinite(output._value + kept[1].u) and any(
            source.is_placeholder for source in kept[0].sources.values()
        ):
            return cache.setdefault("totals", None)
        if len(kept[0].factors) > 1:
            cache["sum"] = kept
        cache["totals"] = kept[1]
    return cache["totals"]


def _walk(output: Node) -> tuple[_Sum, tuple[_Sum, Totals] | None] | None:
    """The terms down to the inputs, or to one earlier total, whose sum is taken over."""
    nodes: list[Any] = [output]
    scales, seen, earlier = [1.0], set(), None
    sources, factors = new = _Sum({}, {})
    while nodes:
        node, factor = nodes.pop(), scales.pop()
        if type(node) is float:
            continue
        op, args = node._op, node._args
        if op is None:
            source = args[0]
            if type(source) is not Independent or source.ancestors:
                return None
            source = source if args[1] is None else source.member(args[1])
            sources[source.uid] = source
            factors[source.uid] = factors.get(source.uid, 0.0) + factor
            continue
        # `pop` is atomic, so only one thread gets the earlier sum.
        if (
            node._cache
            and factor == 1
            and not earlier
            and (earlier := node._cache.pop("sum", None))
        ):
            continue
        if id(node) in seen:  # a shared subexpression could be walked exponentially often
            return None
        seen.add(id(node))
        if op.weights is None or (weights := op.weights(factor, *args)) is None:
            return None
        nodes += args
        scales += weights
    return new, earlier


def _joined(total: _Sum, before: Totals, new: _Sum) -> tuple[_Sum, Totals]:
    removed = total.totals([uid for uid in new.factors if uid in total.factors])
    total.sources.update(new.sources)
    for uid, factor in new.factors.items():
        total.factors[uid] = total.factors.get(uid, 0.0) + factor
    if not (removed.u <= 0.99 * before.u and removed.std <= 0.99 * before.std < math.inf):
        return total, total.totals(total.factors)  # subtracting would lose digits
    added = total.totals(new.factors)
    u, std = (
        math.hypot(whole * math.sqrt(1 - (less / whole) ** 2) if less else whole, more)
        for whole, less, more in zip(before[:2], removed[:2], added[:2])
    )
    return total, Totals(u, std, before.bias - removed.bias + added.bias)
