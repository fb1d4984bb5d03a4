"""How NumPy's ufuncs and functions reach quantities and arrays. What is not listed raises."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...graph.operations import UFUNCS
from ..array import UncertainArray, result_of
from ..coercion import UNCERTAIN, kind_of, operand
from ..numpy_hooks import NumPyHooks
from ..scalar import UncertainQuantity, Variable
from . import comparisons, numpy_functions

_SCALARS = {float, UncertainQuantity, Variable}
_BY_ESTIMATE = {np.isnan, np.isinf, np.isfinite, np.signbit}
_REDUCTIONS: dict[np.ufunc, Callable[..., object]]
_REDUCTIONS = {np.add: np.sum, np.multiply: np.prod, np.minimum: np.min, np.maximum: np.max}


def ufunc(function: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    plain_call = method == "__call__" and not options
    if plain_call and function in UFUNCS and _SCALARS.issuperset(map(type, inputs)):
        return result_of(UFUNCS[function], *inputs)  # the common case, quickly
    if any(map(_is_anothers, inputs)):
        return NotImplemented
    if (out := options.pop("out", None)) is not None:
        if not (isinstance(out[0], UncertainArray) or out[0].dtype == object):
            raise TypeError(
                "a float array cannot hold uncertain numbers: write a = a + x, not a += x"
            )
        out[0][...] = ufunc(function, method, inputs, options)
        return out[0]
    if method == "reduce" and function in _REDUCTIONS:
        return _REDUCTIONS[function](*inputs, **{"axis": 0, **options})
    if method == "outer":
        first = np.reshape(inputs[0], np.shape(inputs[0]) + (1,) * np.ndim(inputs[1]))
        return ufunc(function, "__call__", (first, inputs[1]), options)
    if method == "__call__" and not options:
        if function in UFUNCS:
            return result_of(UFUNCS[function], *map(operand, inputs))
        if function is np.matmul:
            return numpy_functions.matmul(*inputs)
        if function in _BY_ESTIMATE:
            return function(*map(numpy_functions.estimates, inputs))
        if function in comparisons.UFUNCS:
            return comparisons.compare(function, *inputs)
    called = function.__name__ + ("" if method == "__call__" else f".{method}")
    raise _unsupported(called + (f" with {', '.join(options)}" if options else ""))


def function(called: Any, types: Iterable[type], args: Any, options: dict[str, object]) -> object:
    ours = (UncertainArray, UncertainQuantity, np.ndarray)
    if not all(issubclass(kind, ours) for kind in types):
        return NotImplemented
    if called not in numpy_functions.FUNCTIONS:
        raise _unsupported(called.__name__)
    for name in ("out", "dtype"):
        if options.pop(name, None) not in (None, object):
            raise _unsupported(f"{called.__name__} with {name}")
    return numpy_functions.FUNCTIONS[called](*args, **options)


def _is_anothers(value: object) -> bool:
    """Whether pint, pandas or the like should take over, and call back with their insides."""
    ours = isinstance(value, np.ndarray) or kind_of(value) in UNCERTAIN
    return not ours and hasattr(value, "__array_ufunc__")


def _unsupported(name: str) -> TypeError:
    return TypeError(
        f"numpy's {name} is not supported for uncertain numbers: use uncertain.wrap, or apply it "
        "to the estimates (.n) or the means if the uncertainty may be dropped"
    )


def install() -> None:
    NumPyHooks._on_ufunc, NumPyHooks._on_function = ufunc, function
