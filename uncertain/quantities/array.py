"""Arrays of uncertain numbers, with one graph node per array operation."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..answers import checked_uncertainties, distribution_of
from ..base import Array, cached_property, checks, restore, restores
from ..base.numerics import numbered
from ..graph import Node, apply, element, make, value_of
from ..graph.operations import Gather
from .coercion import HoldsArray, operand
from .numpy_hooks import NumPyHooks
from .scalar import UncertainQuantity, exact, quantity_of


class _Storage:
    """The elements that an array and its views share: a node, and scalars assigned since."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.assigned: dict[int, Any] = {}

    @cached_property
    def positions(self) -> Array:
        return numbered(self.node._value.shape)

    def settled(self) -> Node:
        if self.assigned:
            assigned, self.assigned = self.assigned, {}
            self.overwrite(np.array(list(assigned)), np.arange(len(assigned)), *assigned.values())
        return self.node

    def overwrite(self, positions: Array, picks: Array, *values: Any) -> None:
        old = self.settled()
        index = numbered(old._value.shape)
        index.flat[positions] = picks + index.size
        self.node = apply(Node, Gather(index), old, *values)


class UncertainArray(HoldsArray, NumPyHooks, NDArrayOperatorsMixin):
    """Like an ndarray of quantities. Called directly, it packs quantities and numbers."""

    __slots__ = ("_storage", "_view", "_gathered")
    __array_priority__ = 16
    _storage: _Storage
    _view: Array | None  # positions in the storage; None for all of them, in its shape
    _gathered: tuple[Node, Node] | None

    def __init__(self, values: Any) -> None:
        packed = operand(values)
        if not np.ndim(value_of(packed)):
            raise TypeError("values must be a list or an array; one number is an UncertainQuantity")
        if not isinstance(packed, Node):
            packed = apply(Node, Gather(numbered(packed.shape)), packed)
        self._storage, self._view, self._gathered = _Storage(packed), None, None

    @property
    def _node(self) -> Node:
        whole = self._storage.settled()
        if self._view is None:
            return whole
        if self._gathered is None or self._gathered[0] is not whole:
            self._gathered = (whole, apply(Node, Gather(self._view), whole))
        return self._gathered[1]

    @property
    def _positions(self) -> Array:
        return self._storage.positions if self._view is None else self._view

    def _at(self, positions: Any) -> Any:
        """The elements at some of `_positions`: a view exactly where NumPy made one."""
        if not np.ndim(positions):
            found = self._storage.assigned.get(int(positions))
            found = element(self._storage.node, int(positions)) if found is None else found
            return quantity_of(found) if isinstance(found, Node) else exact(found)
        if not np.may_share_memory(positions, self._positions):
            return result_of(Gather(positions), self._storage.settled())
        view = object.__new__(UncertainArray)
        view._storage, view._view, view._gathered = self._storage, positions, None
        return view

    def __getitem__(self, key: Any) -> Any:
        return self._at(self._positions[key])

    def __setitem__(self, key: Any, values: Any) -> None:
        positions, new = self._positions[key], operand(values)
        if not np.ndim(positions) and type(value_of(new)) is float:
            self._storage.assigned[int(positions)] = new
            return
        whole = self._view is None and (key is ... or (type(key) is slice and key == slice(None)))
        if whole and isinstance(new, Node) and np.shape(new._value) == self.shape:  # as in a += b
            self._storage.node, self._storage.assigned = new, {}
            return
        picks = np.empty(np.shape(positions), np.intp)
        picks[...] = numbered(np.shape(value_of(new)))
        self._storage.overwrite(np.ravel(positions), picks.ravel(), new)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def shape(self) -> tuple[int, ...]:
        return (self._storage.node._value if self._view is None else self._view).shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(object)

    # Per element.

    @property
    def n(self) -> Array:
        return self._node._value.copy()

    @property
    def s(self) -> Array:
        return checked_uncertainties(self._node)

    nominal_values, std_devs = n, s

    @property
    def means(self) -> Array:
        return distribution_of(self._node).moments().mean.copy()

    @property
    def stds(self) -> Array:
        return distribution_of(self._node).moments().std.copy()

    def interval(self, p: float = 0.95) -> tuple[Array, Array]:
        """The low ends and the high ends of the elements' equal-tailed coverage intervals."""
        return distribution_of(self._node).intervals(checks.probability("p", p))

    # As on an ndarray.

    @property
    def T(self) -> "UncertainArray":
        return self.transpose()

    @property
    def flat(self) -> Iterator[UncertainQuantity]:
        return (self._at(position) for position in self._positions.flat)

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return self._at(self._positions.reshape(*shape, **options))

    def transpose(self, *axes: Any) -> Any:
        return self._at(self._positions.transpose(*axes))

    def ravel(self, order: Any = "C") -> Any:
        return self._at(self._positions.ravel(order))

    def flatten(self, order: Any = "C") -> Any:
        return self._at(self._positions.flatten(order))

    def squeeze(self, axis: Any = None) -> Any:
        return self._at(self._positions.squeeze(axis))

    def item(self, *index: Any) -> UncertainQuantity:
        return self._at(self._positions.item(*index))

    def tolist(self) -> list[Any]:
        return np.asarray(self).tolist()

    def copy(self) -> "UncertainArray":
        return from_node(self._node)

    def astype(self, dtype: Any) -> Array:
        return np.asarray(self, dtype)

    def sum(self, *args: Any, **options: Any) -> Any:
        return np.sum(self, *args, **options)

    def mean(self, *args: Any, **options: Any) -> Any:
        return np.mean(self, *args, **options)

    def prod(self, *args: Any, **options: Any) -> Any:
        return np.prod(self, *args, **options)

    def cumsum(self, *args: Any, **options: Any) -> Any:
        return np.cumsum(self, *args, **options)

    def min(self, *args: Any, **options: Any) -> Any:
        return np.min(self, *args, **options)

    def max(self, *args: Any, **options: Any) -> Any:
        return np.max(self, *args, **options)

    def argmin(self, *args: Any, **options: Any) -> Any:
        return self.n.argmin(*args, **options)

    def argmax(self, *args: Any, **options: Any) -> Any:
        return self.n.argmax(*args, **options)

    def argsort(self, *args: Any, **options: Any) -> Any:
        return self.n.argsort(*args, **options)

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """An object array of scalar quantities. As floats it raises, unless all are exact."""
        if copy is False:
            raise ValueError("an UncertainArray cannot become an ndarray without a copy")
        objects = np.fromiter(self.flat, object, self.size).reshape(self.shape)
        return objects if dtype is None else objects.astype(dtype)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __copy__(self) -> "UncertainArray":
        return self.copy()

    def __deepcopy__(self, memo: Any) -> "UncertainArray":
        return self.copy()

    def __reduce__(self) -> Any:
        return restore, ("array", self._node)

    def _text(self, show: Any, **options: Any) -> str:
        formatter: Any = {"int": lambda position: show(self._at(position))}
        return np.array2string(self._positions, formatter=formatter, **options)

    def __format__(self, format_spec: str) -> str:
        return self._text(lambda q: format(q, format_spec))

    def __str__(self) -> str:
        return self._text(str)

    def __repr__(self) -> str:
        return f"UncertainArray({self._text(str, separator=', ', prefix='UncertainArray(')})"


@restores("array")
def from_node(node: Node) -> Any:
    """What users hold for a node: a quantity or an array."""
    if type(node._value) is float:
        return quantity_of(node)
    array = object.__new__(UncertainArray)
    array._storage, array._view, array._gathered = _Storage(node), None, None
    return array


def result_of(op: Any, *operands: Any) -> Any:
    value = op.value(*map(value_of, operands))
    if type(value) is float:
        return make(UncertainQuantity, op, operands, value)
    return from_node(make(Node, op, operands, value))
