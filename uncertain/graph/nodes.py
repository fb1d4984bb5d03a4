"""The nodes of an expression, and flat records of them. Nothing here recurses."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar

from ..base import Reduced, Value, restore, restores
from ..base.pickling import MAKERS
from .operations import Operation
from .sources import Source

N = TypeVar("N", bound="Node")


@restores("node")
class Node:
    """An operation on nodes and constants; or, with no operation, an input.

    An input's arguments are its source and its flat index there (None for the whole source).
    `_value` is the model at the inputs' estimates: a float, or an array that nobody changes.
    """

    __slots__ = ("_op", "_args", "_value", "_cache", "__weakref__")
    _pickled_as = "node"
    _op: Any
    _args: tuple[Any, ...]
    _value: Any
    _cache: dict[Hashable, Any] | None

    def __reduce__(self) -> Reduced:
        kind = vars(type(self)).get("_pickled_as", type(self))
        return restore, ("graph", kind, flatten([self])[0])

    def __copy__(self: N) -> N:
        return self

    def __deepcopy__(self: N, memo: object) -> N:
        return self


def make(cls: type[N], op: Operation | None, args: tuple[Any, ...], value: Value) -> N:
    node = object.__new__(cls)
    node._op, node._args, node._value, node._cache = op, args, value, None
    return node


def recast(cls: type[N], node: Node) -> N:
    """The same expression as an instance of `cls`, without the cache."""
    return make(cls, node._op, node._args, node._value)


def input_node(cls: type[N], source: "Source", index: int | None = None) -> N:
    value = source.estimate if index is None else float(source.estimate.flat[index])
    return make(cls, None, (source, index), value)


def apply(cls: type[N], op: Operation, *args: Node | Value) -> N:
    """A new node. Its estimate is worked out now, so an undefined one raises at the call."""
    return make(cls, op, args, op.value(*[value_of(arg) for arg in args]))


def value_of(arg: object) -> Any:
    return arg._value if isinstance(arg, Node) else arg


def unnamed(node: Node) -> Node:
    """What a named node stands for; any other node as it is."""
    while node._op is not None and node._op.label is not None:
        node = node._args[0]
    return node


def cache_of(node: Node) -> dict[Hashable, Any]:
    cache = node._cache
    if cache is None:
        cache = node._cache = {}
    return cache


def in_order(outputs: Sequence[Node], most: float = math.inf) -> list[Node]:
    """Every node below the outputs once, arguments before their results, left before right.

    The walk gives up, with a longer list, once it has seen over `most` of them.
    """
    order: list[Node] = []
    seen: set[int] = set()
    stack: list[Any] = list(outputs)[::-1]
    while stack:
        node = stack.pop()
        if node is None:  # marks that the arguments of the next entry are done
            order.append(stack.pop())
        elif isinstance(node, Node) and id(node) not in seen:
            seen.add(id(node))
            if node._op is None:
                order.append(node)
            elif len(seen) > most:
                return [node] * len(seen)
            else:
                stack += (node, None, *node._args[::-1])
    return order


def substituted(output: Node, sources: Mapping[Hashable, Source]) -> Node:
    """The same expression, with other scalar sources in place of those with these identities."""
    made: dict[int, Node] = {}
    for node in in_order([output]):
        if node._op is not None:
            made[id(node)] = apply(Node, node._op, *[made.get(id(a), a) for a in node._args])
        elif node._args[0].uid in sources:
            made[id(node)] = input_node(Node, sources[node._args[0].uid])
    return made.get(id(output), output)


def flatten(outputs: Sequence[Node]) -> tuple[list[tuple[Any, ...]], list[int]]:
    """(operation, arguments, value) records, and the outputs' positions among them.

    An `int` among an operation's arguments is the position of an earlier record.
    """
    order = in_order(outputs)
    position = {id(node): i for i, node in enumerate(order)}
    records = []
    for node in order:
        args = node._args
        if node._op is not None:
            args = tuple([position[id(a)] if isinstance(a, Node) else a for a in args])
        records.append((node._op, args, node._value))
    return records, [position[id(output)] for output in outputs]


def unflatten_all(records: list[tuple[Any, ...]]) -> list[Node]:
    nodes: list[Node] = []
    for op, args, value in records:
        if op is not None:
            args = tuple([nodes[a] if type(a) is int else a for a in args])
        nodes.append(make(Node, op, args, value))
    return nodes


@restores("graph")
def unflatten(kind: str | type[Node], records: list[tuple[Any, ...]]) -> Node:
    cls: Any = MAKERS[kind] if isinstance(kind, str) else kind
    return recast(cls, unflatten_all(records)[-1])
