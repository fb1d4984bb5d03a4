"""The table of elementwise operations: each is a value and its derivatives."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...base.pickling import restore, restores
from ...base.storable import Storable

ELEMENTWISE: dict[str, "Elementwise"] = {}
UFUNCS: dict[np.ufunc, "Elementwise"] = {}


class Operation(Storable):
    """Draws lie along the last axis of every array that `evaluate` takes and returns."""

    name = ""
    elementwise = False
    calls_user = False
    kinked = False  # whether it has a kink or a step
    cost = 1  # per element and draw, in NumPy operations
    smooth: Callable[..., Any] | None = None

    def value(self, *values: Any) -> Any:
        """The result for plain values. Raises where a float would."""
        raise NotImplementedError

    def evaluate(self, *draws: Any) -> Any:
        raise NotImplementedError

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return False


class Elementwise(Operation):
    """`partials(result, *arguments)` gives one derivative per argument.

    `smooth(*ranges)` tells whether a polynomial can follow the function over the arguments'
    (low, high) ranges; None means never. `limits` bounds the result of a function
    that is not monotone between −1, 0 and 1, the multiples of π/2, and the ends of a range.
    """

    elementwise = True

    def __init__(
        self,
        name: str,
        scalar: Callable[..., Any] | None,
        vector: Callable[..., Any],
        partials: Callable[..., tuple[Any, ...]],
        smooth: Callable[..., Any] | None = None,
        linear: Callable[..., bool] | None = None,
        limits: tuple[float, float] | None = None,
    ) -> None:
        self.name, self.scalar, self.partials = name, scalar or vector, partials
        self.evaluate = vector  # type: ignore[method-assign]
        self.arity = getattr(vector, "nin", 1)
        self.smooth, self.linear, self.limits = smooth, linear, limits

    @property
    def kinked(self) -> bool:  # type: ignore[override]
        return self.smooth is None or self.name in ("absolute", "minimum", "maximum")

    def __reduce__(self) -> Any:
        return restore, ("elementwise", self.name)

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return self.linear is not None and self.linear(*varying)

    def value(self, *values: Any) -> Any:
        if type(values[0]) is float and type(values[-1]) is float:
            try:
                return float(self.scalar(*values))
            except ValueError:
                at = ", ".join(map(repr, values))
                raise ValueError(f"{self.name}({at}) is undefined at the estimate") from None
        with np.errstate(all="ignore"):
            result = np.asarray(self.evaluate(*values), float)
        if not np.isfinite(result).all():
            arguments = np.broadcast_arrays(*values)
            broken = ~np.isfinite(result) & np.all(np.isfinite(arguments), axis=0)
            if broken.any():  # one such element raises the error of its scalar
                self.value(*[float(argument[broken][0]) for argument in arguments])
        return result


@restores("elementwise")
def elementwise_named(name: str) -> Elementwise:
    return ELEMENTWISE[name]


def _define(name: str, scalar: Any, vector: Any, partials: Any, *rest: Any, **more: Any) -> Any:
    op = ELEMENTWISE[name] = Elementwise(name, scalar, vector, partials, *rest, **more)
    if isinstance(vector, np.ufunc):
        UFUNCS[vector] = op
    return op


def _always(*_: Any) -> bool:
    return True


def _clear_of(*poles: complex) -> Callable[..., Any]:
    """The last argument keeps a tenth of its range away from every singular point."""

    def smooth(*ranges: Any) -> Any:
        low, high = ranges[-1]
        margin, clear = (high - low) / 10, True
        for pole in poles:
            aside = (low - pole.real >= margin) | (pole.real - high >= margin)
            clear = clear & (aside | (abs(pole.imag) > margin))
        return clear

    return smooth


def _spans(most: float) -> Callable[..., Any]:
    return lambda x: x[1] - x[0] <= most


_OFF_ZERO, _OFF_ONE, _OFF_I = _clear_of(0), _clear_of(-1, 1), _clear_of(1j)


def _power(x: float, y: float) -> float:
    result = x**y
    if isinstance(result, complex):
        raise ValueError
    return result


def _power_partials(v: Any, x: Any, y: Any) -> tuple[Any, Any]:
    if type(v) is float and x > 0 and v != 0:
        return y * v / x, v * math.log(x)
    by_base = np.where(np.equal(y, 0), 0.0, y * np.power(x, y - 1.0))
    return by_base[()], np.where(np.equal(x, 0) & (y > 0), 0.0, v * np.log(x))[()]


def _power_is_smooth(base: Any, exponent: Any) -> Any:
    low, high = exponent
    polynomial = (low == high) & (low >= 0) & (low % 1 == 0)
    return polynomial | (_OFF_ZERO(base) & (high - low <= 4))


def _tan_is_smooth(x: Any) -> Any:
    shift = math.pi * np.round(x[0] / math.pi)
    return _clear_of(-math.pi / 2, math.pi / 2)((x[0] - shift, x[1] - shift))


def _either_off_zero(a: Any, b: Any) -> Any:
    return _OFF_ZERO(a) | _OFF_ZERO(b)


def _apart(a: Any, b: Any) -> Any:
    return _OFF_ZERO((a[0] - b[1], a[1] - b[0]))


def _angle_partials(v: Any, y: Any, x: Any) -> tuple[Any, Any]:
    radius = np.hypot(x, y)
    return x / radius / radius, -y / radius / radius


def _pick(first: Any, tied: Any) -> tuple[Any, Any]:
    share = 1.0 * first + 0.5 * tied
    return share, 1 - share


def _special(name: str) -> Callable[..., Any]:
    def function(x: Any) -> Any:
        from scipy import special

        return getattr(special, name)(x)

    return function


def _flat(*args: Any) -> tuple[float, ...]:
    return (0.0,) * (len(args) - 1)


def _sign(x: Any) -> Any:
    return 1.0 - 2.0 * (x < 0)


def _bell(x: Any) -> Any:
    return 2 / math.sqrt(math.pi) * np.exp(-x * x)


_LN2, _LN10, _DEGREE = math.log(2), math.log(10), math.pi / 180
_ANY, _digamma = (-math.inf, math.inf), _special("digamma")

# fmt: off
ADD = _define("add", operator.add, np.add, lambda v, x, y: (1.0, 1.0), _always, _always)
SUBTRACT = _define("subtract", operator.sub, np.subtract, lambda v, x, y: (1.0, -1.0),
                   _always, _always)
MULTIPLY = _define("multiply", operator.mul, np.multiply, lambda v, x, y: (y, x),
                   _always, lambda x, y: not (x and y))
DIVIDE = _define("divide", operator.truediv, np.divide, lambda v, x, y: (1 / y, -v / y),
                 _OFF_ZERO, lambda x, y: not y)
POWER = _define("power", _power, np.power, _power_partials, _power_is_smooth)
NEGATIVE = _define("negative", operator.neg, np.negative, lambda v, x: (-1.0,), _always, _always)
POSITIVE = _define("positive", operator.pos, np.positive, lambda v, x: (1.0,), _always, _always)
ABSOLUTE = _define("absolute", abs, np.absolute, lambda v, x: (_sign(x),), _OFF_ZERO)
_define("radians", math.radians, np.radians, lambda v, x: (_DEGREE,), _always, _always)
_define("degrees", math.degrees, np.degrees, lambda v, x: (1 / _DEGREE,), _always, _always)
_define("square", lambda x: x * x, np.square, lambda v, x: (2 * x,), _always)
_define("reciprocal", lambda x: 1 / x, np.reciprocal, lambda v, x: (-v / x,), _OFF_ZERO)
_define("sqrt", math.sqrt, np.sqrt, lambda v, x: (0.5 / v,), _OFF_ZERO)
_define("cbrt", math.cbrt, np.cbrt, lambda v, x: (1 / (3 * v * v),), _OFF_ZERO)
_define("exp", math.exp, np.exp, lambda v, x: (v,), _spans(40))
_define("exp2", math.exp2, np.exp2, lambda v, x: (_LN2 * v,), _spans(16))
_define("expm1", math.expm1, np.expm1, lambda v, x: (np.exp(x),), _spans(16))
_define("log", math.log, np.log, lambda v, x: (1 / x,), _OFF_ZERO)
_define("log2", math.log2, np.log2, lambda v, x: (1 / (_LN2 * x),), _OFF_ZERO)
_define("log10", math.log10, np.log10, lambda v, x: (1 / (_LN10 * x),), _OFF_ZERO)
_define("log1p", math.log1p, np.log1p, lambda v, x: (1 / (1 + x),), _clear_of(-1))
_define("sin", math.sin, np.sin, lambda v, x: (np.cos(x),), _spans(16))
_define("cos", math.cos, np.cos, lambda v, x: (-np.sin(x),), _spans(16))
_define("tan", math.tan, np.tan, lambda v, x: (1 + v * v,), _tan_is_smooth, limits=_ANY)
_define("arcsin", math.asin, np.arcsin, lambda v, x: (1 / np.sqrt((1 - x) * (1 + x)),), _OFF_ONE)
_define("arccos", math.acos, np.arccos, lambda v, x: (-1 / np.sqrt((1 - x) * (1 + x)),), _OFF_ONE)
_define("arctan", math.atan, np.arctan, lambda v, x: (1 / (1 + x * x),), _OFF_I)
_define("sinh", math.sinh, np.sinh, lambda v, x: (np.cosh(x),), _spans(16))
_define("cosh", math.cosh, np.cosh, lambda v, x: (np.sinh(x),), _spans(16))
_define("tanh", math.tanh, np.tanh, lambda v, x: (np.cosh(x) ** -2.0,), _spans(8))
_define("arcsinh", math.asinh, np.arcsinh, lambda v, x: (1 / np.hypot(x, 1),), _OFF_I)
_define("arccosh", math.acosh, np.arccosh, lambda v, x: (1 / np.sqrt(x - 1) / np.sqrt(x + 1),),
        _OFF_ONE)
_define("arctanh", math.atanh, np.arctanh, lambda v, x: (1 / ((1 - x) * (1 + x)),), _OFF_ONE)
_define("arctan2", math.atan2, np.arctan2, _angle_partials,
        lambda y, x: _OFF_ZERO(y) | (_OFF_ZERO(x) & (x[0] > 0)), limits=(-math.pi, math.pi))
_define("hypot", math.hypot, np.hypot, lambda v, x, y: (x / v, y / v), _either_off_zero)
_define("logaddexp", None, np.logaddexp, lambda v, x, y: (np.exp(x - v), np.exp(y - v)))
_define("minimum", None, np.minimum, lambda v, x, y: _pick(x < y, x == y), _apart)
_define("maximum", None, np.maximum, lambda v, x, y: _pick(x > y, x == y), _apart)
_define("copysign", math.copysign, np.copysign, lambda v, x, y: (_sign(x) * _sign(y), 0.0))
_define("remainder", operator.mod, np.remainder, lambda v, x, y: (1.0, -(x // y)), limits=_ANY)
_define("fmod", math.fmod, np.fmod, lambda v, x, y: (1.0, -np.trunc(x / y)), limits=_ANY)
_define("floor_divide", operator.floordiv, np.floor_divide, _flat)
for _step in (np.sign, np.floor, np.ceil, np.trunc, np.rint):
    _define(_step.__name__, None, _step, _flat)
_define("erf", math.erf, _special("erf"), lambda v, x: (_bell(x),), _spans(8))
_define("erfc", math.erfc, _special("erfc"), lambda v, x: (-_bell(x),), _spans(8))
_define("gamma", math.gamma, _special("gamma"), lambda v, x: (v * _digamma(x),), limits=_ANY)
_define("lgamma", math.lgamma, _special("gammaln"), lambda v, x: (_digamma(x),), limits=_ANY)
# fmt: on

UFUNCS[np.fabs], UFUNCS[np.float_power], UFUNCS[np.conjugate] = ABSOLUTE, POWER, POSITIVE
UFUNCS[np.deg2rad], UFUNCS[np.rad2deg] = ELEMENTWISE["radians"], ELEMENTWISE["degrees"]
