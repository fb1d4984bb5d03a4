"""The methods that NumPy looks for on quantities and arrays."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np


class NumPyHooks:
    """The dispatch is imported late, as it needs the very classes that inherit from this one."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatch().ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return _dispatch().function(function, types, args, options)


@cache
def _dispatch() -> Any:
    from .interop import numpy_dispatch

    return numpy_dispatch


def _method(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda *operands: ufunc(*operands)


class UfuncMethods:
    """A ufunc on an object array calls the method of that name on each element."""

    __slots__ = ()

    sqrt = _method(np.sqrt)
    cbrt = _method(np.cbrt)
    exp = _method(np.exp)
    exp2 = _method(np.exp2)
    expm1 = _method(np.expm1)
    log = _method(np.log)
    log2 = _method(np.log2)
    log10 = _method(np.log10)
    log1p = _method(np.log1p)
    sin = _method(np.sin)
    cos = _method(np.cos)
    tan = _method(np.tan)
    arcsin = _method(np.arcsin)
    arccos = _method(np.arccos)
    arctan = _method(np.arctan)
    sinh = _method(np.sinh)
    cosh = _method(np.cosh)
    tanh = _method(np.tanh)
    arcsinh = _method(np.arcsinh)
    arccosh = _method(np.arccosh)
    arctanh = _method(np.arctanh)
    radians = _method(np.radians)
    degrees = _method(np.degrees)
    deg2rad = _method(np.deg2rad)
    rad2deg = _method(np.rad2deg)
    fabs = _method(np.fabs)
    rint = _method(np.rint)
    conjugate = _method(np.conjugate)
    arctan2 = _method(np.arctan2)
    hypot = _method(np.hypot)
    fmod = _method(np.fmod)
