"""The real ufuncs of `scipy.special`. Those with no declaration get slopes by differences."""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ...base import EPS, Array, Value, checks
from .base import ELEMENTWISE, Elementwise
from .ranges import always

_DECLARED = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "gammaln": "lgamma"}
_RELATIVE_STEPS, _ABSOLUTE_STEPS = np.arange(-50, -7, 6), np.array([-20, -14, -8])  # powers of 2


class Special(Elementwise, stored_as="scipy.special"):
    """One output of a ufunc. `kinds` has a letter per argument: uncertain, float or integer."""

    cost = 10

    def __init__(self, name: str, kinds: str, output: int) -> None:
        from scipy import special

        ufunc = vars(special).get(name) if name in special.__all__ else None
        if not (isinstance(ufunc, np.ufunc) and _is_real(ufunc)):
            raise ValueError(f"{name!r} is not a real ufunc of scipy.special")
        if len(kinds) != ufunc.nin or set(kinds) - set("ufi"):
            raise ValueError(f"{name} does not take arguments of the kinds {kinds!r}")
        self.ufunc, self.kinds = ufunc, kinds
        self.output = checks.integer("output", output, 0, ufunc.nout - 1)
        super().__init__(
            name, self._call, self._slopes, self._defined, arity=ufunc.nin, pole=always
        )

    def arguments(self) -> tuple[object, ...]:
        return self.name, self.kinds, self.output

    def _call(self, *values: Value) -> Any:
        typed = [np.asarray(x, int if k == "i" else float) for x, k in zip(values, self.kinds)]
        found = self.ufunc(*typed)
        return found[self.output] if self.ufunc.nout > 1 else found

    def _defined(self, *values: float) -> float:
        if not math.isfinite(result := self._call(*values)) and np.isfinite(values).all():
            raise ValueError
        return result

    def _slopes(self, result: Value, *values: Value) -> tuple[Value, ...]:
        def along(i: int) -> Value:
            x = np.broadcast_to(values[i], np.shape(result))
            return _slope(lambda moved: self._call(*values[:i], moved, *values[i + 1 :]), x, result)

        return tuple(along(i) if kind == "u" else 0.0 for i, kind in enumerate(self.kinds))


@np.errstate(all="ignore")
def _slope(f: Callable[[Array], Array], x: Array, y: Value) -> Value:
    """Five-point differences, with steps from small to large, as the function's scale is unknown.

    A longer step wins if its error is less, and it agrees with the best of the shorter ones.
    """
    exponents = [np.frexp(x)[1] + power for power in _RELATIVE_STEPS]
    exponents += [np.full(x.shape, power) for power in _ABSOLUTE_STEPS]
    best, least, slack = (np.full(x.shape, start) for start in (np.nan, np.inf, np.inf))
    for step in np.ldexp(1.0, np.sort(exponents, axis=0)):
        far_left, left, right, far_right = (f(x + k * step) - y for k in (-2, -1, 1, 2))
        near, far = (right - left) / (2 * step), (far_right - far_left) / (4 * step)
        slope = near + (near - far) / 3
        fourth_difference = far_left + far_right - 4 * (left + right)
        rounding = EPS * (np.abs(y) + np.abs(x * slope)) / step
        error = np.abs(near - far) + np.abs(fourth_difference) / step + 1000 * rounding
        wins = (error < least) & ~(np.abs(slope - best) > slack)
        best, least = np.where(wins, slope, best), np.where(wins, error, least)
        slack = np.where(wins, 16 * error + 1e7 * rounding, slack)  # some have only 9 digits
    return best[()]


def _is_real(ufunc: np.ufunc) -> bool:
    loops = [loop.split("->") for loop in ufunc.types]
    return any(set(given) <= set("dilqp") and set(made) == {"d"} for given, made in loops)


@functools.cache
def special_operations(ufunc: np.ufunc, kinds: str) -> list[Elementwise]:
    """One for each output; none unless it is a real ufunc of `scipy.special`."""
    special: Any = sys.modules.get("scipy.special")
    names = [name for name in getattr(special, "__all__", ()) if getattr(special, name) is ufunc]
    if not names:
        return []
    name = ufunc.__name__ if ufunc.__name__ in names else names[0]  # SciPy 1.15 misnames pro_cv
    if name in _DECLARED:
        return [ELEMENTWISE[_DECLARED[name]]]
    return [Special(name, kinds, output) for output in range(ufunc.nout) if _is_real(ufunc)]
