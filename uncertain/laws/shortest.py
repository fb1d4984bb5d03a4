"""The shortest interval that holds a given probability."""

import numpy as np

from ..base import Array
from .base import Law

_STEPS = 512
_NOISE = 0.004  # the most that the noise of draws takes from a width


def shortest_interval(law: Law, p: float, noisy: bool = False) -> tuple[float, float]:
    """With `noisy`, the law comes from draws, and the widths are smoothed before the search."""
    spare = 1 - p

    def ends(shares: Array) -> tuple[Array, Array]:
        """For the share of the spare probability that lies below the interval."""
        return law.ppf(spare * shares), law.isf(spare * (1 - shares))

    # Steps that narrow towards both ends, where the quantiles move fastest.
    angles = np.linspace(0, np.pi / 2, _STEPS + 1)
    shares = np.sin(angles) ** 2
    low, high = ends(shares)
    widths = high - low
    best = int(widths.argmin())
    if widths[_STEPS // 2] <= widths[best] * (1 + 1e-9):
        share = 0.5  # a flat top has many; the symmetric one is expected
    elif best in (0, _STEPS):
        share = shares[best]
    else:
        share = np.sin(_vertex(angles, widths, low, high, best, noisy)) ** 2
        if np.ptp(ends(np.array([share]))) > widths[best] * (1 + _NOISE):
            share = shares[best]  # the widths are jagged for real, as over a comb of peaks
    low, high = ends(np.array([share]))
    return float(low[0]), float(high[0])


def _vertex(angles: Array, widths: Array, low: Array, high: Array, best: int, noisy: bool) -> float:
    """The minimum of a polynomial through the widths near the best one."""
    if not noisy:
        near = np.abs(np.arange(len(angles)) - best) <= 3
    else:
        reach = 0.12 * widths[best]
        near = (np.abs(low - low[best]) < reach) & (np.abs(high - high[best]) < reach)
        near &= np.abs(angles - angles[best]) <= 0.6 * min(angles[best], np.pi / 2 - angles[best])
    near &= np.isfinite(widths)
    if near.sum() < 6 or np.ptp(widths[near]) == 0:
        return angles[best]
    # In terms of the interval's middle, the width is close to a parabola.
    middles = (low[near] - low[best]) / widths[best] + (high[near] - high[best]) / widths[best]
    if len(np.unique(middles)) < 6 or np.diff(middles).max() > np.ptp(middles) / 3:
        return angles[best]  # a gap or a point mass: nothing smooth to fit
    weights = np.sqrt(np.gradient(middles)) * (np.sin(2 * angles[near]) + 0.05)
    curve = np.polynomial.Polynomial.fit(middles, widths[near] / widths[best], 4, w=weights)
    spots = np.linspace(middles[0], middles[-1], 2001)
    return float(np.interp(spots[curve(spots).argmin()], middles, angles[near]))
