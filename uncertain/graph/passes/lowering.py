"""One element of an array node as a scalar expression, which leaves the other elements behind."""

from typing import Any

import numpy as np

from ...base import Value
from ..nodes import Node, cache_of, input_node, make
from ..operations import Gather


def element(output: Node, index: int) -> Any:
    """The node, or the float, for a flat index."""
    done: dict[tuple[int, int], Any] = {}

    def known(arg: Any, at: int) -> Any:
        if not isinstance(arg, Node):
            return arg if type(arg) is float else float(arg.flat[at])
        return arg if type(arg._value) is float else done.get((id(arg), at))

    stack: list[tuple[Any, int]] = [(output, index)]
    while stack:
        node, at = stack[-1]
        op = node._op
        if op is None:
            result = input_node(Node, node._args[0], at)
        elif op.elementwise or isinstance(op, Gather):
            reads = _broadcast_reads(node, at) if op.elementwise else [_gathered_read(node, at)]
            args = [known(*read) for read in reads]
            if waiting := [read for read, arg in zip(reads, args) if arg is None]:
                stack += waiting
                continue
            result = (
                make(Node, op, tuple(args), float(node._value.flat[at]))
                if op.elementwise
                else args[0]
            )
        else:
            result = make(Node, Gather(at), (node,), float(node._value.flat[at]))
        done[id(node), at] = result
        stack.pop()
    return done[id(output), index]


def _shape(arg: Node | Value) -> tuple[int, ...]:
    return np.shape(arg._value if isinstance(arg, Node) else arg)


def _broadcast_reads(node: Node, at: int) -> list[tuple[Node | Value, int]]:
    shape, reads = node._value.shape, []
    for arg in node._args:
        own, place = _shape(arg), at
        if own and own != shape:
            position = np.unravel_index(at, shape)[-len(own) :]
            place = int(np.ravel_multi_index(position, own, mode="clip"))
        reads.append((arg, place))
    return reads


def _gathered_read(node: Node, at: int) -> tuple[Node | Value, int]:
    cache = cache_of(node)
    if "starts" not in cache:
        cache["starts"] = np.cumsum([0, *[np.prod(_shape(arg), dtype=int) for arg in node._args]])
    place = node._op.index.flat[at]
    which = np.searchsorted(cache["starts"], place, side="right") - 1
    return node._args[which], int(place - cache["starts"][which])
