"""Probabilities and intervals of a scalar's real distribution."""

import math

import numpy as np

from ..base.types import Array
from ..graph.passes.enclosure import enclose
from ..laws.base import Affine, Tail
from ..laws.shortest import shortest_interval
from ..laws.spliced import warn_of_bound
from .distribution import Distribution, draws_behind


def ask(distribution: Distribution, question: str, at: Array) -> Array:
    """One of the law's `pdf`, `cdf`, `sf` and `ppf`."""
    result = getattr(distribution.reported_law(), question)(at)
    if question in ("cdf", "sf") and not result.all():
        bounds = _unsampled(distribution, at, question == "sf") * (result == 0)
        if bounds.any():
            warn_of_bound(bounds.max())
        result += bounds
    return result


def _unsampled(distribution: Distribution, x: Array, upper: bool) -> Array:
    """What may lie beyond x although the law, made from an input's stored draws, shows nothing."""
    model = distribution.compile()
    if not (resolution := sum(source.resolution for source, _ in model.blocks)):
        return np.zeros(len(x))
    low, high = enclose(model)
    return resolution * (x < high if upper else x > low)


def tail(distribution: Distribution, x: float, upper: bool) -> Tail:
    """P(X > x) or P(X < x), with its numerical error."""
    found = distribution.reported_law().tail(x, upper)
    if found.probability == 0 and (
        bound := float(_unsampled(distribution, np.array([x]), upper)[0])
    ):
        return Tail(bound, bound, is_bound=True)
    return found


def between(distribution: Distribution, low: float, high: float) -> float:
    """P(low ≤ X ≤ high), as a difference of whichever tails hold its digits."""
    law, ends = distribution.reported_law(), np.array([np.nextafter(low, -np.inf), high])
    if high == math.inf:
        return float(ask(distribution, "sf", ends[:1])[0])
    if low == -math.inf:
        return float(ask(distribution, "cdf", ends[1:])[0])
    if (sampled := draws_behind(law)) is not None and isinstance(law, Affine) and low < high:
        window = sampled.window(low - law.shift, high - law.shift)
        if window is not None:
            return window.probability
    upper = low > law.ppf(np.array([0.5]))[0]
    less, more = law.sf(ends)[::-1] if upper else law.cdf(ends)
    if (
        low < high
        and less == more
        and (outer := tail(distribution, low if upper else high, upper)).is_bound
    ):
        return outer.probability
    return max(float(more - less), 0.0)


def interval(distribution: Distribution, p: float, shortest: bool = False) -> tuple[float, float]:
    if not distribution.has_quantiles:
        return math.nan, math.nan
    law = distribution.reported_law()
    if not shortest:
        return law.central_interval(p)
    law = distribution.finer_law
    if (sampled := draws_behind(law)) is not None and isinstance(law, Affine) and p < 0.9995:
        law = Affine(sampled.body, law.shift, 1.0)  # the search would stray into the far tails
    return shortest_interval(law, p, noisy=sampled is not None or law.discrete)
