"""Complex functions, written in real ones. The branch cuts are NumPy's: all come from `angle`."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...graph import Node, value_of
from ..coercion import HoldsArray

_MOST_MULTIPLIED = 100  # the largest whole exponent that is worked out by products, as in NumPy


class Pair(NamedTuple):
    """Each part is a float, a float array, a quantity or an array of them."""

    re: Any
    im: Any = 0.0


def is_plain(part: object) -> bool:
    return not isinstance(part, Node | HoldsArray)


def is_zero(part: Any) -> bool:
    return part == 0 if isinstance(part, float) else is_plain(part) and not part.any()


def _estimate(part: Any) -> Any:
    return part._node._value if isinstance(part, HoldsArray) else value_of(part)


def _times(a: Any, b: Any) -> Any:
    """A part that is exactly 0 stays plain, with the sign that decides the side of a cut."""
    if is_zero(a) or is_zero(b):
        return _estimate(a) * _estimate(b)
    return b if type(a) is float and a == 1 else a if type(b) is float and b == 1 else a * b


def _over(a: Any, b: Any) -> Any:
    """Where b is 0, the other part raises."""
    return a * np.copysign(1.0, _estimate(b)) if is_zero(a) and not is_plain(b) else a / b


def negative(z: Pair) -> Pair:
    return Pair(-z.re, -z.im)


def conjugate(z: Pair) -> Pair:
    return Pair(z.re, -z.im)


def add(z: Pair, w: Pair) -> Pair:
    return Pair(_plus(z.re, w.re), _plus(z.im, w.im))


def _plus(a: Any, b: Any) -> Any:
    """An input stays one, so that x + 1j*y can be seen to be a complex input."""
    for zero, other in (a, b), (b, a):
        if is_zero(zero) and is_input(other) and np.shape(zero) in ((), np.shape(_estimate(other))):
            return other
    return a + b


def is_input(part: Any) -> bool:
    node = part._node if isinstance(part, HoldsArray) else part
    return isinstance(node, Node) and node._op is None


def subtract(z: Pair, w: Pair) -> Pair:
    return Pair(z.re - w.re, z.im - w.im)


def multiply(z: Pair, w: Pair) -> Pair:
    (a, b), (c, d) = z, w
    return Pair(_times(a, c) - _times(b, d), _plus(_times(a, d), _times(b, c)))


def divide(z: Pair, w: Pair) -> Pair:
    if is_zero(w.im) and not is_zero(z.re):
        return Pair(z.re / w.re, _over(z.im, w.re))
    if is_zero(w.im):
        return Pair(_over(z.re, w.re), z.im / w.re)
    if is_zero(w.re):
        return divide(Pair(z.im, 0.0 - z.re), Pair(w.im))
    c, d = w
    if (scale := _rescaling(_estimate(c), _estimate(d))) is not None:
        z, c, d = multiply(z, Pair(scale)), c * scale, d * scale
    top, bottom = multiply(z, Pair(c, -d)), c * c + d * d
    return Pair(top.re / bottom, top.im / bottom)


def _rescaling(c: Any, d: Any) -> Any:
    """A power of two that keeps c² + d² within the floats, if one is needed."""
    if type(c) is float and type(d) is float and 1e-30 < abs(c) + abs(d) < 1e30:
        return None
    exponents = np.frexp(np.hypot(c, d))[1]
    return np.ldexp(1.0, -exponents) if (np.abs(exponents) > 100).any() else None


def reciprocal(z: Pair) -> Pair:
    return divide(Pair(1.0), z)


def absolute(z: Pair) -> Any:
    if is_zero(z.re) or is_zero(z.im):
        return abs(z.re + z.im)
    return np.hypot(*z)


def angle(z: Pair) -> Any:
    return np.arctan2(z.im, z.re)


def polar(modulus: Any, phase: Any) -> Pair:
    return Pair(_times(modulus, np.cos(phase)), _times(modulus, np.sin(phase)))


def exp(z: Pair) -> Pair:
    return polar(np.exp(z.re), z.im)


def log(z: Pair) -> Pair:
    return Pair(np.log(absolute(z)), angle(z))


def _log_to(base: float) -> Callable[[Pair], Pair]:
    return lambda z: divide(log(z), Pair(math.log(base)))


def sqrt(z: Pair) -> Pair:
    """Near the negative axis, cos(θ/2) is sin((π − |θ|)/2), which keeps its digits."""
    modulus, half = np.sqrt(absolute(z)), angle(z) / 2
    if not np.any(np.abs(_estimate(half)) > 1.5):
        return polar(modulus, half)
    cos = np.sin(np.arctan2(abs(z.im), -z.re) / 2)
    return Pair(_times(modulus, cos), _times(modulus, np.sin(half)))


def power(z: Pair, w: Pair) -> Pair:
    if not is_zero(w.im):
        return exp(multiply(w, log(z)))
    if not (isinstance(w.re, float) and w.re.is_integer() and abs(w.re) <= _MOST_MULTIPLIED):
        return polar(absolute(z) ** w.re, _times(angle(z), w.re))
    result = z if w.re else Pair(np.ones(np.broadcast_shapes(*map(np.shape, z)))[()])
    for bit in f"{abs(int(w.re)):b}"[1:]:
        result = multiply(result, result)
        result = multiply(result, z) if bit == "1" else result
    return reciprocal(result) if w.re < 0 else result


def sinh(z: Pair) -> Pair:
    return Pair(_times(np.sinh(z.re), np.cos(z.im)), _times(np.cosh(z.re), np.sin(z.im)))


def cosh(z: Pair) -> Pair:
    return Pair(_times(np.cosh(z.re), np.cos(z.im)), _times(np.sinh(z.re), np.sin(z.im)))


def tanh(z: Pair) -> Pair:
    """sinh over cosh, both divided by cosh x so that neither overflows."""
    t, cos, sin = np.tanh(z.re), np.cos(z.im), np.sin(z.im)
    across = _times(t, sin)
    bottom = cos * cos + across * across
    return Pair(_over(t, bottom), _over(_times(1 - t * t, _times(sin, cos)), bottom))


# The inverse functions follow Kahan, "Branch cuts for complex elementary functions" (1987).


def _roots(z: Pair) -> tuple[Pair, Pair]:
    """√(1 − z) and √(1 + z)"""
    return sqrt(Pair(1 - z.re, -z.im)), sqrt(Pair(1 + z.re, z.im))


def arcsin(z: Pair) -> Pair:
    below, above = _roots(z)
    real = np.arctan2(z.re, multiply(below, above).re)
    return Pair(real, np.arcsinh(multiply(conjugate(below), above).im))


def arccos(z: Pair) -> Pair:
    below, above = _roots(z)
    real = 2 * np.arctan2(below.re, above.re)
    return Pair(real, np.arcsinh(multiply(conjugate(above), below).im))


def arccosh(z: Pair) -> Pair:
    below, above = sqrt(Pair(z.re - 1, z.im)), sqrt(Pair(z.re + 1, z.im))
    real = np.arcsinh(multiply(conjugate(below), above).re)
    return Pair(real, 2 * np.arctan2(below.im, above.re))


def arctanh(z: Pair) -> Pair:
    below, above = Pair(1 - z.re, -z.im), Pair(1 + z.re, z.im)
    real = np.arcsinh(2 * z.re / absolute(below) / absolute(above)) / 2
    return Pair(real, (angle(above) - angle(below)) / 2)


def _turned(z: Pair) -> Pair:
    """j·z"""
    return Pair(-z.im, z.re)


def _conjugated_by_j(function: Callable[[Pair], Pair]) -> Callable[[Pair], Pair]:
    """f(j·z)/j"""
    return lambda z: negative(_turned(function(_turned(z))))


# fmt: off
FORMULAS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: add, np.subtract: subtract, np.multiply: multiply, np.divide: divide,
    np.power: power, np.float_power: power, np.square: lambda z: multiply(z, z),
    np.reciprocal: reciprocal, np.negative: negative, np.positive: lambda z: z,
    np.conjugate: conjugate, np.absolute: absolute, np.sqrt: sqrt,
    np.exp: exp, np.log: log, np.log10: _log_to(10), np.log2: _log_to(2),
    np.sinh: sinh, np.cosh: cosh, np.tanh: tanh,
    np.sin: _conjugated_by_j(sinh), np.cos: lambda z: cosh(_turned(z)),
    np.tan: _conjugated_by_j(tanh),
    np.arcsin: arcsin, np.arccos: arccos, np.arctan: _conjugated_by_j(arctanh),
    np.arcsinh: _conjugated_by_j(arcsin), np.arccosh: arccosh, np.arctanh: arctanh,
}
# fmt: on
