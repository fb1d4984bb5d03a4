"""Conditions, and the choice between two branches.

A condition is held as its margin: a number that is positive where it holds, and negative where it
does not. Unlike a boolean, that shows a rare-event search which way to go. "Not" is the negative.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base import EPS, Array, Value
from ...base.numerics import plain
from .base import Elementwise
from .ranges import MONOTONE, OFF_ZERO, always

CERTAIN = 1e308  # the margin of what holds for every draw
_TIE = 5e-324


class Margin(Elementwise, stored_as="margin"):
    """Of a > b: a − b, but never 0.

    A tie counts among the draws if `inclusive`, and at the estimates if `inclusive_estimate`.
    Draws that differ only by rounding, as 0.1·3 and 0.3, are a tie.
    """

    def __init__(self, inclusive: bool, inclusive_estimate: bool) -> None:
        self.inclusive, self.inclusive_estimate = bool(inclusive), bool(inclusive_estimate)
        super().__init__(
            "margin",
            lambda a, b: _margin(a, b, self.inclusive, 4 * EPS),
            lambda v, a, b: (1.0, -1.0),
            smooth=always,
            bounds=MONOTONE,
            switch=lambda a, b: 1.0,  # nowhere: only a tie is off the line
        )

    def arguments(self) -> tuple[object, ...]:
        return self.inclusive, self.inclusive_estimate

    def value(self, *values: Value) -> Any:
        return plain(_margin(values[0], values[1], self.inclusive_estimate, 0.0))


@np.errstate(all="ignore")
def _margin(a: Value, b: Value, inclusive: bool, rounding: float) -> Array:
    gap = np.clip(np.subtract(a, b), -CERTAIN, CERTAIN)
    tied = np.equal(a, b) | (np.abs(gap) <= rounding * np.minimum(np.abs(a), np.abs(b)))
    return np.where(tied, _TIE if inclusive else -_TIE, gap)


class Select(Elementwise, stored_as="select"):
    """Of a margin, the value where it holds, and the value where it does not."""

    def __init__(self) -> None:
        super().__init__(
            "where",
            lambda margin, a, b: np.where(margin > 0, a, np.where(margin < 0, b, np.nan)),
            lambda v, margin, a, b: (0.0, 1.0 * (margin > 0), 1.0 * (margin < 0)),
            smooth=lambda margin, a, b: OFF_ZERO(margin),
            switch=lambda margin, a, b: margin,
            picks=True,
        )

    def value(self, *values: Value) -> Any:
        return plain(self.evaluate(*values))

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        return not (varying[1] and varying[2])

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        margin, a, b = np.broadcast_arrays(*ranges)
        either = np.stack([np.minimum(a, b)[..., 0], np.maximum(a, b)[..., 1]], axis=-1)
        return np.where(margin[..., :1] > 0, a, np.where(margin[..., 1:] < 0, b, either))


def _both(a: Value, b: Value) -> Array:
    """What fails on one side fails, even if the other is undefined."""
    least = np.fmin(a, b)
    return np.where(least < 0, least, np.minimum(a, b))


# Its kink lies in the margin's size, of which only the sign is ever used.
BOTH = Elementwise(
    "both",
    _both,
    lambda v, a, b: (1.0 * (a <= b), 1.0 * (a > b)),
    smooth=always,
    bounds=MONOTONE,
    switch=np.subtract,
    commutes=True,
).declare()
EXCEEDS, REACHES = Margin(False, False), Margin(True, True)
REACHES_IN_DRAWS = Margin(True, False)  # `>=` of arrays, for which equal estimates are not enough
SELECT = Select()
