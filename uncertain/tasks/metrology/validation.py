"""Whether the first-order coverage interval may be used (JCGM 101, clause 8)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...answers.distribution import draws_behind
from ...base import checks, config
from ...base.pickling import pickled_as
from ...base.warnings import warn
from ...formats.reports import Report
from ...formats.rounding import last_place
from ...quantities.scalar import as_quantity

_MOST_DRAWS = 2**24


@pickled_as("validation")
@dataclass(frozen=True, repr=False)
class Validation(Report):
    """`d_low` and `d_high` are the gaps between the two intervals' ends; `error` is their noise."""

    valid: bool
    d_low: float
    d_high: float
    tolerance: float
    error: float
    gum_interval: tuple[float, float]
    interval: tuple[float, float]


def validate_gum(y: Any, p: float = 0.95, digits: int = 2) -> Validation:
    """Valid if both ends agree to half a unit in the last of u's `digits` significant digits."""
    y, digits = as_quantity("y", y), checks.integer("digits", digits, 1, 15)
    stated, distribution = y.gum.interval(p), y._distribution
    u = y.gum.u if 0 < y.gum.u < math.inf else y.std
    tolerance = 0.5 * 10.0 ** last_place(u, digits) if 0 < u < math.inf else 0.0
    law = distribution.reported_law()
    while True:
        real = law.central_interval(p)
        gaps = np.abs(np.subtract(stated, real))
        sampled = draws_behind(law)
        errors = np.array(
            [sampled.quantile_error(q) if sampled else 0.0 for q in ((1 - p) / 2, (1 + p) / 2)]
        )
        if (
            not sampled
            or not (gaps - 3 * errors <= tolerance).all()
            or (gaps + 3 * errors <= tolerance).all()
        ):
            break
        more = (
            None
            if config.current().draws or sampled.count >= _MOST_DRAWS
            else distribution.sampled(min(4 * sampled.count, _MOST_DRAWS))
        )
        if more is None or getattr(draws_behind(more), "count", 0) <= sampled.count:
            warn(
                f"the verdict is within the noise of {sampled.count:,} draws: the gap is too near "
                "the tolerance"
            )
            break
        law = more
    low, high = gaps.tolist()
    valid = low <= tolerance and high <= tolerance
    return Validation(valid, low, high, tolerance, float(errors.max()), stated, real)
