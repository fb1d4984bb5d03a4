"""A CDF as a table, and what two tables of one law tell of its error."""

from typing import NamedTuple

import numpy as np

from ...base import Array
from ...base.numerics import normal_score
from ..tabulated import interpolate


class Knots(NamedTuple):
    """Rising values, and the probabilities below and above them."""

    x: Array
    below: Array
    above: Array

    def select(self, rows: Array | slice) -> "Knots":
        return Knots(*(column[rows] for column in self))

    def mirrored(self) -> "Knots":
        return Knots(-self.x[::-1], self.above[::-1], self.below[::-1])

    @property
    def smaller(self) -> Array:
        return np.minimum(self.below, self.above)

    @property
    def scores(self) -> Array:
        return np.clip(normal_score(self.below.clip(0, 1), self.above.clip(0, 1)), -10, 10)

    def quantiles(self, scores: Array) -> Array:
        return np.interp(scores, self.scores, self.x)

    def gaps_to(self, other: "Knots") -> Array:
        """How far another table is from this one, as a share of the smaller tail at each knot."""
        lower, gaps = self.below < self.above, []
        for side in ("left", "right"):  # one of them matches, at a point mass
            below, above = (interpolate(self.x, other.x, p, side) for p in other[1:])
            gaps.append(np.abs(np.where(lower, below - self.below, above - self.above)))
        return self._relative(np.minimum(*gaps))

    def roughness(self) -> Array:
        """For even steps: what interpolation may miss, or a feature narrower than a cell."""
        bends = (np.abs(np.diff(p, 2)) for p in (self.below, self.above))
        return self._relative(
            np.pad(np.where((self.below < self.above)[1:-1], *bends), 1, "edge") / 2
        )

    def _relative(self, errors: Array) -> Array:
        """The largest within two knots, since an error passes through 0 where it changes sign."""
        padded = np.pad(errors / (self.smaller + 1e-300) * (self.smaller > 0), 2)
        return np.maximum.reduce([padded[i : len(errors) + i] for i in range(5)])
