"""The functions of `math`, for quantities. Floats in, floats out."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

from .base import warn
from .base.warnings import NonlinearityWarning
from .graph import make
from .graph.operations import ELEMENTWISE
from .quantities.array import result_of
from .quantities.coercion import UNCERTAIN, kind_of, operand
from .quantities.scalar import UncertainQuantity

__all__ = [
    "acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "ceil",
    "copysign", "cos", "cosh", "degrees", "erf", "erfc", "exp", "expm1",
    "fabs", "factorial", "floor", "fmod", "frexp", "fsum", "gamma", "hypot",
    "isinf", "isnan", "ldexp", "lgamma", "log", "log10", "log1p", "modf",
    "pow", "radians", "sin", "sinh", "sqrt", "tan", "tanh", "trunc",
]  # fmt: skip


def _uncertain(*values: object) -> bool:
    return not {*map(kind_of, values)}.isdisjoint(UNCERTAIN)


def _lifted(plain: Callable[..., float], name: str | None = None) -> Callable[..., Any]:
    op = ELEMENTWISE[name or plain.__name__]

    @functools.wraps(plain)
    def function(*values: Any) -> Any:
        if len(values) == op.arity == 1 and isinstance(x := values[0], UncertainQuantity):
            return make(UncertainQuantity, op, values, op.value(x._value))
        if len(values) != op.arity or not _uncertain(*values):
            return plain(*values)
        return result_of(op, *map(operand, values))

    return function


def _of_estimate(plain: Callable[[float], Any]) -> Callable[[Any], Any]:
    """A plain result, as in `uncertainties`; with a warning if it changes within ±2u."""

    @functools.wraps(plain)
    def function(x: Any) -> Any:
        if not _uncertain(x):
            return plain(x)
        result, reach = plain(x.n), 2 * x.gum.u
        if reach < math.inf and plain(x.n - reach) != plain(x.n + reach):
            name = plain.__name__
            warn(
                f"umath.{name} drops an uncertainty that matters here; np.{name} keeps it",
                NonlinearityWarning,
            )
        return result

    return function


acos = _lifted(math.acos, "arccos")
acosh = _lifted(math.acosh, "arccosh")
asin = _lifted(math.asin, "arcsin")
asinh = _lifted(math.asinh, "arcsinh")
atan = _lifted(math.atan, "arctan")
atan2 = _lifted(math.atan2, "arctan2")
atanh = _lifted(math.atanh, "arctanh")
copysign = _lifted(math.copysign)
cos = _lifted(math.cos)
cosh = _lifted(math.cosh)
degrees = _lifted(math.degrees)
erf = _lifted(math.erf)
erfc = _lifted(math.erfc)
exp = _lifted(math.exp)
expm1 = _lifted(math.expm1)
fabs = _lifted(math.fabs, "absolute")
fmod = _lifted(math.fmod)
gamma = _lifted(math.gamma)
lgamma = _lifted(math.lgamma)
log10 = _lifted(math.log10)
log1p = _lifted(math.log1p)
pow = _lifted(math.pow, "power")
radians = _lifted(math.radians)
sin = _lifted(math.sin)
sinh = _lifted(math.sinh)
sqrt = _lifted(math.sqrt)
tan = _lifted(math.tan)
tanh = _lifted(math.tanh)
ceil = _of_estimate(math.ceil)
floor = _of_estimate(math.floor)
trunc = _of_estimate(math.trunc)
isinf = _of_estimate(math.isinf)
isnan = _of_estimate(math.isnan)
factorial = math.factorial
_log, _hypot = _lifted(math.log), _lifted(math.hypot)


def log(x: Any, base: Any = None) -> Any:
    return _log(x) if base is None else _log(x) / _log(base)


def hypot(*coordinates: Any) -> Any:
    if not _uncertain(*coordinates):
        return math.hypot(*coordinates)
    return functools.reduce(
        _hypot, coordinates[1:], abs(coordinates[0]) if len(coordinates) == 1 else coordinates[0]
    )


def fsum(values: Iterable[Any]) -> Any:
    values = list(values)
    total = math.fsum(value.n if _uncertain(value) else value for value in values)
    return sum((value - value.n for value in values if _uncertain(value)), total)


def ldexp(x: Any, i: int) -> Any:
    return x * math.ldexp(1.0, i) if _uncertain(x) else math.ldexp(x, i)


def frexp(x: Any) -> tuple[Any, int]:
    """The exponent is that of the estimate."""
    if not _uncertain(x):
        return math.frexp(x)
    exponent = math.frexp(x.n)[1]
    return ldexp(x, -exponent), exponent


def modf(x: Any) -> tuple[Any, float]:
    """The whole part is that of the estimate."""
    if not _uncertain(x):
        return math.modf(x)
    whole = math.modf(x.n)[1]
    return x - whole, whole
