"""The pictures of a page. Places are in percent of the width, so that text keeps its size."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..base import Array
from .reports import escaped

_BLUE, _RED, _DARK = "#3b82c4", "#c0392b", "#1c2430"
_MOST_BARS = 15
_TOP, _BASE, _ROW = 22, 160, 30  # pixels


def largest(shares: Mapping[str, float]) -> list[tuple[str, float]]:
    """The first of many shares, and the sum of the others."""
    items = list(shares.items())
    if len(items) <= _MOST_BARS + 1:
        return items
    others = items[_MOST_BARS:]
    return [*items[:_MOST_BARS], (f"{len(others)} others", sum(share for _, share in others))]


def bars(shares: Mapping[str, float]) -> str:
    items = largest(shares)
    longest = max((abs(share) for _, share in items), default=0) or 1
    return "".join(
        f'<div class="bar"><span>{escaped(name)}</span>'
        f'<div style="width:{100 * abs(share) / longest:.1f}%"></div>'
        f'<span class="number">{100 * share:.1f} %</span></div>'
        for name, share in items
    )


class _Axis:
    def __init__(self, low: float, high: float) -> None:
        self.low, self.width = low, high - low or 1.0

    def percent(self, x: float) -> float:
        return min(max(100 * (x - self.low) / self.width, 0), 100)

    def line(self, start: float, end: float, top: float, bottom: float, style: str) -> str:
        x1, x2 = self.percent(start), self.percent(end)
        return f'<line x1="{x1:.2f}%" x2="{x2:.2f}%" y1="{top:.1f}" y2="{bottom:.1f}" {style}/>'

    def text(self, x: float, y: float, text: str, colour: str = _DARK, anchor: str = "") -> str:
        """By default it leans away from the nearer edge."""
        at = self.percent(x)
        anchor = anchor or ("start" if at < 30 else "end" if at > 70 else "middle")
        place = f'x="{at:.2f}%" y="{y}" text-anchor="{anchor}" fill="{colour}"'
        return f"<text {place}>{escaped(text)}</text>"

    def ticks(self, y: float) -> str:
        decade = 10 ** math.floor(math.log10(self.width / 5))
        step = next(k * decade for k in (1, 2, 5, 10) if k * decade >= self.width / 5)
        first, last = math.ceil(self.low / step), math.floor((self.low + self.width) / step)
        return self.line(self.low, self.low + self.width, y, y, f'stroke="{_DARK}"') + "".join(
            self.line(x, x, y, y + 4, f'stroke="{_DARK}"')
            + self.text(x, y + 17, f"{x:.12g}", anchor="middle")
            for x in step * np.arange(first, last + 1)
        )


def _svg(parts: Sequence[str], height: float, label: str) -> str:
    start = f'<svg class="chart" height="{height}" role="img" aria-label="{label}">'
    return start + "".join(parts) + "</svg>"


def density(
    x: Array,
    heights: Array,
    stems: tuple[Array, Array],
    limits: Sequence[float | None],
    ranges: Mapping[str, tuple[float, float]],
    other: Array | None = None,
) -> str:
    """With point masses as stems, what lies outside the limits in red, and named ranges below.

    The `other` density is a red line, which is cut off where it would dwarf the first.
    """
    axis, size = _Axis(x[0], x[-1]), _BASE - _TOP
    peak = heights.max()
    if other is not None:
        peak = np.clip(other.max(), peak, 2 * peak or math.inf)

    def points(curve: Array) -> str:
        y = size * (1 - np.minimum(curve / (peak or 1), 1))
        return " ".join(f"{axis.percent(a):.2f},{b:.1f}" for a, b in zip(x, y))

    area = f"0,{size} {points(heights)} 100,{size}"
    parts = [
        f'<svg y="{_TOP}" height="{size}" viewBox="0 0 100 {size}" preserveAspectRatio="none">'
        f'<polygon points="{area}" fill="{_BLUE}" fill-opacity=".55"/>'
    ]
    if other is not None:
        style = f'fill="none" stroke="{_RED}" stroke-width="1.5" vector-effect="non-scaling-stroke"'
        parts.append(f'<polyline points="{points(other)}" {style}/>')
    parts.append("</svg>")
    for place, mass in zip(*stems):
        top = _BASE - size * mass / stems[1].max()
        parts.append(axis.line(place, place, top, _BASE, f'stroke="{_BLUE}" stroke-width="3"'))
    for limit, edge, side in zip(limits, (0, 100), ("≥", "≤")):
        if limit is not None:
            left, right = sorted((axis.percent(limit), edge))
            parts += [
                f'<rect x="{left:.2f}%" width="{right - left:.2f}%" y="{_TOP}" height="{size}" '
                f'fill="{_RED}" fill-opacity=".1"/>',
                axis.line(limit, limit, _TOP - 4, _BASE, f'stroke="{_RED}" stroke-width="1.5"'),
                axis.text(limit, _TOP - 9, f"{side} {limit:.12g}", _RED, "middle"),
            ]
    parts.append(axis.ticks(_BASE))
    for row, (name, (low, high)) in enumerate(ranges.items()):
        level = _BASE + 48 + _ROW * row
        parts += [axis.line(low, high, level, level, f'stroke="{_DARK}"')]
        ends = [end for end in (low, high) if x[0] <= end <= x[-1]]
        parts += [axis.line(e, e, level - 4, level + 4, f'stroke="{_DARK}"') for e in ends]
        parts.append(axis.text(max(low, x[0]) / 2 + min(high, x[-1]) / 2, level - 7, name))
    return _svg(parts, _BASE + 28 + _ROW * len(ranges), "probability density")


def chain(steps: Sequence[tuple[str, float]], closing: str) -> str:
    """Named arrows head to tail, one to a row, and last the one that closes the loop."""
    ends = np.cumsum([0, *[length for _, length in steps]])
    axis = _Axis(ends.min(), ends.max())
    parts = [
        f'<marker id="head{colour[1:]}" refX="9" refY="4" markerWidth="9" markerHeight="8" '
        f'markerUnits="userSpaceOnUse" orient="auto">'
        f'<path d="M0 0L9 4L0 8z" fill="{colour}"/></marker>'
        for colour in (_BLUE, _DARK, _RED)
    ]
    thin, last = 'stroke="#b8c0cc" stroke-dasharray="3 3"', _ROW * len(steps) + 22
    parts.append(axis.line(0, 0, 16, last + 5, thin))
    names = [*[name for name, _ in steps], closing]
    for row, (name, start, end) in enumerate(zip(names, [*ends[:-1], 0], [*ends[1:], ends[-1]])):
        level = _ROW * row + 22
        colour = _RED if row == len(steps) else _BLUE if end >= start else _DARK
        style = f'stroke="{colour}" stroke-width="2" marker-end="url(#head{colour[1:]})"'
        parts += [axis.line(end, end, level, min(level + _ROW, last), thin)]
        parts += [axis.line(start, end, level, level, style)]
        parts += [axis.text(start / 2 + end / 2, level - 7, name, colour)]
    return _svg(parts, last + 10, "chain of dimensions")
