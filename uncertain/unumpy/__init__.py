"""What scripts import from `uncertainties.unumpy`, vectorised."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import umath
from ..base import Array, checks
from ..graph import Independent, Node, input_node, value_of
from ..graph.operations import ELEMENTWISE
from ..laws import NORMAL
from ..quantities.array import from_node, result_of
from ..quantities.coercion import operand
from ..quantities.inputs import together
from ..quantities.scalar import Variable
from . import ulinalg

__all__ = [
    "arccos", "arccosh", "arcsin", "arcsinh", "arctan", "arctan2", "arctanh", "asinh",
    "ceil", "copysign", "cos", "cosh", "degrees", "erf", "erfc", "exp",
    "expm1", "fabs", "floor", "fmod", "gamma", "hypot", "isinf", "isnan",
    "ldexp", "lgamma", "log", "log10", "log1p", "modf", "nominal_values", "pow",
    "radians", "sin", "sinh", "sqrt", "std_devs", "tan", "tanh", "trunc",
    "uarray", "ulinalg",
]  # fmt: skip


def uarray(nominal_values: Any, std_devs: Any) -> Any:
    """An array of independent normal inputs. NaN passes, as a missing value."""
    names = ("nominal_values", "std_devs")
    values, stds = together(
        names, checks.floats(names[0], nominal_values), checks.floats(names[1], std_devs)
    )
    if not values.ndim:
        return Variable(float(values), float(stds))
    if (bad := np.isinf(values) | np.isinf(stds) | (stds < 0)).any():
        Variable(float(values[bad][0]), float(stds[bad][0]))  # raises, naming the cause
    return from_node(input_node(Node, Independent(NORMAL, values, stds)))


def nominal_values(arr: Any) -> Array:
    return np.array(value_of(operand(arr)))


def std_devs(arr: Any) -> Array:
    node = operand(arr)
    return np.asarray(from_node(node).s) if isinstance(node, Node) else np.zeros(np.shape(node))


def _vectorised(name: str) -> Callable[..., Any]:
    op = ELEMENTWISE[name]

    def function(*arrays: Any) -> Any:
        if len(arrays) != op.arity:
            raise TypeError(f"{name} takes {op.arity} argument(s), not {len(arrays)}")
        operands = [operand(array) for array in arrays]
        uncertain = any(isinstance(each, Node) for each in operands)
        return result_of(op, *operands) if uncertain else op.value(*operands)

    function.__name__ = name
    return function


arccos = _vectorised("arccos")
arccosh = _vectorised("arccosh")
arcsin = _vectorised("arcsin")
arcsinh = _vectorised("arcsinh")
arctan = _vectorised("arctan")
arctan2 = _vectorised("arctan2")
arctanh = _vectorised("arctanh")
asinh = _vectorised("arcsinh")
copysign = _vectorised("copysign")
cos = _vectorised("cos")
cosh = _vectorised("cosh")
degrees = _vectorised("degrees")
erf = _vectorised("erf")
erfc = _vectorised("erfc")
exp = _vectorised("exp")
expm1 = _vectorised("expm1")
fabs = _vectorised("absolute")
fmod = _vectorised("fmod")
gamma = _vectorised("gamma")
hypot = _vectorised("hypot")
lgamma = _vectorised("lgamma")
log10 = _vectorised("log10")
log1p = _vectorised("log1p")
pow = _vectorised("power")
radians = _vectorised("radians")
sin = _vectorised("sin")
sinh = _vectorised("sinh")
sqrt = _vectorised("sqrt")
tan = _vectorised("tan")
tanh = _vectorised("tanh")
ceil = np.vectorize(umath.ceil)
floor = np.vectorize(umath.floor)
trunc = np.vectorize(umath.trunc)
isinf = np.vectorize(umath.isinf)
isnan = np.vectorize(umath.isnan)
ldexp = np.vectorize(umath.ldexp, otypes=[object])
modf = np.vectorize(umath.modf, otypes=[object, float])
_log = _vectorised("log")


def log(x: Any, base: Any = None) -> Any:
    return _log(x) if base is None else _log(x) / _log(base)
