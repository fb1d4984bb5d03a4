"""Checkpoints: four fixed draws of any node, cheap enough to work out as a model is written."""

from collections.abc import Sequence

import numpy as np

from ..base import Array
from .nodes import Node, cache_of
from .operations import Call, Gather
from .points import Points
from .sources import Independent, Source

# Normal scores, a row for each input in turn. Each visits both far tails, and two places between.
_SCORES = np.array(
    [
        [4.5, -4.5, 2.1, -1.1],
        [1.2, -2.3, -4.4, 4.6],
        [-4.3, 0.9, 4.4, -2.2],
        [-1.9, 4.5, -4.6, 1.3],
        [4.4, 2.2, -0.8, -4.5],
    ]
)
CHECKPOINTS = _SCORES.shape[1]
_KEY = "checkpoints"


@np.errstate(all="ignore")
def at_checkpoints(nodes: Sequence[Node]) -> list[Array]:
    """They lie along the last axis, and stay with the nodes, so that a loop does each step once."""
    found: dict[int, Array] = {}
    stack = list(nodes)
    while stack:
        node = stack[-1]
        if id(node) not in found and (known := _known(node)) is not None:
            found[id(node)] = known
        if id(node) in found:
            stack.pop()
        elif waiting := [a for a in node._args if isinstance(a, Node) and id(a) not in found]:
            stack += waiting
        else:
            found[id(node)] = _evaluated(node, found)
    for node in nodes:
        cache_of(node)[_KEY] = found[id(node)]
    return [found[id(node)] for node in nodes]


def _known(node: Node) -> Array | None:
    if node._cache and _KEY in node._cache:
        return node._cache[_KEY]
    if node._op is None:
        return _of_input(*node._args)
    if isinstance(node._op, Call):
        return node._op.function.recorded_results()
    return None


def _of_input(source: Source, index: int | None) -> Array:
    identity = source.uid if type(source.uid) is int else sum(source.uid)
    turn = identity % 2**40  # its count, which is the same in every run
    if index is not None and type(source) is Independent:  # perhaps one of millions
        turn += index
        source, index = source.member(index), None
    scores = _SCORES[(turn + np.arange(source.width)) % len(_SCORES)]
    draws = source.draw(Points(z=scores), 0)
    return draws if index is None else draws.reshape(-1, CHECKPOINTS)[index]


def _evaluated(node: Node, found: dict[int, Array]) -> Array:
    args = []
    for arg in node._args:
        if not isinstance(arg, Node):
            args.append(arg[..., None] if np.ndim(arg) else arg)
            continue
        args.append(found[id(arg)])
        if isinstance(node._op, Gather):  # the next element will be picked from it too
            cache_of(arg)[_KEY] = found[id(arg)]
    shape = (*np.shape(node._value), CHECKPOINTS)
    try:
        return np.broadcast_to(node._op.evaluate(*args), shape)
    except Exception:  # a question to this node will raise it
        return np.full(shape, np.nan)
