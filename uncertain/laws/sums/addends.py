"""The parts of a sum, and how far they reach."""

import math
from typing import NamedTuple

import numpy as np

from ...base import Array
from ...base.numerics import norm
from ..affine import Affine
from ..base import Law
from ..bounded import Trapezoid, TruncatedNormal, Uniform
from ..unbounded import Normal, StudentT

_MIDDLES = (np.arange(32) + 0.5) / 32
_MOST_ADDENDS = 128  # of one law


class Addend(NamedTuple):
    """`copies` independent terms of one law."""

    law: Affine
    copies: int
    centre: float
    spread: float  # like the standard deviation, but finite for every law


def _addends_of(law: Law, scales: Array) -> list[Addend]:
    """Equal scales share a part. Where that leaves too many, so do scales within 3 %."""
    scales = np.abs(scales) if law.symmetric else scales
    distinct, copies = np.unique(scales, return_counts=True)
    if len(distinct) > _MOST_ADDENDS:
        classes = np.round(np.log(np.abs(scales)) / 0.03) * 2 + (scales < 0)
        _, first, groups, copies = np.unique(classes, True, True, True)
        squares = np.bincount(groups, (scales / scales[first][groups]) ** 2)
        distinct = scales[first] * np.sqrt(squares / copies)
    body = law.ppf(_MIDDLES)
    centre = 0.0 if law.symmetric else float(body.mean())
    spread = norm(body - centre) / math.sqrt(len(body)) or law.moments.std
    pairs = zip(distinct.tolist(), copies.tolist())
    return [Addend(Affine(law, 0.0, s), n, s * centre, abs(s) * spread) for s, n in pairs]


def has_peaks(law: Law) -> bool:
    """Whether it may have a feature that is much narrower than itself."""
    return not isinstance(law, Normal | StudentT | Uniform | Trapezoid | TruncatedNormal)


class Addends:
    """The sum is `offset` + the parts: classing the scales moves the mean of skewed ones."""

    def __init__(self, terms: list[tuple[Law, Array]]) -> None:
        self.each = [part for term in terms for part in _addends_of(*term)]
        self.copies = np.array([part.copies for part in self.each])
        self.may_have_peaks = any(has_peaks(law) for law, _ in terms)
        self.centres = np.array([part.centre for part in self.each])
        self.centre = float(self.copies @ self.centres)
        self.spread = math.hypot(*[math.sqrt(p.copies) * p.spread for p in self.each])
        self.offset = sum(law.estimate * scales.sum() for law, scales in terms)
        self.offset -= sum(p.copies * p.law.scale * p.law.law.estimate for p in self.each)

    def ends(self, sign: int, p: float) -> Array:
        """How far each part reaches on one side: to its limit, or to a Gaussian tail of `p`."""
        ends = []
        for law, *_ in self.each:
            end = sign * law.support[sign > 0]
            if end == math.inf and law.gaussian_tails:
                end = sign * float((law.isf if sign > 0 else law.ppf)(np.array([p]))[0])
            ends.append(end)
        return np.array(ends)

    def is_light(self, sign: int) -> bool:
        """Whether every part ends near the bulk on that side."""
        return bool((self.ends(sign, 1e-16) - sign * self.centres < 12 * self.spread).all())

    def drift(self) -> float:
        """How far the mean is from the sum of the centres, which many skewed parts make large."""
        drift = abs(sum(p.copies * (p.law.moments.mean - p.centre) for p in self.each))
        return drift if math.isfinite(drift) else 0.0

    def jump(self, sign: int, distances: Array) -> Array:
        """About the probability that some one part is that far from its centre."""
        chances = [
            n * (law.sf(centre + distances) if sign > 0 else law.cdf(centre - distances))
            for law, n, centre, _ in self.each
        ]
        return np.sum(chances, axis=0)


def cell_masses(law: Law, edges: Array, centre: float) -> tuple[Array, Array]:
    """The mass between rising edges, each side from its own tail; and that below and above all."""
    split = min(int(np.searchsorted(edges, centre)), len(edges) - 1)
    below, above = law.cdf(edges[: split + 1]), law.sf(edges[split:])
    masses = np.concatenate([np.diff(below), -np.diff(above)])
    return np.maximum(masses, 0), np.array([below[0], above[-1]])
