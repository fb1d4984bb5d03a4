"""The methods that NumPy looks for on quantities and arrays."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..graph.operations import UFUNCS

# On an object array, these use Python's operators. Other ufuncs call a method of their own name.
_BY_OPERATOR = (
    "add subtract multiply divide power negative positive absolute square reciprocal remainder "
    "floor_divide minimum maximum fmin fmax sign floor ceil trunc"
)


class NumPyHooks:
    """`interop.numpy_dispatch` sets the handlers: it needs the classes that inherit from this."""

    __slots__ = ()
    _on_ufunc: ClassVar[Callable[..., Any]]
    _on_function: ClassVar[Callable[..., Any]]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return NumPyHooks._on_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return NumPyHooks._on_function(function, types, args, options)


class UfuncMethods:
    """Has a method for each declared ufunc that needs one."""

    __slots__ = ()


def _method(ufunc: np.ufunc) -> Callable[..., object]:
    def method(*operands: object) -> object:
        return ufunc(*operands)  # type: ignore[arg-type]

    method.__name__ = name = ufunc.__name__
    method.__doc__ = f"`np.{name}` of this quantity. NumPy calls it on object arrays."
    return method


for _ufunc in UFUNCS:
    if "O" in "".join(_ufunc.types) and _ufunc.__name__ not in _BY_OPERATOR.split():
        setattr(UfuncMethods, _ufunc.__name__, _method(_ufunc))
