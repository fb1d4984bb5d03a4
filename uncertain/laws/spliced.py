"""A law in three pieces: a table for the body, and tails that are worked out when asked for."""

import math
import threading
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ..base import Array
from .base import Law, Tail
from .tabulated import Tabulated, interpolate


class Segment(NamedTuple):
    """Part of an upper tail: rising knots, P(X > x) at each, and its relative error.

    A knot given twice is a point mass. `floor`, if not 0, says that the tail can be followed no
    further, and bounds what is left. `at_atom` says that the last knot is the near side of one.
    """

    x: Array
    p: Array
    error: Array
    floor: float = 0.0
    at_atom: bool = False


Extend = Callable[[float, float, float], Segment]  # from x, P(X > x), and its relative error


def dead_end(floor: float) -> Segment:
    return Segment(np.empty(0), np.empty(0), np.empty(0), floor)


def _continued(known: Segment, more: Segment) -> Segment:
    """Two estimates meet here. The newer is held below the older, and that counts as its error."""
    last_x, last_p = known.x[-1:], known.p[-1]
    x, p, error = (column[(more.x > last_x) & (more.p > 0)] for column in more[:3])
    if len(more.x) and more.x[0] <= last_x and more.x[-1] >= last_x:
        start = [interpolate(last_x, more.x, column) for column in more[1:3]]
        if start[0] > 0:
            x, p, error = map(np.append, (last_x, *start), (x, p, error))
    p, error = np.minimum(p, last_p), np.maximum(error, 1 - last_p / p)
    advanced = (p < 0.999 * last_p).any() or (x > last_x).any()
    x, p, error = map(np.append, known[:3], (x, p, error))
    return Segment(x, p, error, more.floor or (0.0 if advanced else last_p), more.at_atom)


class UpperTail:
    """Grows segment by segment, always from the last knot, so no answer depends on earlier ones.

    Where x is a point mass, p includes it, and `past_atom` is a guess of what lies beyond.
    """

    def __init__(
        self, x: float, p: float, error: float, limit: float, extend: Extend, past_atom: float = 0.0
    ) -> None:
        self.start, self.mass, self.limit, self._extend = x, p, limit, extend
        self._known = Segment(np.array([x]), np.array([p]), np.array([error]), 0.0, past_atom > 0)
        self._first_guess = past_atom or p
        self._lock = threading.RLock()
        self.may_end_in_atom = False

    def reach(self, enough: Callable[[float, float], bool]) -> Segment:
        with self._lock:
            while not (known := self._known).floor and known.x[-1] < self.limit and known.p[-1]:
                x, p = float(known.x[-1]), float(known.p[-1])
                if enough(x, p):
                    break
                error = math.inf if known.at_atom else float(known.error[-1])
                more = self._extend(x, p if len(known.x) > 1 else self._first_guess, error)
                self._known = _continued(known, more)
            return known

    def beyond(self, x: Array, closed: bool = False) -> Tail:
        inside = (x <= self.limit) if closed and self.may_end_in_atom else (x < self.limit)
        inside &= x < np.inf
        furthest = x[inside].max(initial=-np.inf)
        known = self.reach(lambda last, _: last > furthest)
        side: Literal["left", "right"] = "left" if closed else "right"
        p, error = (interpolate(x, known.x, column, side) for column in known[1:3])
        unknown = inside & (x > known.x[-1] if closed else x >= known.x[-1]) & (known.floor > 0)
        p = np.where(unknown, min(known.floor, known.p[-1]), p) * inside
        return Tail(p, np.where(unknown, p, p * error), unknown)

    def quantile(self, p: Array) -> Array:
        smallest = p[p > 0].min(initial=1)
        known = self.reach(lambda _, last: last <= smallest)
        return np.where(p > 0, interpolate(-p, -known.p, known.x, side="left"), self.limit)

    @property
    def floor(self) -> float:
        return min(self._known.floor, self._known.p[-1])


class Spliced(Law):
    """`lower` is the upper tail of −X. The body serves between the starts of the two tails."""

    body: Tabulated
    lower: UpperTail
    upper: UpperTail

    def body_errors(self, x: Array, p: Array) -> Array:
        """Of the probabilities `p` of the smaller tails at x."""
        raise NotImplementedError

    def density(self, table: Tabulated, x: Array, far: bool) -> Array:
        """At x, from the knots of the body, or also of the `far` tail that x lies in."""
        return table.pdf(x)

    def tails(self, x: Array, upper: bool, closed: bool = False) -> Tail:
        result = self.body.tails(x, upper, closed).probability
        errors = self.body_errors(x, np.minimum(result, 1 - result))
        bounds = np.zeros(x.shape, bool)
        for side, tail, along in ((True, self.upper, x), (False, self.lower, -x)):
            closed_there = closed == (side == upper)
            far = along > tail.start if closed_there else along >= tail.start
            if far.any():
                p, errors[far], unknown = tail.beyond(along[far], closed_there)
                result[far], bounds[far] = (p, unknown) if side == upper else (1 - p, False)
        return Tail(result, errors, bounds)

    def floor(self, upper: bool) -> float:
        searched = vars(self).get("upper" if upper else "lower")
        return searched.floor if searched else 0.0

    def cdf(self, x: Array) -> Array:
        return self.tails(x, upper=False, closed=True).probability

    def sf(self, x: Array) -> Array:
        return self.tails(x, upper=True).probability

    def pdf(self, x: Array) -> Array:
        body, result = self.body, self.density(self.body, x, False)
        inner = {1: (body.x, body.above), -1: (-body.x[::-1], body.below[::-1])}
        for sign, tail in ((1, self.upper), (-1, self.lower)):
            if (far := (sign * x > tail.start) & (sign * x <= tail.limit)).any():
                along = sign * x[far]
                least = tail.beyond(along[along < tail.limit]).probability.min(initial=tail.mass)
                known = tail.reach(lambda _, last: last < least / 30)  # noqa: B023
                before = inner[sign][0] < tail.start
                knots, p = (np.append(a[before], b) for a, b in zip(inner[sign], known[:2]))
                outer = self.density(Tabulated(knots, 1 - p, p), along, True)
                # Two estimates of the tail meet at its start, and their gap is no density.
                at_seam = np.interp(along, known.x, known.p) > 0.8 * tail.mass
                result[far] = np.where(at_seam & (result[far] > 0), result[far], outer)
        return result * ((x >= self.support[0]) & (x <= self.support[1]))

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
