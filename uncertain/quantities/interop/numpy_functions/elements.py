"""Functions that make, test, limit or write out elements, each apart from the others."""

import re
from typing import Any

import numpy as np

from ....base import checks
from ...array import Operand, UncertainArray
from ...coercion import UNCERTAIN, kind_of
from .table import FUNCTIONS, Function, estimates, implements, is_uncertain, lifted, require_plain


def _of_estimates(function: Function) -> Function:
    def implementation(array: Operand, /, **options: object) -> object:
        require_plain(function, **options)
        return function(estimates(array), **options)

    return implementation


def _of_truth(function: Function) -> Function:
    """As for `bool`, only an exact 0 is false."""
    return lambda a, /, **options: function(np.asarray(lifted(a) != 0), **options)


def _filled(value: float) -> Function:
    return lambda a, dtype=None, shape=None: full_like(a, value, dtype, shape)


_QUERIES = "shape ndim size argmin argmax nanargmin nanargmax argsort iscomplexobj isrealobj"
FUNCTIONS.update({getattr(np, name): _of_estimates(getattr(np, name)) for name in _QUERIES.split()})
FUNCTIONS[np.any], FUNCTIONS[np.all] = _of_truth(np.any), _of_truth(np.all)
FUNCTIONS[np.real] = lifted
FUNCTIONS[np.imag] = FUNCTIONS[np.zeros_like] = FUNCTIONS[np.empty_like] = _filled(0.0)
FUNCTIONS[np.ones_like] = _filled(1.0)
FUNCTIONS[np.array_equal] = lambda a, b: np.shape(a) == np.shape(b) and bool(np.all(lifted(a) == b))


@implements(np.result_type)
def result_type(*things: Any) -> np.dtype[Any]:
    return np.result_type(*[object if kind_of(each) in UNCERTAIN else each for each in things])


@implements(np.full_like)
def full_like(a: Operand, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    """Another dtype than the array's own gives a plain array."""
    shape = np.shape(a) if shape is None else shape  # type: ignore[arg-type]
    if dtype is not None and np.dtype(dtype) != object:
        return np.full(shape, fill_value, dtype)
    return np.copy(np.broadcast_to(lifted(fill_value), shape))


@implements(np.copyto)
def copyto(dst: Any, src: Any, casting: str = "same_kind") -> None:
    if not isinstance(dst, UncertainArray) and getattr(dst, "dtype", None) != np.dtype(object):
        raise TypeError(
            "a float array cannot hold uncertain numbers: make a new array, as a = a + x does "
            "in place of a += x, or start from an UncertainArray"
        )
    checks.one_of("casting", casting, ("safe", "same_kind", "unsafe"))
    whole = isinstance(dst, UncertainArray) or not is_uncertain(src)
    dst[...] = src if whole else np.asarray(src)


@implements(np.clip)
def clip(a: Any, a_min: Any = None, a_max: Any = None, min: Any = None, max: Any = None) -> Any:
    if (a_min is not None or a_max is not None) and (min is not None or max is not None):
        raise ValueError("clip takes a_min and a_max, or min and max, but not both")
    low, high = (a_min, a_max) if min is None and max is None else (min, max)
    a = np.copy(lifted(a)) if low is None and high is None else lifted(a)
    a = a if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


@implements(np.round, np.around)
def rounded(a: Any, decimals: int = 0) -> Any:
    a, unit = lifted(a), 10.0 ** abs(checks.integer("decimals", decimals, -308, 308))
    if decimals == 0:
        return np.rint(a)
    return np.rint(a * unit) / unit if decimals > 0 else np.rint(a / unit) * unit


@implements(np.savetxt)
def savetxt(fname: Any, X: Any, fmt: Any = "%.18e", **options: Any) -> None:
    if set(re.findall(r"%[^a-zA-Z%]*([a-zA-Z%])", "".join(fmt))) - set("sr%"):
        raise TypeError(
            "savetxt writes uncertain numbers with fmt='%s' only; for floats, write the estimates "
            "(.n) or the means, and to keep everything, use uncertain.save"
        )
    np.savetxt(fname, np.asarray(X), fmt, **options)
