"""A law shifted and scaled, with care for what rounding does at its limits and point masses."""

import math

import numpy as np

from ..base import EPS, Array, cached_property
from ..mixture import Components
from .atoms import Atoms, plainest, tidied
from .base import Law, Moments, Tail


class Affine(Law):
    """The law of shift + scale·X, for a scale other than 0."""

    def __init__(self, law: Law, shift: float, scale: float) -> None:
        self.law, self.shift, self.scale = law, shift, scale
        self.name, self.discrete = law.name, law.discrete
        self.gaussian_tails, self.sample_size = law.gaussian_tails, law.sample_size

    @cached_property
    def support(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = sorted(self.shift + self.scale * end for end in self.law.support)
        return low, high

    @cached_property
    def _slack(self) -> float:
        rounding = min(4 * EPS * max(map(abs, self.support)), 1e-10 * abs(self.scale))
        return rounding if self.law.ends_without_mass else 0.0

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        mean, std, skewness, kurtosis = self.law.moments
        skewness *= math.copysign(1, self.scale)
        return Moments(self.shift + self.scale * mean, abs(self.scale) * std, skewness, kurtosis)

    def _inner(self, x: Array, slack: float = 0.0) -> Array:
        """x on the scale of X. Rounding must not carry a limit inside the support."""
        with np.errstate(over="ignore"):
            inner = (x - self.shift) / self.scale
        outward = math.copysign(math.inf, self.scale)
        inner = np.where(x < self.support[0] + slack, -outward, inner)
        return np.where(x > self.support[1] - slack, outward, inner)

    @cached_property
    def atoms(self) -> Atoms:  # type: ignore[override]
        return self.law.atoms.affine(self.shift, self.scale)

    @cached_property
    def point_masses(self) -> Atoms:
        own = self.law.point_masses
        return Atoms(
            *[column[:: 1 if self.scale > 0 else -1] for column in (self._outer(own.x), own.p)]
        )

    @cached_property
    def _blurred_size(self) -> float:
        """The size of the numbers whose rounding blurs the point masses; 0 if none is blurred."""
        own = self.law.atoms
        size, places = abs(self.shift) + abs(self.scale) * own.size, self.shift + self.scale * own.x
        plain = (plainest(places, size) == places) & ((places - self.shift) / self.scale == own.x)
        gaps = np.diff(places[own.p > 1e-3 * own.p.max(initial=0)])
        if not (len(gaps) or self.discrete):  # one point mass, and a density beside it
            gaps = self.scale * np.diff(self.law.ppf(np.array([0.01, 0.99])))
            gaps = gaps[gaps != 0]
        resolved = not len(gaps) or np.median(np.abs(gaps)) > 1e3 * EPS * size
        return size if resolved and not plain.all() else 0.0

    def tails(self, x: Array, upper: bool, closed: bool = False) -> Tail:
        """A limit of 0.3 is at the point mass 0.1·3. Plain ones, such as 3, compare exactly."""
        if not len(self.law.atoms.x):
            inner = self._inner(x, self._slack)
        elif size := self._blurred_size:
            blur = 8 * EPS * size
            first, end = (np.searchsorted(self.atoms.x, x + way) for way in (-blur, blur))
            near = first < end
            if not self.discrete:  # go only to the point mass: a density may be dense beside it
                outermost = np.clip(first if upper == closed else end - 1, 0, len(self.atoms.x) - 1)
                reach = np.minimum if upper == closed else np.maximum
                x, blur = np.where(near, reach(x, self.atoms.x[outermost]), x), 0.0
            # Elsewhere there may be a rarer one; or a pole at 0, which must not be blurred.
            own = np.abs(np.nan_to_num(x, posinf=0, neginf=0)) + abs(self.shift)
            inner = self._inner(
                x + np.maximum(near * blur, 4 * EPS * own) * (-1) ** (upper == closed)
            )
        else:  # the division must not round x onto a point mass, or across one
            inner = self._inner(x)
            back = self.shift + self.scale * inner
            way = np.where((x > back) == (self.scale > 0), np.inf, -np.inf)
            inner = np.where((x == back) | np.isinf(inner), inner, np.nextafter(inner, way))
        return self.law.tails(inner, upper == (self.scale > 0), closed)

    def _outer(self, inner: Array) -> Array:
        x = self.shift + self.scale * inner
        if not (len(places := self.law.atoms.x) and self._blurred_size):
            return x
        on_atom = places[np.searchsorted(places[:-1], inner)] == inner
        return np.where(on_atom, tidied(x, self._blurred_size), x)

    def _quantiles(self, p: Array, upper: bool) -> Array:
        inner = self.law.isf if upper == (self.scale > 0) else self.law.ppf
        if not self.discrete:
            return self._outer(inner(p))
        # Where the CDF is flat at p, the quantile is the lower end, whatever the rounding.
        x = self._outer(inner(np.where(p < 1 - 1e-11, p * (1 + (1e-12 if upper else -1e-12)), p)))
        return np.select([p == 0, p == 1], self.support[:: -1 if upper else 1], x)

    def cdf(self, x: Array) -> Array:
        return self.tails(x, upper=False, closed=True).probability

    def sf(self, x: Array) -> Array:
        return self.tails(x, upper=True).probability

    def pdf(self, x: Array) -> Array:
        return self.law.pdf(self._inner(x)) / abs(self.scale)

    def logpdf(self, x: Array) -> Array:
        return self.law.logpdf(self._inner(x)) - math.log(abs(self.scale))

    def ppf(self, p: Array) -> Array:
        return self._quantiles(p, upper=False)

    def isf(self, p: Array) -> Array:
        return self._quantiles(p, upper=True)

    def from_normal(self, z: Array) -> Array:
        return self.shift + self.scale * self.law.from_normal(z if self.scale > 0 else -z)

    def floor(self, upper: bool) -> float:
        return self.law.floor(upper == (self.scale > 0))

    def quantile_error(self, p: float) -> float:
        return abs(self.scale) * self.law.quantile_error(p if self.scale > 0 else 1 - p)

    @cached_property
    def components(self) -> Components:
        return self.law.components.affine(self.shift, self.scale)
