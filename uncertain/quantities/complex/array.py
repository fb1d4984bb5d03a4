"""An `UncertainArray` with complex elements: two real arrays of one layout."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base import Array, Reduced, restore, restores
from ...base.numerics import numbered
from ...graph import Node, apply, flatten, unflatten_all, value_of
from ...graph.operations import Gather
from ..array import Storage, UncertainArray, array_of, from_node
from ..coercion import HoldsArray, HoldsParts, holds_complex, only_real, operand
from ..scalar import quantity_of
from . import formulas
from .formulas import Pair
from .scalar import UncertainComplex, as_one_input, bracketed, from_pair, joined, scalar_pair


class ComplexArray(HoldsParts, UncertainArray):
    """It has no `_node`, so whatever is not written for complex numbers refuses it."""

    __slots__ = ()
    _imaginary: Storage  # `_storage` has the real parts

    def __init__(self, values: Any) -> None:
        if not isinstance(whole := made_complex(values), ComplexArray):
            raise TypeError("values must be a list or an array; one number is an UncertainComplex")
        self._hold(whole._storage, whole._imaginary, None)

    def _hold(self, real: Storage, imag: Storage, view: Array | None) -> ComplexArray:
        self._storage, self._imaginary, self._view, self._gathered = real, imag, view, None
        return self

    @property
    def _node(self) -> Node:
        raise only_real()

    @property
    def real(self) -> UncertainArray:
        return array_of(self._storage, self._view)

    @property
    def imag(self) -> UncertainArray:
        return array_of(self._imaginary, self._view)

    def _at(self, positions: Any) -> Any:
        storages = self._storage, self._imaginary
        if not np.ndim(positions):
            found = [storage.at(int(positions)) for storage in storages]
            return from_pair(Pair(*[quantity_of(x) if isinstance(x, Node) else x for x in found]))
        view = object.__new__(ComplexArray)._hold(*storages, positions)
        return view if np.may_share_memory(positions, self._positions) else view.copy()

    def _assign(self, positions: Any, values: Any, everything: bool = False) -> None:
        """Both parts are read first, as the values may be a view of this array."""
        new = [
            from_node(x) if isinstance(x := operand(part), Node) else x for part in pair_of(values)
        ]
        for part, each in zip((self.real, self.imag), new):
            part._assign(positions, each, everything)

    @property
    def n(self) -> Array:
        return as_complex(self.real.n, self.imag.n)

    nominal_values = n

    @property
    def means(self) -> Array:
        return as_complex(self.real.means, self.imag.means)

    def copy(self) -> ComplexArray:
        return _of_nodes(self.real._node, self.imag._node)

    def fill(self, value: Any) -> None:
        self[...] = value

    def resize(self, *shape: Any, refcheck: bool = True) -> None:
        raise TypeError("a complex array cannot be resized in place: use reshape or np.resize")

    def __reduce__(self) -> Reduced:
        return restore, ("complex array", *flatten([self.real._node, self.imag._node]))

    def _cells(self, format_spec: str) -> Callable[[int], str]:
        real, imag = (part._cells(bracketed(format_spec)) for part in (self.real, self.imag))
        return lambda position: joined(format_spec, real(position), imag(position))

    def __str__(self) -> str:
        return self._text(separator=", ")

    def __format__(self, format_spec: str) -> str:
        return self._text(format_spec, separator=", ")

    def __repr__(self) -> str:
        return f"UncertainArray({self._text(separator=', ', prefix='UncertainArray(')})"


def as_complex(real: Any, imag: Any) -> Any:
    """Of plain parts. Unlike real + 1j*imag, it keeps infinities and the signs of zeros."""
    found = np.empty(np.broadcast_shapes(np.shape(real), np.shape(imag)), complex)
    found.real, found.imag = real, imag
    return found if found.ndim else complex(found)


def _of_nodes(real: Node, imag: Node) -> ComplexArray:
    return object.__new__(ComplexArray)._hold(Storage(real), Storage(imag), None)


@restores("complex array")
def _unpickled(records: list[tuple[Any, ...]], places: list[int]) -> ComplexArray:
    nodes = unflatten_all(records)
    return _of_nodes(*[nodes[place] for place in places])


def _plain_if_exact(value: Any) -> Any:
    node = operand(value)
    if not isinstance(node, Node):
        return node
    is_exact = node._op is not None and not any(isinstance(arg, Node) for arg in node._args)
    return node._value if is_exact else from_node(node)


def pair_of(value: Any) -> Pair:
    """Of anything numeric, real or complex."""
    if (pair := scalar_pair(value)) is not None:
        return pair
    if not holds_complex(value):
        return Pair(_plain_if_exact(value))
    if isinstance(value, list | tuple) and all(isinstance(each, HoldsArray) for each in value):
        value = np.stack(value)
    if not isinstance(value, HoldsParts) and (value := np.asanyarray(value)).dtype == object:
        pairs = [pair_of(each) for each in value.flat]
        parts = (np.fromiter(each, object).reshape(value.shape) for each in zip(*pairs))
        return Pair(*map(_plain_if_exact, parts))
    return Pair(_plain_if_exact(value.real), _plain_if_exact(value.imag))


def from_parts(pair: Pair) -> UncertainComplex | ComplexArray:
    parts = [operand(part) for part in pair]
    if not (shape := np.broadcast_shapes(*[np.shape(value_of(part)) for part in parts])):
        return from_pair(Pair(*[quantity_of(x) if isinstance(x, Node) else x for x in parts]))
    nodes = [_spread_to(shape, part) for part in parts]
    if all(map(formulas.is_input, nodes)) and len({node._args[0].tag(None) for node in nodes}) == 1:
        return _of_nodes(*as_one_input(*nodes))
    return _of_nodes(*nodes)


def made_complex(value: Any) -> Any:
    """Anything numeric as a complex quantity or array."""
    return from_parts(pair_of(value))


def full_parts(value: Any) -> Pair:
    """Both uncertain, and of the same shape."""
    whole = made_complex(value)
    return Pair(whole.real, whole.imag)


def _spread_to(shape: tuple[int, ...], part: Any) -> Node:
    own = np.shape(value_of(part))
    if isinstance(part, Node) and own == shape:
        return part
    return apply(Node, Gather(np.broadcast_to(numbered(own), shape)), part)


UncertainArray._with_complex_elements = ComplexArray
