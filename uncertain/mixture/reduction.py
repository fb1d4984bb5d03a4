"""Fewer components with the same mass, mean, variance and tails.

The L2 distance cannot see a tail of one part per million. So candidates are built in ways that
respect the tails, and the closed-form L2 distance and the tails together choose among them.
"""

from collections.abc import Iterator

import numpy as np

from ..base import Array
from ..base.numerics import ndtr, ndtri
from .components import Components, inner_product, join, l2_distance, overlap, pool

_CHECKED_SCORES = np.array([-4.9, -4.3, -3.7, -3.1, -2.3, *np.linspace(-1.8, -0.1, 8)])
_CHECKED_SCORES = np.concatenate([_CHECKED_SCORES, -_CHECKED_SCORES[::-1]])
_GOOD_ENOUGH = 6e-4


def reduce(parts: Components, count: int) -> Components:
    """At most `count` components."""
    if len(parts.weights) <= count:
        return parts
    mean, std = parts.moments()
    if count == 1 or std == 0:
        return Components(np.ones(1), np.array([mean]), np.array([std]))
    mean, std = _bulk(parts, std)
    original = parts.standardised(mean, std)
    fine = _pool_cells(original, max(256, count if count > 512 else 2 * count))
    if len(fine.weights) <= count:
        return fine.affine(mean, std)
    judge = _Judge(original, fine)
    best, best_loss = fine, np.inf
    for candidate in _candidates(original, fine, count):
        if (loss := judge.loss(candidate)) < best_loss:
            best, best_loss = candidate, loss
        if best_loss < _GOOD_ENOUGH:
            break
    return best.affine(mean, std)


def reductions(parts: Components, counts: list[int]) -> list[Components]:
    """To each of the rising counts, each merged from the next. For parts of a size near 1."""
    found = []
    for count in counts[::-1]:
        parts = _merge_pairs(parts, count, _rarity(parts) ** -0.7)
        found.append(parts)
    return found[::-1]


def _rarity(parts: Components) -> Array:
    """Roughly, the tail in which each component lies."""
    below = parts.tail(parts.means - 1.5 * parts.stds)
    above = parts.tail(parts.means + 1.5 * parts.stds, upper=True)
    return np.maximum(np.minimum(below, above), parts.weights / 16) + 1e-9


def _bulk(parts: Components, std: float) -> tuple[float, float]:
    """A centre and a unit that very heavy tails do not sway."""

    def median(values: Array) -> float:
        order = np.argsort(values)
        return float(values[order[np.searchsorted(np.cumsum(parts.weights[order]), 0.5)]])

    centre = median(parts.means)
    typical = median(np.hypot(parts.stds, parts.means - centre))
    return centre, float(np.clip(3 * typical or std, 1e-100 * std, std))


def _candidates(original: Components, fine: Components, count: int) -> Iterator[Components]:
    yield _pool_on_grid(original, count)
    rarity = _rarity(fine)
    powers = (0.7, 0.35, 0.0) if count < 32 else (0.7,)  # a few components cannot keep tails too
    for power in powers:
        yield _merge_pairs(fine, count, rarity**-power)


class _Judge:
    """Scores a reduction by its relative L2 distance, and its errors in the CDF and the tails."""

    def __init__(self, original: Components, target: Components) -> None:
        self.target = _blurred(target)
        self.size = np.sqrt(inner_product(self.target, self.target))
        # Near the wanted quantiles is enough: one interpolation in place of a root search.
        spots = np.sort((target.means + np.outer([-5, 0, 5], target.stds)).ravel())
        spots = np.union1d(spots[::8], np.linspace(spots[0], spots[-1], 48))
        scores = ndtri(np.clip(self.target.tail(spots), 1e-15, 1 - 1e-15))
        self.x = np.interp(_CHECKED_SCORES, scores, spots)
        self.tails = self._tails(_blurred(original))

    def _tails(self, parts: Components) -> Array:
        return ndtr(-np.sign(_CHECKED_SCORES)[:, None] * parts.scores(self.x)) @ parts.weights

    def loss(self, candidate: Components) -> float:
        candidate = _blurred(candidate)
        tails = self._tails(candidate)
        tail_error = np.abs(np.log((tails + 1e-8) / (self.tails + 1e-8))).max()
        l2_error = l2_distance(candidate, self.target) / self.size
        return 0.2 * l2_error + np.abs(tails - self.tails).max() + 0.02 * min(tail_error, 1.0)


def _blurred(parts: Components) -> Components:
    """A point mass has no L2 norm, so give it a little width."""
    return parts._replace(stds=np.where(parts.stds > 1e-12, parts.stds, 1e-3))


def _pool_on_grid(parts: Components, count: int) -> Components:
    """Share each component between the two nearest of `count` even steps over ±6σ."""
    mean, std = parts.moments()
    low, high = max(parts.means.min(), mean - 6 * std), min(parts.means.max(), mean + 6 * std)
    position = np.clip((parts.means - low) / max(high - low, 1e-300), 0, 1) * (count - 1)
    left = np.minimum(position.astype(int), count - 2)
    right_share = position - left
    shared = join(
        parts._replace(weights=parts.weights * (1 - right_share)),
        parts._replace(weights=parts.weights * right_share),
    )
    return pool(shared, np.concatenate([left, left + 1]))


def _pool_cells(parts: Components, count: int) -> Components:
    """Merge components of like width whose means differ by a small part of that width."""
    for cell in (1e-9, *0.02 * 1.25 ** np.arange(200)):
        # Components much narrower than the whole are told apart only on the scale of the whole.
        width_class = np.round(np.log(np.hypot(parts.stds, 0.01 * cell**2)) / (0.5 * cell))
        place = np.round(parts.means / (cell * np.exp(0.5 * cell * width_class)))
        cells = width_class + 1j * place
        if len(np.unique(cells[::4])) <= count and len(np.unique(cells)) <= count:
            break
    return pool(parts, cells)


def _merge_pairs(parts: Components, count: int, emphasis: Array) -> Components:
    """Merge the pairs that cost least: the L2 error of each merge, times its `emphasis`."""
    while (size := len(parts.weights)) > count:
        i, j = np.triu_indices(size, 1)
        costs = _merge_costs(_blurred(parts), i, j) * np.maximum(emphasis[i], emphasis[j])
        wanted = min((size - count + 2) // 3, max(1, size // 6))
        groups, taken = np.arange(size), np.zeros(size, bool)
        for pair in np.argsort(costs, kind="stable")[: 3 * wanted]:
            a, b = i[pair], j[pair]
            if wanted and not (taken[a] or taken[b]):
                groups[b], taken[[a, b]], wanted = a, True, wanted - 1
                emphasis[a] = max(emphasis[a], emphasis[b])
        parts, emphasis = pool(parts, groups), emphasis[groups == np.arange(size)]
    return parts


def _merge_costs(parts: Components, i: Array, j: Array) -> Array:
    """‖pair − merged pair‖ in L2, times √(merged width), which makes it a probability."""
    (wa, ma, sa), (wb, mb, sb) = parts.select(i), parts.select(j)
    mass, gap, va, vb = wa + wb, mb - ma, sa**2, sb**2
    a, b = wa / mass, wb / mass
    merged = a * va + b * vb + a * b * gap**2
    own = (a * a / sa + b * b / sb + merged**-0.5) / np.sqrt(4 * np.pi)
    cross = a * b * overlap(gap, va + vb)
    cross -= a * overlap(b * gap, va + merged) + b * overlap(a * gap, vb + merged)
    return mass * np.sqrt(np.abs(own + 2 * cross) * np.sqrt(merged))
