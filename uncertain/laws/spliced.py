"""A law in three pieces: a table for the body, and tails that are worked out when asked for."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import Array
from .base import Law, Tail
from .tabulated import Tabulated, interpolate


class Segment(NamedTuple):
    """Part of an upper tail: rising knots, P(X > x) at each, and its relative error.

    `floor`, if not 0, says that the tail can be followed no further, and bounds what is left.
    """

    x: Array
    p: Array
    error: Array
    floor: float = 0.0


Extend = Callable[[float, float], Segment]  # from the last knot and its probability


def dead_end(floor: float) -> Segment:
    return Segment(np.empty(0), np.empty(0), np.empty(0), floor)


def _continued(known: Segment, more: Segment) -> Segment:
    """Two estimates meet here, and the newer must not start above the older."""
    last_x, last_p = known.x[-1], known.p[-1]
    new = (more.x >= last_x) & (more.p <= last_p) & (more.p > 0)
    advanced = (more.p[new] < 0.999 * last_p).any() or (more.x[new] > last_x).any()
    x, p, error = (np.append(old, added[new]) for old, added in zip(known[:3], more[:3]))
    return Segment(x, p, error, more.floor or (0.0 if advanced else last_p))


class UpperTail:
    """Grows segment by segment, always from the last knot, so no answer depends on earlier ones."""

    def __init__(self, x: float, p: float, error: float, limit: float, extend: Extend) -> None:
        self.start, self.mass, self.limit, self._extend = x, p, limit, extend
        self._known = Segment(np.array([x]), np.array([p]), np.array([error]))
        self._lock = threading.RLock()
        self.atom_at_limit = False

    def _reach(self, enough: Callable[[float, float], bool]) -> Segment:
        with self._lock:
            while not (known := self._known).floor and known.x[-1] < self.limit:
                x, p = float(known.x[-1]), float(known.p[-1])
                if enough(x, p):
                    break
                self._known = _continued(known, self._extend(x, p))
            return known

    def beyond(self, x: Array, inclusive: bool = False) -> tuple[Array, Array, Array]:
        """P(X > x) or P(X ≥ x), its error, and whether it is only a bound."""
        inside = x < self.limit
        if inclusive and self.atom_at_limit:
            inside |= x == self.limit
        furthest = x[inside].max(initial=-np.inf)
        known = self._reach(lambda last, _: last > furthest)
        p = interpolate(x, known.x, known.p, "left" if inclusive else "right")
        unknown = inside & (x > known.x[-1] if inclusive else x >= known.x[-1]) & (known.floor > 0)
        p = np.where(unknown, min(known.floor, known.p[-1]), p) * inside
        return p, np.where(unknown, p, p * interpolate(x, known.x, known.error)), unknown

    def quantile(self, p: Array) -> Array:
        smallest = p[p > 0].min(initial=1)
        known = self._reach(lambda _, last: last <= smallest)
        return np.where(p > 0, interpolate(-p, -known.p, known.x, side="left"), self.limit)

    @property
    def floor(self) -> float:
        return min(self._known.floor, self._known.p[-1])


class Spliced(Law):
    """`lower` is the upper tail of −X. The body serves between the starts of the two tails."""

    body: Tabulated
    lower: UpperTail
    upper: UpperTail

    def body_error(self, p: float) -> float:
        return 0.0

    def tails(self, x: Array, upper: bool) -> Tail:
        result = self.body.sf(x) if upper else self.body.cdf(x)
        errors, bounds = np.zeros(x.shape), np.zeros(x.shape, bool)
        for side, tail, along in ((True, self.upper, x), (False, self.lower, -x)):
            far = along >= tail.start if side else along > tail.start
            if far.any():
                p, error, unknown = tail.beyond(along[far], inclusive=not side)
                result[far] = p if side == upper else 1 - p
                if side == upper:
                    errors[far], bounds[far] = error, unknown
        return Tail(result, errors, bounds)

    def floor(self, upper: bool) -> float:
        searched = vars(self).get("upper" if upper else "lower")
        return searched.floor if searched else 0.0

    def cdf(self, x: Array) -> Array:
        return self.tails(x, upper=False).probability

    def sf(self, x: Array) -> Array:
        return self.tails(x, upper=True).probability

    def tail(self, x: float, upper: bool) -> Tail:
        tail, along = (self.upper, x) if upper else (self.lower, -x)
        if along >= min(tail.start, tail.limit):
            p, error, unknown = tail.beyond(np.array([along]))
            return Tail(float(p[0]), float(error[0]), bool(unknown[0]))
        p_body = super().tail(x, upper).probability
        return Tail(p_body, self.body_error(p_body))

    def _quantiles(self, below: Array, above: Array) -> Array:
        result = np.where(below < above, self.body.ppf(below), self.body.isf(above))
        for sign, tail, p in ((-1, self.lower, below), (1, self.upper, above)):
            if (far := (p < tail.mass) | (p == 0)).any():
                result[far] = sign * tail.quantile(p[far])
        return np.clip(result, *self.support)

    def ppf(self, p: Array) -> Array:
        return self._quantiles(p, 1 - p)

    def isf(self, p: Array) -> Array:
        return self._quantiles(1 - p, p)
