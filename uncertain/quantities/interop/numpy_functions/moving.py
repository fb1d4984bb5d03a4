"""Functions that only move elements. NumPy itself is run on the elements' positions."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....base import Array
from ....base.numerics import numbered
from ....graph import value_of
from ....graph.operations import Gather
from ...array import Operand, Uncertain, UncertainArray, result_of
from ...coercion import operand
from .table import FUNCTIONS, Function, implements, is_uncertain, lifted, require_plain, unsupported


def positions_of(array: Uncertain) -> Any:
    return array._positions if isinstance(array, UncertainArray) else np.intp(0)


def taken(array: Uncertain, positions: Any) -> Any:
    """The elements at what a function made of `positions_of(array)`."""
    if isinstance(positions, list | tuple):
        return type(positions)(taken(array, each) for each in positions)
    if isinstance(array, UncertainArray):
        return array._at(positions)
    return result_of(Gather(positions), array)


def _moving(function: Function) -> Function:
    def implementation(array: Any, /, *args: object, **options: object) -> object:
        require_plain(function, *args, **options)
        array = lifted(array)
        return taken(array, function(positions_of(array), *args, **options))

    return implementation


def _moving_each(function: Function) -> Function:
    """For a function with one result per array. The plain ones stay plain."""

    def implementation(*arrays: Any, **options: object) -> object:
        ours = {i: lifted(array) for i, array in enumerate(arrays) if is_uncertain(array)}
        given = [positions_of(ours[i]) if i in ours else array for i, array in enumerate(arrays)]
        moved = function(*given, **options)
        if isinstance(moved, np.ndarray):
            return taken(ours[0], moved)
        return tuple(taken(ours[i], each) if i in ours else each for i, each in enumerate(moved))

    return implementation


def _laid_end_to_end(arrays: Iterable[Operand]) -> tuple[list[object], list[Array]]:
    operands = [operand(array) for array in arrays]
    shapes = [np.shape(value_of(each)) for each in operands]
    starts = np.cumsum([0, *map(math.prod, shapes)])
    return operands, [start + numbered(shape) for start, shape in zip(starts, shapes)]


def _joining(function: Function) -> Function:
    def implementation(arrays: Iterable[Operand], axis: Any = ...) -> object:
        operands, positions = _laid_end_to_end(arrays)
        joined = function(positions) if axis is ... else function(positions, axis)
        return result_of(Gather(joined), *operands)

    return implementation


def _among_zeros(function: Function) -> Function:
    """For a function that fills the other places with 0, which is the position of a zero here."""

    def implementation(array: Operand, k: int = 0) -> object:
        operands, (_, positions) = _laid_end_to_end([0.0, array])
        return result_of(Gather(function(positions, k)), *operands)

    return implementation


_MECHANISMS = {
    _moving: "transpose swapaxes moveaxis rollaxis matrix_transpose squeeze expand_dims "
    "broadcast_to flip fliplr flipud rot90 roll tile repeat take take_along_axis delete "
    "diagonal copy split array_split hsplit vsplit dsplit",
    _moving_each: "atleast_1d atleast_2d atleast_3d meshgrid",
    _joining: "concatenate stack vstack hstack column_stack dstack",
    _among_zeros: "diagflat tril triu",
}
for _mechanism, _names in _MECHANISMS.items():
    FUNCTIONS.update({getattr(np, name): _mechanism(getattr(np, name)) for name in _names.split()})
for _function in (sliding_window_view, np.fft.fftshift, np.fft.ifftshift):
    FUNCTIONS[_function] = _moving(_function)
FUNCTIONS[np.ravel] = lambda a, order="C": np.atleast_1d(lifted(a)).ravel(order)


@implements(np.reshape)
def reshape(a: Any, *shape: Any, order: Any = "C", **options: Any) -> Any:
    order = a._layout_free(order) if isinstance(a, UncertainArray) else order
    return _moving(np.reshape)(a, *shape, order=order, **options)


@implements(np.resize)
def resize(a: Any, new_shape: Any) -> Any:
    return _moving(np.resize)(a if np.size(a) else 0.0, new_shape)


@implements(np.broadcast_arrays)
def broadcast_arrays(*arrays: Any) -> tuple[Any, ...]:
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    return tuple(a if np.shape(a) == shape else np.broadcast_to(a, shape) for a in arrays)


@implements(np.diag)
def diag(v: Any, k: int = 0) -> Any:
    return np.diagonal(v, k) if np.ndim(v) == 2 else _among_zeros(np.diag)(v, k)


@implements(np.where)
def where(condition: Any, x: Operand, y: Operand) -> Any:
    if is_uncertain(condition):
        raise TypeError("the condition of where must be plain booleans")
    operands, positions = _laid_end_to_end([x, y])
    return result_of(Gather(np.where(condition, *positions)), *operands)


@implements(np.append)
def append(arr: Operand, values: Operand, axis: int | None = None) -> Uncertain:
    operands, (first, second) = _laid_end_to_end([arr, values])
    return result_of(Gather(np.append(first, second, axis)), *operands)


@implements(np.insert)
def insert(arr: Operand, obj: Any, values: Operand, axis: int | None = None) -> Uncertain:
    require_plain(np.insert, obj)
    operands, (old, new) = _laid_end_to_end([arr, values])
    return result_of(Gather(np.insert(old, obj, new, axis)), *operands)


@implements(np.pad)
def pad(
    array: Operand,
    pad_width: Any,
    mode: Any = "constant",
    constant_values: Operand | None = None,
    reflect_type: str | None = None,
) -> Uncertain:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise unsupported(f"pad with mode={mode!r}")
    if reflect_type not in (None, "even"):
        raise unsupported(f"pad with reflect_type={reflect_type!r}")
    filler = 0.0 if constant_values is None else constant_values
    operands, (inside, outside) = _laid_end_to_end([array, filler])
    options: dict[str, Any] = {"reflect_type": reflect_type} if reflect_type else {}
    if mode == "constant" or constant_values is not None:
        options["constant_values"] = outside
    return result_of(Gather(np.pad(inside, pad_width, mode, **options)), *operands)


@implements(np.sort)
def sort(a: Any, axis: int | None = -1, kind: Any = None, stable: bool | None = None) -> Any:
    """By the estimates, as `sorted` does; and stable, unless another kind is asked for."""
    a, axis = (np.ravel(a), 0) if axis is None else (a, axis)
    stable = True if kind is None and stable is None else stable
    return np.take_along_axis(a, np.argsort(a, axis, kind, stable=stable), axis)


@implements(np.apply_along_axis)
def apply_along_axis(func1d: Function, axis: int, arr: Any, /, *args: Any, **options: Any) -> Any:
    lanes = np.moveaxis(arr, axis, -1)
    axis, stack = axis % lanes.ndim, lanes.shape[:-1]
    if not math.prod(stack):
        raise ValueError("apply_along_axis has nothing to apply to: another axis has length 0")
    results = [func1d(lanes[(*place, ...)], *args, **options) for place in np.ndindex(stack)]
    found = np.stack([lifted(r) for r in results] if any(map(is_uncertain, results)) else results)
    own = range(len(stack), len(stack) + found.ndim - 1)
    found = np.reshape(found, stack + found.shape[1:])
    return np.moveaxis(found, own, range(axis, axis + len(own))) if own else found


# These serve complex arrays as they are.
BY_POSITIONS = [getattr(np, name) for name in _MECHANISMS[_moving].split()]
BY_POSITIONS += [np.reshape, np.resize, sliding_window_view, np.fft.fftshift, np.fft.ifftshift]
