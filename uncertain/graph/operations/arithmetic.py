"""The operators."""

import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from ...base import Array, Value
from .base import Elementwise, Flags, Range
from .ranges import MONOTONE, OFF_ZERO, PIECEWISE, UNBOUNDED, always, remainder_bounds

RMS_OF_A_SQUARE = math.sqrt(3)  # of a standard normal number


def _power(x: float, y: float) -> float:
    result = x**y
    if isinstance(result, complex):
        raise ValueError
    return result


def _power_partials(v: Value, x: Value, y: Value) -> tuple[Value, Value]:
    if type(v) is float and 0 < x < math.inf and v != 0:
        return y * v / x, v * math.log(x)
    by_base = np.where(np.equal(y, 0), 0.0, y * np.power(x, y - 1.0))
    return by_base[()], np.where(np.equal(x, 0) & (y > 0), 0.0, v * np.log(x))[()]


def _power_is_smooth(base: Range, exponent: Range) -> Flags:
    low, high = exponent
    polynomial = (low == high) & (low >= 0) & (low % 1 == 0)
    return polynomial | (OFF_ZERO(base) & (high - low <= 4))


def _power_bounds(f: Callable[..., Array], ranges: Sequence[Array], same: bool) -> Array:
    """x**x turns where no other power does, so base and exponent count as two variables."""
    base, exponent = ranges
    anything = (base[..., :1] < 0) & (np.diff(exponent) > 0)  # whole exponents give either sign
    return np.where(anything, UNBOUNDED, PIECEWISE(f, ranges, False))


def _floored_bounds(f: Callable[..., Array], ranges: Sequence[Array], same: bool) -> Array:
    """NumPy takes inf // y for undefined."""
    return PIECEWISE(lambda x, y: np.where(np.isinf(x), x / y, f(x, y)), ranges, same)


def _product_weights(w: float, x: object, y: object) -> tuple[float, float] | None:
    return (w * y, 0.0) if type(y) is float else (0.0, w * x) if type(x) is float else None


def _product_remainder(
    carried: float, u: float, at: list[float], reaches: Sequence[float], independent: bool
) -> float:
    cross = reaches[0] * reaches[1]
    return math.hypot(carried, cross) if independent else carried + RMS_OF_A_SQUARE * cross


def _quotient_remainder(
    carried: float, u: float, at: list[float], reaches: Sequence[float], independent: bool
) -> float:
    """What is left out of q = a/b is exactly −δq·δb/b."""
    if (relative := reaches[1] / abs(at[1])) > 0.12:
        return math.inf
    return carried + RMS_OF_A_SQUARE * (u + carried) * relative * (1 + 9 * relative)


# fmt: off
ADD = Elementwise(
    "add", np.add, lambda v, x, y: (1.0, 1.0), operator.add, always, MONOTONE,
    linear=always, commutes=True, weights=lambda w, x, y: (w, w),
).declare()
SUBTRACT = Elementwise(
    "subtract", np.subtract, lambda v, x, y: (1.0, -1.0), operator.sub, always, MONOTONE,
    linear=always, weights=lambda w, x, y: (w, -w),
).declare()
MULTIPLY = Elementwise(
    "multiply", np.multiply, lambda v, x, y: (y, x), operator.mul, always, PIECEWISE,
    linear=lambda x, y: not (x and y), commutes=True, is_square=lambda same, x, y: same,
    weights=_product_weights, remainder=_product_remainder,
).declare()
DIVIDE = Elementwise(
    "divide", np.divide, lambda v, x, y: (1 / y, -v / y), operator.truediv, OFF_ZERO, PIECEWISE,
    linear=lambda x, y: not y, pole=always, remainder=_quotient_remainder,
    weights=lambda w, x, y: (w / y, 0.0) if type(y) is float else None,
).declare()
POWER = Elementwise(
    "power", np.power, _power_partials, _power, _power_is_smooth, _power_bounds,
    pole=lambda x, y: y < 0, is_identity=lambda y: type(y) is float and y == 1,
    is_square=lambda same, x, y: type(y) is float and y == 2,
).declare(np.float_power)
NEGATIVE = Elementwise(
    "negative", np.negative, lambda v, x: (-1.0,), operator.neg, always, MONOTONE,
    linear=always, weights=lambda w, x: (-w,),
).declare()
POSITIVE = Elementwise(
    "positive", np.positive, lambda v, x: (1.0,), operator.pos, always, MONOTONE,
    linear=always, weights=lambda w, x: (w,),
).declare(np.conjugate)
REMAINDER = Elementwise(
    "remainder", np.remainder, lambda v, x, y: (1.0, -(x // y)), operator.mod,
    bounds=remainder_bounds,
    angle=(0.0, lambda x, y: y if type(y) is float and y in (360, math.tau) else 0.0),
).declare()
FLOOR_DIVIDE = Elementwise(
    "floor_divide", np.floor_divide, None, operator.floordiv, None, _floored_bounds
).declare()
# fmt: on
