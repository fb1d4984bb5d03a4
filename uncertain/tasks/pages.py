"""The parts that the pages of several reports share."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..answers import distribution_of
from ..base import Array
from ..base.warnings import UncertaintyWarning, ignoring
from ..formats import Heading, Picture, Section, charts
from ..mixture import Mixture
from ..quantities.scalar import UncertainQuantity


def span(q: UncertainQuantity | Mixture) -> Array:
    """Nearly all of a light-tailed law, and the bulk of a heavy-tailed one."""
    q.ppf(0.5)  # which tells of what holds for the whole law
    with ignoring(UncertaintyWarning):  # the frame of a picture need not be accurate
        far_low, low, high, far_high = q.ppf([0.0005, 0.025, 0.975, 0.9995])
    width = high - low or far_high - far_low
    start, end = max(far_low, low - width), min(far_high, high + width)
    return np.linspace(start - 0.08 * width, end + 0.08 * width, 601)


def span_with(q: UncertainQuantity, marks: Iterable[float | None]) -> Array:
    """Points for a density, which take in those marks that are near enough to leave it visible."""
    own = span(q)
    reach = 10 * np.ptp(own) or math.inf
    near = [x for x in marks if x is not None and abs(x - own[300]) < reach]
    start, end = min([own[0], *near]), max([own[-1], *near])
    margin = 0.06 * (end - start) or 0.1 * abs(start) or 1.0
    return np.union1d(np.append(own[::2], near), np.linspace(start - margin, end + margin, 201))


def _heights_and_stems(q: UncertainQuantity, x: Array) -> tuple[Array, tuple[Array, Array]]:
    masses = distribution_of(q).law().point_masses
    heights = np.nan_to_num(q.pdf(x), posinf=0) if q.gum.u or masses.p.sum() < 1 else 0 * x
    return heights, masses.select(masses.p > 1e-4)


def density_picture(
    q: UncertainQuantity,
    ranges: Mapping[str, tuple[float, float]],
    caption: str,
    limits: Sequence[float | None] = (None, None),
) -> list[Section]:
    x = span_with(q, [*limits, *[end for ends in ranges.values() for end in ends]])
    shown = [limit if limit is not None and x[0] <= limit <= x[-1] else None for limit in limits]
    markup = charts.density(x, *_heights_and_stems(q, x), shown, ranges)
    return [Heading("Distribution"), Picture(markup, caption)]


def first_order_picture(q: UncertainQuantity, u: float, interval: tuple[float, float]) -> Picture:
    """The real density beside the normal one that the first-order `u` stands for."""
    u = u if math.isfinite(u) else 0.0
    x = span_with(q, [q.n - 3.5 * u, q.n + 3.5 * u])
    ranges = {"real 95 %": interval, "first-order 95 %": (q.n - 1.96 * u, q.n + 1.96 * u)}
    width = max(u, 1e-4 * np.ptp(x))  # so that a u of 0 shows as a spike
    x = np.union1d(x, np.clip(q.n + width * np.linspace(-4, 4, 81), x[0], x[-1]))
    normal = np.exp(-(((x - q.n) / width) ** 2) / 2) / (width * math.sqrt(math.tau))
    heights, stems = _heights_and_stems(q, x)
    edges, step = np.linspace(x[0], x[-1], 61, retstep=True)
    ceiling = 1.5 * np.diff(q.cdf(edges)).max() / step  # an infinite peak must not flatten the rest
    markup = charts.density(x, np.minimum(heights, ceiling), stems, (None, None), ranges, normal)
    return Picture(markup, "The real density in blue, and the first-order one in red.")


def shares_picture(shares: Mapping[str, float]) -> list[Section]:
    caption = "Each input's share of the variance, with its interactions."
    return [Heading("Contributions"), Picture(charts.bars(shares), caption)]
