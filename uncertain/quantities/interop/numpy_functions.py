"""NumPy's functions for uncertain arrays, built from a few operations of the graph."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from ...base import Array, checks
from ...base.numerics import numbered
from ...graph import Node, value_of
from ...graph.operations import CUMULATIVE_SUM, POSITIVE, SUM, Gather, Interpolate, MatrixFunction
from ..array import Axes, Operand, Uncertain, UncertainArray, from_node, result_of
from ..coercion import operand

_Function: TypeAlias = Callable[..., Any]
_F = TypeVar("_F", bound=_Function)
FUNCTIONS: dict[_Function, _Function] = {}
_MOST_PRODUCTS = 2**27


def _for(*numpy_functions: _Function) -> Callable[[_F], _F]:
    def register(implementation: _F) -> _F:
        FUNCTIONS.update(dict.fromkeys(numpy_functions, implementation))
        return implementation

    return register


def estimates(value: object) -> Any:
    return value_of(operand(value))


def lifted(value: object) -> Any:
    """Anything numeric as a quantity or an uncertain array."""
    if isinstance(value, UncertainArray):
        return value
    node = operand(value)
    return from_node(node) if isinstance(node, Node) else result_of(POSITIVE, node)


def _is_uncertain(value: object) -> bool:
    return isinstance(operand(value), Node)


# Functions that only move elements are run on the elements' positions.


def _moving(function: _Function) -> _Function:
    def implementation(array: object, *args: object, **options: object) -> object:
        array = lifted(array)
        if not isinstance(array, UncertainArray):
            return result_of(Gather(function(np.intp(0), *args, **options)), array)
        moved = function(array._positions, *args, **options)
        return [array._at(m) for m in moved] if isinstance(moved, list) else array._at(moved)

    return implementation


def _laid_end_to_end(arrays: Iterable[Operand]) -> tuple[list[object], list[Array]]:
    operands = [operand(array) for array in arrays]
    shapes = [np.shape(value_of(each)) for each in operands]
    starts = np.cumsum([0, *map(math.prod, shapes)])
    return operands, [start + numbered(shape) for start, shape in zip(starts, shapes)]


def _joining(function: _Function) -> _Function:
    def implementation(arrays: Iterable[Operand], *args: object, **options: object) -> object:
        operands, positions = _laid_end_to_end(arrays)
        return result_of(Gather(function(positions, *args, **options)), *operands)

    return implementation


def _of_estimates(function: _Function) -> _Function:
    return lambda array, *args, **options: function(estimates(array), *args, **options)


_MOVING = (
    "reshape ravel transpose swapaxes moveaxis squeeze expand_dims broadcast_to flip fliplr "
    "flipud roll tile repeat take delete diagonal atleast_1d atleast_2d copy split array_split "
    "take_along_axis "
)
for _name in _MOVING.split():
    FUNCTIONS[getattr(np, _name)] = _moving(getattr(np, _name))
for _function in (np.concatenate, np.stack, np.vstack, np.hstack, np.column_stack, np.dstack):
    FUNCTIONS[_function] = _joining(_function)
for _query in (np.shape, np.ndim, np.size, np.argmin, np.argmax, np.argsort, np.iscomplexobj):
    FUNCTIONS[_query] = _of_estimates(_query)
FUNCTIONS[np.real] = lifted
FUNCTIONS[np.zeros_like] = lambda a, **options: lifted(np.zeros_like(estimates(a), **options))
FUNCTIONS[np.ones_like] = lambda a, **options: lifted(np.ones_like(estimates(a), **options))
FUNCTIONS[np.empty_like] = FUNCTIONS[np.zeros_like]
FUNCTIONS[np.array_equal] = lambda a, b: np.shape(a) == np.shape(b) and bool(np.all(lifted(a) == b))


@_for(np.where)
def where(condition: Array, x: Operand, y: Operand) -> Uncertain:
    if _is_uncertain(condition):
        raise TypeError("the condition of where must be plain booleans")
    operands, positions = _laid_end_to_end([x, y])
    return result_of(Gather(np.where(condition, *positions)), *operands)


@_for(np.append)
def append(arr: Operand, values: Operand, axis: int | None = None) -> Uncertain:
    operands, (first, second) = _laid_end_to_end([arr, values])
    return result_of(Gather(np.append(first, second, axis)), *operands)


@_for(np.insert)
def insert(
    arr: Operand, obj: int | slice | Array, values: Operand, axis: int | None = None
) -> Uncertain:
    operands, (old, new) = _laid_end_to_end([arr, values])
    return result_of(Gather(np.insert(old, obj, new, axis)), *operands)


@_for(np.diag)
def diag(v: UncertainArray, k: int = 0) -> Uncertain:
    return result_of(Gather(np.diag(numbered(v.shape) + 1, k)), 0.0, operand(v))


@_for(np.sort)
def sort(a: Any, axis: int | None = -1) -> Any:
    """By the estimates, as `sorted` does."""
    a, axis = (a.ravel(), 0) if axis is None else (a, axis)
    return np.take_along_axis(a, a.argsort(axis, kind="stable"), axis)


# Reductions.


def _reduce(along_last: Callable[[Any], Any], a: Any, axis: Axes | None, keepdims: bool) -> Any:
    a = lifted(a)
    if not isinstance(a, UncertainArray):
        return along_last(np.atleast_1d(a))
    axes = normalize_axis_tuple(range(a.ndim) if axis is None else axis, a.ndim)  # type: ignore[arg-type]
    kept = [i for i in range(a.ndim) if i not in axes]
    shape, length = a.shape, math.prod(a.shape[i] for i in axes)
    if axes != (a.ndim - 1,):
        a = a.transpose(*kept, *axes).reshape(*[shape[i] for i in kept], length)
    kept_shape = [1 if i in axes else n for i, n in enumerate(shape)]
    return np.reshape(along_last(a), kept_shape) if keepdims else along_last(a)


def _pairwise(combine: np.ufunc) -> _Function:
    """A tree of elementwise operations, log n deep."""

    def along_last(a: Any) -> Uncertain:
        if not a.shape[-1]:
            return lifted(combine.reduce(a.n, axis=-1))
        while (half := a.shape[-1] // 2) > 0:
            paired = combine(a[..., :half], a[..., half : 2 * half])
            a = np.concatenate([paired, a[..., -1:]], axis=-1) if a.shape[-1] % 2 else paired
        return result_of(Gather(numbered(a.shape)[..., 0]), a._node)

    return lambda a, axis=None, *, keepdims=False: _reduce(along_last, a, axis, keepdims)


FUNCTIONS[np.prod] = _pairwise(np.multiply)
FUNCTIONS[np.min] = FUNCTIONS[np.amin] = _pairwise(np.minimum)
FUNCTIONS[np.max] = FUNCTIONS[np.amax] = _pairwise(np.maximum)


@_for(np.sum)
def total(a: object, axis: Axes | None = None, *, keepdims: bool = False) -> Any:
    return _reduce(lambda a: result_of(SUM, a._node), a, axis, keepdims)


@_for(np.mean)
def mean(a: object, axis: Axes | None = None, *, keepdims: bool = False) -> Uncertain:
    return _reduce(lambda a: total(a, -1) / a.shape[-1], a, axis, keepdims)


@_for(np.nansum)
def nansum(a: Any, axis: Axes | None = None, *, keepdims: bool = False) -> Uncertain:
    return total(where(np.isnan(a), 0.0, a), axis, keepdims=keepdims)


@_for(np.nanmean)
def nanmean(a: Any, axis: Axes | None = None, *, keepdims: bool = False) -> Any:
    counts = np.sum(~np.isnan(a), axis, keepdims=keepdims)
    return nansum(a, axis, keepdims=keepdims) / np.where(counts, counts, np.nan)


@_for(np.average)
def average(
    a: Any, axis: Any = None, weights: Any = None, returned: bool = False, *, keepdims: bool = False
) -> Any:
    shape = np.shape(a)
    weights = np.ones(shape) if weights is None else weights
    weights = lifted(weights) if _is_uncertain(weights) else estimates(weights)
    if np.shape(weights) != shape:
        if axis is None or np.shape(weights) != (shape[axis],):
            raise ValueError("weights must have the array's shape, or its length along the axis")
        axis_last = np.moveaxis(numbered(shape), axis, -1).shape
        weights = np.moveaxis(np.broadcast_to(weights, axis_last), -1, axis)
    mass = np.sum(weights, axis, keepdims=keepdims)
    result = total(lifted(a) * weights, axis, keepdims=keepdims) / mass
    return (result, mass) if returned else result


@_for(np.cumsum)
def cumsum(a: Any, axis: int | None = None) -> Any:
    a, axis = (a if np.ndim(a) == 1 else np.ravel(a), -1) if axis is None else (a, axis)
    if axis in (-1, a.ndim - 1):
        return result_of(CUMULATIVE_SUM, operand(a))
    return np.moveaxis(cumsum(np.moveaxis(a, axis, -1), -1), -1, axis)


@_for(np.diff)
def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    pieces = [lifted(piece) for piece in (prepend, a, append) if piece is not None]
    edge = list(np.shape(a))
    edge[axis] = 1
    pieces = [piece if np.ndim(piece) else np.broadcast_to(piece, edge) for piece in pieces]
    a = np.moveaxis(np.concatenate(pieces, axis), axis, -1)
    for _ in range(checks.integer("n", n, 0)):
        a = a[..., 1:] - a[..., :-1]
    return np.moveaxis(a, -1, axis)


@_for(np.trapezoid)
def trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Uncertain:
    y = np.moveaxis(lifted(y), axis, -1)
    if x is not None:
        dx = diff(np.moveaxis(lifted(x), axis, -1) if np.ndim(x) > 1 else lifted(x))
    return total((y[..., 1:] + y[..., :-1]) * dx, -1) / 2


@_for(np.clip)
def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


@_for(np.polyval)
def polyval(p: Iterable[Operand], x: Any) -> Uncertain:
    x = lifted(x)
    result = lifted(np.zeros(np.shape(x)))
    for power, coefficient in enumerate(p):
        result = result * x + coefficient if power else result + coefficient
    return result


@_for(np.linspace)
def linspace(start: Any, stop: Operand, num: int = 50, endpoint: bool = True) -> Uncertain:
    return start + np.multiply.outer(np.linspace(0, 1, num, endpoint), lifted(stop) - start)


@_for(np.interp)
def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Uncertain:
    knots, at = estimates(xp), estimates(x)
    paired = np.ndim(knots) == 1 and np.shape(fp) == knots.shape
    if not (paired and len(knots) >= 2 and (np.diff(knots) > 0).all()):
        raise ValueError("xp and fp must be two or more numbers each, with xp rising")
    if not (_is_uncertain(x) or _is_uncertain(xp)):
        cell = np.clip(np.searchsorted(knots, at, side="right") - 1, 0, len(knots) - 2)
        share, fp = np.clip((at - knots[cell]) / np.diff(knots)[cell], 0, 1), lifted(fp)
        result = fp[cell] * (1 - share) + fp[cell + 1] * share
        result = result if left is None else where(at < knots[0], left, result)
        return result if right is None else where(at > knots[-1], right, result)
    if left is not None or right is not None:
        raise TypeError("interp takes left and right only where x and xp are plain numbers")
    if not (_is_uncertain(xp) or _is_uncertain(fp)):
        return result_of(Interpolate(knots, estimates(fp)), operand(x))
    # A draw of x may fall in any cell, so the curve is written as a sum of ramps.
    xp, fp = lifted(xp), lifted(fp)
    ramps = clip((np.expand_dims(lifted(x), -1) - xp[:-1]) / diff(xp), 0.0, 1.0)
    return fp[0] + total(ramps * diff(fp), -1)


# Linear algebra.


def _contract(a: Any, b: Any) -> Uncertain:
    """Σ a·b over the last axis."""
    if a.shape[-1] != b.shape[-1]:
        raise ValueError(f"the inner dimensions differ: {a.shape[-1]} and {b.shape[-1]}")
    if math.prod(np.broadcast_shapes(a.shape, b.shape)) > _MOST_PRODUCTS:
        raise ValueError(f"a matrix product is limited to {_MOST_PRODUCTS:,} multiplications")
    return total(a * b, -1)


def matmul(a: Any, b: Any) -> Uncertain:
    a, b = lifted(a), lifted(b)
    if not (np.ndim(a) and np.ndim(b)):
        raise ValueError("matmul takes arrays, not scalars")
    if b.ndim == 1:
        return _contract(a, b)
    columns = np.swapaxes(b, -1, -2)
    if a.ndim == 1:
        return _contract(a, columns)
    return _contract(a[..., None, :], columns[..., None, :, :])


@_for(np.dot)
def dot(a: Any, b: Any) -> Uncertain:
    a, b = lifted(a), lifted(b)
    if not (np.ndim(a) and np.ndim(b)):
        return a * b
    columns = b if b.ndim == 1 else np.swapaxes(b, -1, -2)
    return _contract(a.reshape(*a.shape[:-1], *[1] * (b.ndim - 1), a.shape[-1]), columns)


FUNCTIONS[np.outer] = lambda a, b: np.multiply.outer(np.ravel(lifted(a)), np.ravel(lifted(b)))
FUNCTIONS[np.trace] = lambda a: total(np.diagonal(a), -1)
FUNCTIONS[np.linalg.inv] = lambda a: result_of(MatrixFunction("inv"), operand(a))
FUNCTIONS[np.linalg.det] = lambda a: result_of(MatrixFunction("det"), operand(a))


@_for(np.linalg.pinv)
def pinv(a: Operand, rcond: float | None = None) -> Uncertain:
    return result_of(MatrixFunction("pinv", 1e-15 if rcond is None else rcond), operand(a))


@_for(np.linalg.solve)
def solve(a: Any, b: Operand) -> Uncertain:
    return matmul(np.linalg.inv(lifted(a) if _is_uncertain(a) else a), b)


@_for(np.linalg.norm)
def norm(x: Any, ord: Any = None, axis: Axes | None = None, keepdims: bool = False) -> Uncertain:
    of_matrix = isinstance(axis, tuple) or (axis is None and np.ndim(x) == 2)
    if ord in (None, "fro") or (ord == 2 and not of_matrix):
        # Dividing by a power of two keeps the squares in range, and costs no digits.
        unit = 2.0 ** math.frexp(np.nanmax(np.abs(estimates(x)), initial=0))[1]
        return np.sqrt(total(np.square(x / unit), axis, keepdims=keepdims)) * unit
    if of_matrix or not isinstance(ord, int | float) or ord == 0:
        raise TypeError(f"linalg.norm with ord={ord!r} is not supported for uncertain numbers here")
    if math.isinf(ord):
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    return total(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)
