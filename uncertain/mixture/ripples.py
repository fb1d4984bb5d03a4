"""Peaks of a joint mixture's marginals that the draws do not show, and their removal.

A few Gaussians side by side make a flat top wavy, and readers take that for a double peak.
"""

import numpy as np

from ..base import Array
from .components import Components
from .joint import JointMixture

_SIGNIFICANT = 3.5  # standard errors, for the draws at a peak less those in its valley
_VISIBLE = 1e-6  # a dip, as a share of the highest peak
_MOST_LOSS = 0.02  # of the mean log likelihood, for a removal
_LEAST_SLOPE = 0.3  # of the density, in its own size per range of the draws
_ROUNDS = 4


def without_ripples(mixture: JointMixture, rows: Array) -> JointMixture:
    """The nearest mixture whose marginals have only such peaks as the rows do, if one is found."""
    least = mixture.logpdf(rows[:5000]).mean() - _MOST_LOSS
    for _ in range(_ROUNDS):  # the columns move together, so mending one may disturb another
        before = mixture
        for column in rippled_columns(mixture, rows):
            trial = _levelled(mixture, column, rows[:, column])
            if trial.logpdf(rows[:5000]).mean() > least:
                mixture = trial
        if mixture is before:
            break
    return mixture


def rippled_columns(mixture: JointMixture, rows: Array) -> list[int]:
    found = []
    for column, axis in enumerate(np.eye(mixture.dimension)):
        x = _grid(rows[:, column])
        density = mixture.along(axis).density(x)
        against = -_directions(x, density, rows[:, column]) * np.diff(density)
        if against[against > 0].sum() > _VISIBLE * density.max():
            found.append(column)
    return found


def _grid(draws: Array) -> Array:
    low, high = np.quantile(draws, [0.001, 0.999])
    return np.linspace(low, high, 200)


def _directions(x: Array, density: Array, draws: Array) -> Array:
    """For each step of x, 1 where the density should rise and −1 where it should fall."""
    padded, draws = np.pad(density, 1), np.sort(draws)
    peaks = np.flatnonzero((density > padded[:-2]) & (density >= padded[2:])).tolist()

    def valley(left: int, right: int) -> int:
        return left + int(density[left:right].argmin())

    def support(left: int, right: int) -> float:
        """Counted in windows of one width, around the lower peak and around the valley."""
        lower, low = min(left, right, key=density.__getitem__), valley(left, right)
        half = min(x[low] - x[left], x[right] - x[low]) / 2
        starts, ends = (np.searchsorted(draws, x[[lower, low]] + side) for side in (-half, half))
        at_peak, in_valley = ends - starts
        return (at_peak - in_valley) / np.sqrt(at_peak + in_valley + 1)

    while len(peaks) > 1:
        weakest = min(zip(peaks, peaks[1:]), key=lambda pair: support(*pair))
        if support(*weakest) > _SIGNIFICANT:
            break
        peaks.remove(min(weakest, key=density.__getitem__))
    turns = sorted(peaks + [valley(*pair) for pair in zip(peaks, peaks[1:])])
    passed = np.searchsorted(turns, np.arange(len(x) - 1), side="right")
    return (-1.0) ** passed


def _levelled(mixture: JointMixture, column: int, draws: Array) -> JointMixture:
    """Each component is moved and stretched along that column, and the others follow it."""
    from scipy.optimize import minimize

    parts, x = mixture.along(np.eye(mixture.dimension)[column]), _grid(draws)
    directions = _directions(x, before := parts.density(x), draws)
    sizes = np.sqrt(np.outer([1, 1, 2], parts.weights))  # so half the squared steps are the KL

    def moved(steps: Array) -> Components:
        log_weights, shifts, log_stds = np.clip(steps.reshape(3, -1) / sizes, -3, 3)
        weights = parts.weights * np.exp(log_weights)
        means, stds = parts.means + parts.stds * shifts, parts.stds * np.exp(log_stds)
        return Components(weights / weights.sum(), means, stds)

    # A level stretch would still ripple between the points, so it must slope, except at a turn.
    turns = np.append(np.flatnonzero(np.diff(directions)) + 0.5, -len(x))
    from_a_turn = np.abs(np.arange(len(x) - 1)[:, None] - turns).min(axis=1)
    least = _LEAST_SLOPE * np.minimum(from_a_turn / 20, 1) * before[1:] / before.max()

    def rises(steps: Array) -> Array:
        return directions * np.diff(moved(steps).density(x)) * len(x) / before.max() - least

    def distance(steps: Array) -> float:
        """The marginal's own KL, and a little of the components' to keep each in its place."""
        density = moved(steps).density(x)
        hellinger = np.sum((np.sqrt(density) - np.sqrt(before)) ** 2) * (x[1] - x[0])
        return 100 * (2 * hellinger + 0.25 * steps @ steps)

    constraint = {"type": "ineq", "fun": rises}
    found = minimize(distance, np.zeros(sizes.size), method="SLSQP", constraints=constraint)
    weights, means, stds = moved(np.nan_to_num(found.x))
    slopes = mixture.covs[:, column] / parts.stds[:, None] ** 2  # of the regression on the column
    added = (stds**2 - parts.stds**2)[:, None, None] * slopes[:, :, None] * slopes[:, None, :]
    shifts = (means - parts.means)[:, None] * slopes
    return JointMixture(weights, mixture.means + shifts, mixture.covs + added)
