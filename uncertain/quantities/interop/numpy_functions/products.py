"""Sums of products: each is a broadcast product, and a sum over the axes that are contracted."""

import math
import string
from collections import Counter
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from ...array import Uncertain
from .moving import positions_of, taken
from .reductions import total
from .table import FUNCTIONS, implements, lifted, unsupported

MOST_PRODUCTS = 2**27


def check_products(count: int) -> None:
    if count > MOST_PRODUCTS:
        raise ValueError(f"a sum of products is limited to {MOST_PRODUCTS:,} multiplications")


def _product(a: Any, b: Any) -> Any:
    check_products(math.prod(np.broadcast_shapes(np.shape(a), np.shape(b))))
    return a * b


def contract(a: Any, b: Any) -> Any:
    """Σ a·b over the last axis."""
    if a.shape[-1] != b.shape[-1]:
        raise ValueError(f"the inner dimensions differ: {a.shape[-1]} and {b.shape[-1]}")
    return total(_product(a, b), -1)


@implements(np.linalg.matmul)
def matmul(a: Any, b: Any) -> Any:
    a, b = lifted(a), lifted(b)
    if not (np.ndim(a) and np.ndim(b)):
        raise ValueError("matmul takes arrays, not scalars")
    if b.ndim == 1:
        return contract(a, b)
    columns = np.swapaxes(b, -1, -2)
    if a.ndim == 1:
        return contract(a, columns)
    return contract(a[..., None, :], columns[..., None, :, :])


@implements(np.inner)
def inner(a: Any, b: Any) -> Uncertain:
    a, b = lifted(a), lifted(b)
    if not (np.ndim(a) and np.ndim(b)):
        return a * b
    return contract(a.reshape(*a.shape[:-1], *[1] * (b.ndim - 1), a.shape[-1]), b)


@implements(np.dot)
def dot(a: Any, b: Any) -> Uncertain:
    a, b = lifted(a), lifted(b)
    return inner(a, np.swapaxes(b, -1, -2) if np.ndim(a) and np.ndim(b) > 1 else b)


FUNCTIONS[np.vdot] = lambda a, b: contract(np.ravel(lifted(a)), np.ravel(lifted(b)))
FUNCTIONS[np.outer] = lambda a, b: np.multiply.outer(np.ravel(lifted(a)), np.ravel(lifted(b)))


@implements(np.tensordot)
def tensordot(a: Any, b: Any, axes: Any = 2) -> Uncertain:
    pairs = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    sides, lengths = [], []
    for side, own in zip((lifted(a), lifted(b)), pairs):
        own = normalize_axis_tuple(own, np.ndim(side))
        side, kept = np.moveaxis(side, own, range(-len(own), 0)), np.ndim(side) - len(own)
        lengths.append(np.shape(side)[kept:])
        sides.append(np.reshape(side, (*np.shape(side)[:kept], math.prod(lengths[-1]))))
    if lengths[0] != lengths[1]:
        raise ValueError(f"the summed axes differ in length: {lengths[0]} and {lengths[1]}")
    return inner(*sides)


@implements(np.cross)
def cross(
    a: Any, b: Any, axisa: int = -1, axisb: int = -1, axisc: int = -1, axis: int | None = None
) -> Uncertain:
    axisa, axisb, axisc = (axisa, axisb, axisc) if axis is None else (axis,) * 3
    a, b = np.moveaxis(lifted(a), axisa, -1), np.moveaxis(lifted(b), axisb, -1)
    if (a.shape[-1], b.shape[-1]) != (3, 3):
        raise ValueError(f"cross takes vectors of length 3, not {a.shape[-1]} and {b.shape[-1]}")
    after, before = [1, 2, 0], [2, 0, 1]
    return np.moveaxis(a[..., after] * b[..., before] - a[..., before] * b[..., after], -1, axisc)


@implements(np.einsum)
def einsum(subscripts: Any, *operands: Any, optimize: object = False) -> Uncertain:
    """From left to right, whatever `optimize` says; an index is summed after its last use."""
    if not isinstance(subscripts, str):
        raise unsupported("einsum with lists for subscripts")
    arrays = [lifted(each) for each in operands]
    # NumPy checks the subscripts and the axes, on arrays of one element.
    np.einsum(subscripts, *[np.ones((1,) * np.ndim(a)) for a in arrays])
    terms, output = _indices(subscripts, [np.ndim(a) for a in arrays])
    order = "".join(dict.fromkeys(output + "".join(terms)))
    result: Any = None
    for done, (term, array) in enumerate(zip(terms, arrays), 1):
        own = "".join(index for index in order if index in term)
        absent = [axis for axis, index in enumerate(order) if index not in term]
        moved = np.expand_dims(np.einsum(f"{term}->{own}", positions_of(array)), absent)
        result = taken(array, moved) if result is None else _product(result, taken(array, moved))
        needed = output + "".join(terms[done:])
        if spent := tuple(order.index(index) for index in own if index not in needed):
            result = total(result, spent, keepdims=True)
    return np.squeeze(result, tuple(range(len(output), len(order))))


def _indices(subscripts: str, dimensions: list[int]) -> tuple[list[str], str]:
    """A letter for every axis of each operand and of the output, also where "..." stands."""
    given, arrow, output = subscripts.replace(" ", "").partition("->")
    terms = given.split(",")
    dotted = [ndim - len(term.replace("...", "")) for term, ndim in zip(terms, dimensions)]
    spare = "".join(c for c in string.ascii_letters if c not in subscripts)[: max(dotted)]
    if not arrow:
        output = "..." + "".join(
            sorted(c for c, n in Counter(given).items() if n == 1 and c != ",")
        )
    terms = [term.replace("...", spare[len(spare) - n :]) for term, n in zip(terms, dotted)]
    return terms, output.replace("...", spare)
