"""The law of a sum of independent terms, convolved on a lattice by FFT.

A mixture of 64 Gaussians cannot follow a sum of six bounded parts to its last ppm, so
probabilities come from here, and only `.mixture` from the mixtures of the parts.
"""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...mixture.components import Components
from ...mixture.univariate import convolve_all
from ...numerics import norm
from .base import Affine, Law
from .spliced import Spliced, Stretch, UpperTail, dead_end
from .tabulated import Table

_CELLS = 2**12
_EDGE_CELLS = 192  # nearer to a limit than this, the lattice is too coarse
_NOISE = 1e-10  # smaller sums of FFT results are not trusted
_DEEPEST = 1e-45
_MIDDLES = (np.arange(32) + 0.5) / 32


class Part(NamedTuple):
    """`copies` independent terms of one law."""

    law: Law
    copies: int
    centre: float
    spread: float  # like the standard deviation, but finite for every law


def _parts(law: Law, scales: Array) -> list[Part]:
    """Equal scales share a part. Past 128 parts, so do scales within 3 %."""
    scales = np.abs(scales) if law.symmetric else scales
    distinct, copies = np.unique(scales, return_counts=True)
    if len(distinct) > 128:
        classes = np.round(np.log(np.abs(scales)) / 0.03) * 2 + (scales < 0)
        _, first, groups, copies = np.unique(classes, True, True, True)
        distinct = scales[first] * np.sqrt(
            np.bincount(groups, (scales / scales[first][groups]) ** 2) / copies
        )
    body = law.ppf(_MIDDLES)
    centre = 0.0 if law.symmetric else float(body.mean())
    spread = norm(body - centre) / math.sqrt(len(body)) or law.moments.std
    pairs = zip(distinct.tolist(), copies.tolist())
    return [Part(Affine(law, 0.0, s), n, s * centre, abs(s) * spread) for s, n in pairs]


class Convolved(Spliced):
    """The law of Σ scale·X/`unit`, for (law, scales) terms."""

    def __init__(self, terms: list[tuple[Law, Array]], unit: float) -> None:
        terms = [(law, scales / unit) for law, scales in terms]
        self.parts = [part for term in terms for part in _parts(*term)]
        self.copies = sum(part.copies for part in self.parts)
        ends = np.hstack([np.sort(np.outer(law.support, scales), axis=0) for law, scales in terms])
        self.support = (float(ends[0].sum()), float(ends[1].sum()))
        self.ends_without_mass = bool(np.isfinite(self.support).all())
        # Classing the scales moves the mean of skewed parts a little; this moves it back.
        self.offset = sum(law.estimate * scales.sum() for law, scales in terms)
        self.offset -= sum(p.copies * p.law.scale * p.law.law.estimate for p in self.parts)  # type: ignore[attr-defined]
        self.centre = sum(part.copies * part.centre for part in self.parts)
        self.spread = math.hypot(*[math.sqrt(p.copies) * p.spread for p in self.parts])

    @cached_property
    def components(self) -> Components:
        terms = [c for part in self.parts for c in [part.law.components] * part.copies]
        return convolve_all(terms).affine(self.offset, 1.0)

    @cached_property
    def _pieces(self) -> tuple[Table, UpperTail, UpperTail]:
        x, below, above, usable = self._central_lattice()
        x += self.offset
        margin = _EDGE_CELLS * (x[1] - x[0])
        usable &= (np.minimum(below, above) > _NOISE) & (
            x > self.support[0] + margin * self._light(-1)
        )
        usable &= x < self.support[1] - margin * self._light(1)
        x, below, above = x[usable], below[usable], above[usable]
        lower = UpperTail(-x[0], below[0], 1e-3, -self.support[0], partial(self._extend, -1))
        upper = UpperTail(x[-1], above[-1], 1e-3, self.support[1], partial(self._extend, 1))
        return Table(x, below, above), lower, upper

    body = property(lambda self: self._pieces[0])  # type: ignore[assignment]
    lower = property(lambda self: self._pieces[1])  # type: ignore[assignment]
    upper = property(lambda self: self._pieces[2])  # type: ignore[assignment]

    def body_error(self, p: float) -> float:
        return 1e-3 * min(p, 1 - p, 0.01)

    def pdf(self, x: Array) -> Array:
        density = self.body.pdf(x)
        for tail, along in ((self.upper, x), (self.lower, -x)):
            if (far := (along > tail.start) & (along < tail.limit)).any():
                at = along[far]
                step = np.minimum(
                    2e-3 * (self.spread + np.abs(at - tail.start)), (tail.limit - at) / 20
                )
                density[far] = (tail.beyond(at - step)[0] - tail.beyond(at + step)[0]) / (2 * step)
                density[far] = np.where(
                    at - step < tail.start,
                    2 * density[far] * step / (step + at - tail.start),
                    density[far],
                )
        return density

    def _ends(self, sign: int, p: float) -> list[float]:
        """How far each part reaches on one side: to its limit, or to a Gaussian tail of `p`."""
        ends = []
        for law, *_ in self.parts:
            end = sign * law.support[sign > 0]
            if end == math.inf and law.gaussian_tails:
                end = sign * float((law.isf if sign > 0 else law.ppf)(np.array([p]))[0])
            ends.append(end)
        return ends

    def _light(self, sign: int) -> bool:
        pairs = zip(self._ends(sign, 1e-16), self.parts)
        return all(end - sign * part.centre < 12 * self.spread for end, part in pairs)

    def _central_lattice(self) -> tuple[Array, Array, Array, Array]:
        if self._light(1) and self._light(-1):
            centres = np.array([part.centre for part in self.parts])
            copies = np.array([part.copies for part in self.parts])
            reach = np.maximum(self._ends(1, 1e-16) - centres, self._ends(-1, 1e-16) + centres)
            # Hoeffding's bound leaves 1e-16 beyond; a normal part's reach is 8.2σ already.
            gaussian = np.array([part.law.name == "normal" for part in self.parts])
            bound = norm(np.sqrt(copies) * reach * np.where(gaussian, 1, 8.6))
            drift = abs(sum(p.copies * (p.law.moments.mean - p.centre) for p in self.parts))
            half = 1.02 * min(reach @ copies, bound + drift)
            cells = _CELLS if self.copies <= 32 and half < 16 * self.spread else 4 * _CELLS
            return self._lattice(half, half, cells, trusted=half)
        window = 32 * self.spread + abs(self._drift())
        # A jump up and a jump down that both leave the window would cancel unseen.
        while math.prod(self._left_out(window)) > 2e-5:
            window *= 2
        return self._lattice(
            window, 2 * window, 4 * _CELLS, trusted=window / 4 + abs(self._drift())
        )

    def _drift(self) -> float:
        """Many skewed parts sum to far from the sum of their centres."""
        if self.copies < 32:
            return 0.0
        drift = sum(p.copies * (p.law.moments.mean - p.centre) for p in self.parts)
        return 4 * drift if math.isfinite(drift) else 0.0

    def _left_out(self, window: float) -> tuple[float, float]:
        low = sum(n * law.cdf(np.array([centre - window]))[0] for law, n, centre, _ in self.parts)
        return low, sum(
            n * law.sf(np.array([centre + window]))[0] for law, n, centre, _ in self.parts
        )

    def _lattice(
        self, window: float, half: float, cells: int, trusted: float
    ) -> tuple[Array, Array, Array, Array]:
        """Cell edges, and the probabilities below and above them, from parts cut at ±`window`."""
        step = 2 * half / cells
        spectrum = np.ones(cells // 2 + 1, complex)
        shift = variance = 0.0
        kept = 1.0
        lost = np.zeros(2)
        for law, copies, centre, _ in self.parts:
            low, high = (
                np.clip((end - centre) / step, -window / step, window / step) for end in law.support
            )
            index = np.arange(
                max(math.floor(low + 0.5), 1 - cells // 2),
                min(math.ceil(high - 0.5), cells // 2 - 1) + 1,
            )
            masses, outside = _cell_masses(
                law, centre + step * (np.append(index, index[-1] + 1) - 0.5), centre
            )
            if outside.sum() < 1e-15 and law.moments.std < math.inf:
                mean = step * (masses @ index)
                shift += copies * (law.moments.mean - centre - mean)
                variance += copies * (law.moments.std**2 - masses @ (step * index - mean) ** 2)
            ring = np.zeros(cells)
            ring[index] = masses
            spectrum *= np.fft.rfft(ring) if copies == 1 else np.fft.rfft(ring) ** copies
            kept *= masses.sum() ** copies
            lost += copies * outside
        if self.copies > 32:  # the lattice's error in the variance adds up over many parts
            angles = np.linspace(0, np.pi, len(spectrum))
            blur = np.minimum(-variance / step**2 * (1 - np.cos(angles)), 1.0)
            spectrum *= np.exp(blur)
        masses = np.maximum(np.fft.fftshift(np.fft.irfft(spectrum, cells)), 0)
        lost *= (
            -math.expm1(-lost.sum()) / lost.sum()
            if kept > 1 - 1e-6 and lost.any()
            else (1 - kept) / (lost.sum() or 1)
        )
        offsets = step * (np.arange(cells + 1) - cells // 2 - 0.5)
        below = np.minimum(lost[0] + np.append(0, np.cumsum(masses)), 1)
        above = np.minimum(lost[1] + np.append(np.cumsum(masses[::-1])[::-1], 0), 1)
        return self.centre + shift + offsets, below, above, np.abs(offsets) <= trusted

    def _extend(self, sign: int, x: float, p: float) -> Stretch:
        x -= sign * self.offset
        if p < _DEEPEST:
            return dead_end(p)
        stretch = self._zoom_in(sign, x, p) if self._light(sign) else self._zoom_out(sign, x, p)
        return stretch._replace(x=stretch.x + sign * self.offset)

    def _zoom_out(self, sign: int, x: float, p: float) -> Stretch:
        """A heavy tail, on a lattice four times as wide."""
        distance = x - sign * self.centre
        if p > 2 * _NOISE:
            window = 16 * max(distance, self.spread)
            knots, below, above, usable = self._lattice(window, 2 * window, 4 * _CELLS, window / 4)
            knots, tail = (knots, above) if sign > 0 else (-knots[::-1], below[::-1])
            usable = usable[::sign] & (tail > _NOISE) & (knots > x)
            if usable.any():
                return Stretch(knots[usable], tail[usable], np.full(usable.sum(), 2e-3))
        # This far out, a sum is large because one part is.
        spots = distance * np.geomspace(1, 4, 200)
        jumps = sum(
            n * (law.sf(centre + spots) if sign > 0 else law.cdf(centre - spots))
            for law, n, centre, _ in self.parts
        )
        if not jumps[0] > 1e-3 * p:  # type: ignore[index]
            return dead_end(p)
        return Stretch(sign * self.centre + spots, p * (jumps / jumps[0]), np.full(200, 0.5))  # type: ignore[index]

    def _zoom_in(self, sign: int, x: float, p: float) -> Stretch:
        """A light tail. Only the mass near the parts' own ends counts, tilted so as to keep digits."""
        ends = self._ends(sign, 1e-60)
        limit = sum(end * part.copies for end, part in zip(ends, self.parts))
        step = (limit - x) / _CELLS
        if step < 1e-15 * abs(limit) or self.copies > 2000:
            return dead_end(p)
        index = np.arange(_CELLS)
        masses, shift = [], 0.5 * step
        for end, (law, copies, centre, _) in zip(ends, self.parts):
            edges = sign * (end - step * np.arange(_CELLS + 1))
            cells, outside = _cell_masses(law, edges[::-sign], centre)
            cells = cells[::-sign]
            cells[0] += outside[(sign + 1) // 2]
            whole = outside[(1 - sign) // 2] < 1e-15
            shift += copies * (
                end - sign * law.moments.mean - step * (cells @ index) if whole else step / 2
            )
            masses.append(cells)
        counts = np.array([part.copies for part in self.parts])
        with np.errstate(divide="ignore"):
            logs = np.log(np.array(masses))
        tilt = _tilt(logs, counts, 0.85 * _CELLS)
        peaks = (logs - tilt * index).max(axis=1)
        total, log_scale = np.eye(1, _CELLS)[0], float(peaks @ counts)
        for row, count in zip(np.exp(logs - tilt * index - peaks[:, None]), counts):
            for _ in range(count):
                total = np.fft.irfft(np.fft.rfft(total, 2 * _CELLS) * np.fft.rfft(row, 2 * _CELLS))[
                    :_CELLS
                ]
                log_scale += math.log(total.max())
                total /= total.max()
        first = int(np.argmax(total > 1e-12))
        tail = np.cumsum(np.maximum(total[first:], 0) * np.exp(log_scale + tilt * index[first:]))
        usable = (np.maximum.accumulate(total[first:]) > 1e-8) & (index[first:] >= _EDGE_CELLS)
        knots = limit - shift - step * index[first:]
        error = 2e-3 + self.copies * tilt**2 / 12
        return Stretch(knots[usable][::-1], tail[usable][::-1], np.full(usable.sum(), error))


def _cell_masses(law: Law, edges: Array, centre: float) -> tuple[Array, Array]:
    """The mass between rising edges, each side from its own tail; and that below and above all."""
    split = int(np.clip(np.searchsorted(edges, centre), 0, len(edges) - 1))
    below, above = law.cdf(edges[: split + 1]), law.sf(edges[split:])
    masses = np.concatenate([np.diff(below), -np.diff(above)])
    return np.maximum(masses, 0), np.array([below[0], above[-1]])


def _tilt(logs: Array, counts: Array, target: float) -> float:
    """The θ ≥ 0 at which masses·exp(−θ·cell) give the sum a mean of `target` cells."""
    coarse = np.logaddexp.reduce(logs.reshape(len(logs), -1, 4), axis=2)
    index = 4 * np.arange(coarse.shape[1]) + 1.5
    low, high = 1e-5, 2.0
    for _ in range(10):
        tilt = math.sqrt(low * high)
        tilted = coarse - tilt * index
        weights = np.exp(tilted - tilted.max(axis=1, keepdims=True))
        mean = counts @ (weights @ index / weights.sum(axis=1))
        low, high = (tilt, high) if mean > target else (low, tilt)
    return low
