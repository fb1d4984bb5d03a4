"""The far tails of a sum. `sign` is 1 for the upper one, and −1 for the upper one of −sum."""

import math

import numpy as np

from ...base import Array
from ..spliced import Segment, dead_end
from .addends import Addends, cell_masses
from .lattice import CELLS, EDGE_CELLS, NOISE, windowed

_DEEPEST = 1e-45


def extend(addends: Addends, sign: int, x: float, p: float) -> Segment:
    if p < _DEEPEST:
        return dead_end(p)
    zoom = _zoom_in if addends.is_light(sign) else _zoom_out
    segment = zoom(addends, sign, x - sign * addends.offset, p)
    return segment._replace(x=segment.x + sign * addends.offset)


def _zoom_out(addends: Addends, sign: int, x: float, p: float) -> Segment:
    """A heavy tail, on a lattice four times as wide."""
    distance = x - sign * addends.centre
    if p > 2 * NOISE:
        knots, below, above = windowed(addends, 16 * max(distance, addends.spread))
        knots, tail = (knots, above) if sign > 0 else (-knots[::-1], below[::-1])
        if (usable := (tail > NOISE) & (knots > x)).any():
            return Segment(knots[usable], tail[usable], np.full(usable.sum(), 2e-3))
    # This far out, a sum is large because one part is.
    distances = distance * np.geomspace(1, 4, 200)
    jumps = addends.jump(sign, distances)
    if not jumps[0] > 1e-3 * p:
        return dead_end(p)
    return Segment(sign * addends.centre + distances, p * (jumps / jumps[0]), np.full(200, 0.5))


def _zoom_in(addends: Addends, sign: int, x: float, p: float) -> Segment:
    """A light tail: only the mass near the parts' own ends counts. Cells run inwards from those."""
    ends, copies, index = addends.ends(sign, 1e-60), addends.copies, np.arange(CELLS)
    limit = float(ends @ copies)
    step = (limit - x) / CELLS
    if step < 1e-15 * abs(limit) or copies.sum() > 2000:
        return dead_end(p)
    masses, shift = [], 0.5 * step
    for end, (law, count, centre, _) in zip(ends, addends.each):
        edges = sign * (end - step * np.arange(CELLS + 1))
        cells, outside = (each[::-sign] for each in cell_masses(law, edges[::-sign], centre))
        cells[0] += outside[0]
        whole = outside[1] < 1e-15  # then its mean tells where in the cells the mass sits
        shift += count * (
            end - sign * law.moments.mean - step * (cells @ index) if whole else step / 2
        )
        masses.append(cells)
    with np.errstate(divide="ignore"):
        logs = np.log(np.array(masses))
    # Tilting by exp(−θ·cell) commutes with convolution, and lifts the tail above the FFT's noise.
    tilt = _tilt(logs, copies, 0.85 * CELLS)
    total, log_scale = _convolved(logs - tilt * index, copies)
    index = index[np.argmax(total > 1e-12) :]
    tail = np.cumsum(np.maximum(total[index], 0) * np.exp(log_scale + tilt * index))
    usable = (np.maximum.accumulate(total[index]) > 1e-8) & (index >= EDGE_CELLS)
    knots, error = limit - shift - step * index[usable], 2e-3 + copies.sum() * tilt**2 / 12
    return Segment(knots[::-1], tail[usable][::-1], np.full(len(knots), error))


def _convolved(logs: Array, copies: Array) -> tuple[Array, float]:
    """The first cells of the convolution, scaled to a peak of 1; and the log of that scale."""
    total, log_scale = np.eye(1, CELLS)[0], float(logs.max(axis=1) @ copies)
    for row, count in zip(logs, copies):
        spectrum = np.fft.rfft(np.exp(row - row.max()), 2 * CELLS)
        for _ in range(count):
            total = np.fft.irfft(np.fft.rfft(total, 2 * CELLS) * spectrum)[:CELLS]
            log_scale += math.log(total.max())
            total /= total.max()
    return total, log_scale


def _tilt(logs: Array, copies: Array, target: float) -> float:
    """The θ ≥ 0 at which masses·exp(−θ·cell) give the sum a mean of `target` cells."""
    coarse = np.logaddexp.reduce(logs.reshape(len(logs), -1, 4), axis=2)
    index = 4 * np.arange(coarse.shape[1]) + 1.5
    low, high = 1e-5, 2.0
    for _ in range(10):
        tilt = math.sqrt(low * high)
        tilted = coarse - tilt * index
        weights = np.exp(tilted - tilted.max(axis=1, keepdims=True))
        mean = copies @ (weights @ index / weights.sum(axis=1))
        low, high = (tilt, high) if mean > target else (low, tilt)
    return low
