"""A small picture of a distribution, as SVG."""

import numpy as np

from ..base import Array

_WIDTH, _HEIGHT = 180, 48  # pixels
_MARGIN, _TOP, _BASE = 12, 13, 45  # there is room for the point masses' labels
_COLOUR = "#3b82c4"  # legible on light and on dark pages
_MOST_LABELS = 4


def sketch(edges: Array, density: Array, places: Array, masses: Array, shaded: Array) -> str:
    """A density between `edges`, darker from one end of `shaded` to the other, and point masses.

    The two have no scale in common. Each is as tall as its share of the probability calls for.
    """

    def across(x: Array) -> Array:
        return _MARGIN + (_WIDTH - 2 * _MARGIN) * (x - edges[0]) / (edges[-1] - edges[0])

    share = float(masses.sum())
    density_height, mass_height = np.minimum(1, 0.3 + 1.4 * np.array([1 - share, share]))
    x, parts = across((edges[1:] + edges[:-1]) / 2), []
    if density.any():
        y = _BASE - (_BASE - _TOP) * density_height * density / density.max()
        for ends, opacity in ((edges[[0, -1]], 0.3), (shaded, 0.55)):
            parts.append(_area(x, y, across(ends), opacity))
    for place, mass in zip(across(places), masses):
        top = _BASE - (_BASE - _TOP) * mass_height * mass / masses.max()
        parts.append(_stem(place, top, f"{mass:.0%}" if _labelled(mass, places) else ""))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" role="img" '
        'aria-label="probability density" style="vertical-align:middle">'
        f'{"".join(parts)}<path d="M0 {_BASE}H{_WIDTH}" stroke="#888"/></svg>'
    )


def _area(x: Array, y: Array, ends: Array, opacity: float) -> str:
    left, right = ends
    cut = np.concatenate([[left], x[(x > left) & (x < right)], [right]])
    corners = [(left, _BASE), *zip(cut, np.interp(cut, x, y)), (right, _BASE)]
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in corners)
    return f'<polygon points="{points}" fill="{_COLOUR}" fill-opacity="{opacity}"/>'


def _labelled(mass: float, places: Array) -> bool:
    return len(places) <= _MOST_LABELS and 0.005 < mass < 0.995


def _stem(x: float, top: float, label: str) -> str:
    stem = (
        f'<path d="M{x:.1f} {_BASE}V{top:.1f}" stroke="{_COLOUR}"/>'
        f'<circle cx="{x:.1f}" cy="{top:.1f}" r="1.8" fill="{_COLOUR}"/>'
    )
    style = 'font-size="9" text-anchor="middle" fill="currentColor"'
    return stem + (label and f'<text x="{x:.1f}" y="{top - 4:.1f}" {style}>{label}</text>')
