"""The elliptical coverage region of a complex quantity's real distribution (JCGM 102, 7.7.2)."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...answers import even_deviations, first_order_pair, mean_and_std, real_correlation
from ...base import Array, checks, pickled_as, warn
from ..regions import Region
from ..scalar import UncertainQuantity

_DRAWS = 2**18


@pickled_as("ellipse")
class Ellipse(NamedTuple):
    """Of Mahalanobis radius `k`. A call tests points."""

    centre: complex
    spreads: tuple[float, float]
    r: float
    k: float

    def radii(self, real: Array, imag: Array) -> Array:
        """Of deviations from the centre."""
        x, y = real / self.spreads[0], imag / self.spreads[1]
        return np.hypot(x, (y - self.r * x) / math.sqrt(1 - self.r**2))

    def __call__(self, x: Any) -> Any:
        if np.iscomplexobj(x) or not np.ndim(x):
            x = np.stack([np.real(x), np.imag(x)], axis=-1)
        if (x := checks.finite_floats("x", x)).shape[-1] != 2:
            raise ValueError(
                f"x must hold complex numbers or pairs, not real ones of shape {x.shape}"
            )
        radii = self.radii(x[..., 0] - self.centre.real, x[..., 1] - self.centre.imag)
        inside = radii <= self.k * (1 + 1e-12)
        return inside if inside.ndim else bool(inside)

    def outline(self) -> tuple[Array, Array]:
        angles = np.linspace(0, math.tau, 201)
        x, y = np.cos(angles), np.cos(angles + math.acos(self.r))
        return (
            self.centre.real + self.k * self.spreads[0] * x,
            self.centre.imag + self.k * self.spreads[1] * y,
        )


def region_of(real: UncertainQuantity, imag: UncertainQuantity, p: float) -> Region:
    """Without a variance, as from four readings, it has the medians and first order's shape."""
    if all(mean_and_std(part)[1] < math.inf for part in (real, imag)):
        spreads, corr = real_correlation([real, imag])
        centre, r = complex(real.mean, imag.mean), float(corr[0, 1])
    else:
        centre, (spreads, r, _) = complex(real.median, imag.median), first_order_pair(real, imag)
    if not (spreads.all() and abs(r) < 1 - 1e-13):
        raise ValueError(
            "this quantity lies on a line or is undefined, so no ellipse covers it: ask its .real "
            "or .imag for an .interval()"
        )
    ellipse = Ellipse(centre, (float(spreads[0]), float(spreads[1])), r, 1.0)
    draws, gaussian = even_deviations([real, imag], _DRAWS)
    k = math.sqrt(-2 * math.log1p(-p))
    if not gaussian:
        if min(p, 1 - p) * len(draws) < 20:
            warn(f"this region is rough: few of its {len(draws):,} draws lie on one side of it")
        bias = centre.real - real.n, centre.imag - imag.n
        k = float(np.quantile(ellipse.radii(*(draws - bias).T), p))
    area = math.pi * k * k * math.prod(ellipse.spreads) * math.sqrt(1 - r * r)
    return Region("ellipse", p, k, area, ellipse._replace(k=k))  # type: ignore[arg-type]
