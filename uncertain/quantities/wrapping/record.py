"""A function's results at a few points, which tell later whether it is still the same function."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...base import Array, Value
from ...base.numerics import plain
from ...graph.operations import UNDEFINED

Point = Sequence[Value]
_NUDGE = 1e-9  # of a point's distance from the estimates
_TOLERANCE = 1e-6  # of the change in the result: an iteration may stop a little elsewhere
_ROUNDING = 1e-12
_REPEATS = 16  # so many like results show that the function is not random
_random = random.Random(0)


@np.errstate(all="ignore")
def result_near(
    function: Callable[..., Any], point: Point, first: tuple[Point, Any]
) -> Array | None:
    """At a point beside this one, which no cache holds. `first` is the call at the estimates.

    NaN where the function is undefined. None if it fails otherwise, which proves nothing.
    """
    estimates, shape = first[0], np.shape(first[1])
    nudge = _NUDGE * (1 + _random.random())
    # Inwards, to stay within an input's bounds. A whole number may be a count or an index.
    near = [plain(x - nudge * (x - at) * (x % 1 != 0)) for x, at in zip(point, estimates)]
    try:
        result = np.array(function(*near), float)
    except UNDEFINED:
        return np.full(shape, np.nan)
    except Exception:
        return None
    return result if result.shape == shape else None


@np.errstate(all="ignore")
def has_changed(function: Callable[..., Any], recorded: Sequence[tuple[Point, Any]]) -> bool:
    """The first that is `recorded` is the call at the estimates."""
    first = recorded[0]
    known = [(point, result) for point, result in recorded if result is not None]
    changes = np.nan_to_num([np.abs(result - first[1]) for _, result in known], posinf=0)
    slack = _TOLERANCE * changes.max(axis=0)
    for point, result in known:
        now = result_near(function, point, first)
        if _agree(now, result, slack):
            continue
        for _ in range(_REPEATS):
            again = result_near(function, point, first)
            if _agree(again, result, slack) or not _agree(again, now, slack):
                return False
        return True
    return False


def _agree(a: Array | None, b: Array | None, slack: Array) -> bool:
    if a is None or b is None:
        return True
    return bool(np.isclose(a, b, rtol=_ROUNDING, atol=slack, equal_nan=True).all())
