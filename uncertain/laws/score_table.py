"""Quick draws from laws whose quantile function is slow."""

import numpy as np

from ..base import Array, cached_property
from .base import Law

_REACH = 12.0
_STEPS = 2**14


class SlowQuantiles(Law):
    """Draws by interpolation, in a coordinate that keeps relative precision at both ends."""

    def from_normal(self, z: Array) -> Array:
        if z.size <= 32 or self._table is None:
            return self.quantiles(np.clip(z, -_REACH, _REACH))
        position = (np.clip(z, -_REACH, _REACH) + _REACH) * (_STEPS / (2 * _REACH))
        cell = np.minimum(position.astype(np.intp), _STEPS - 1)
        left = self._table[cell]
        return self._unstraighten(left + (position - cell) * (self._table[cell + 1] - left))

    @cached_property
    def _centre_and_spread(self) -> tuple[float, float]:
        low, centre, high = self.quantiles(np.array([-1.0, 0.0, 1.0])).tolist()
        return centre, (high - low) / 2

    def _straighten(self, x: Array) -> Array:
        (low, high), (centre, spread) = self.support, self._centre_and_spread
        if np.isfinite(low):
            return np.log((x - low) / ((high - x) if np.isfinite(high) else spread))
        if np.isfinite(high):
            return -np.log((high - x) / spread)
        return np.arcsinh((x - centre) / spread)

    def _unstraighten(self, t: Array) -> Array:
        (low, high), (centre, spread) = self.support, self._centre_and_spread
        if np.isfinite(low):
            return low + ((high - low) / (1 + np.exp(-t)) if high < np.inf else spread * np.exp(t))
        return high - spread * np.exp(-t) if np.isfinite(high) else centre + spread * np.sinh(t)

    @cached_property
    def _table(self) -> Array | None:
        """None where gaps or kinks in the law would defeat the interpolation."""
        from scipy.interpolate import CubicSpline

        if self.discrete:
            return None
        scores = np.linspace(-_REACH, _REACH, 641)
        with np.errstate(all="ignore"):
            t = self._straighten(self.quantiles(scores))
            # Far out, rounding or SciPy's root search gives up: keep the run that still rises.
            broken = np.flatnonzero(~(np.isfinite(np.diff(t)) & (np.diff(t) > 0)))
        first = broken[broken < 320].max(initial=-1) + 1
        last = broken[broken >= 320].min(initial=640)
        scores, t = scores[first : last + 1], t[first : last + 1]
        if len(t) < 8 or min(-scores[0], scores[-1]) < 3:
            return None
        checked = np.abs(scores[1:-1:2]) < 3
        halved = CubicSpline(scores[::2], t[::2])(scores[1:-1:2])
        if np.abs(halved - t[1:-1:2])[checked].max() > 5e-4:
            return None
        dense = np.clip(np.linspace(-_REACH, _REACH, _STEPS + 1), scores[0], scores[-1])
        return np.maximum.accumulate(np.clip(CubicSpline(scores, t)(dense), t[0], t[-1]))
