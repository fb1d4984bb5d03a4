"""SciPy's distributions, frozen or new-style, as laws."""

import math
import pickle
from functools import lru_cache
from typing import Any

import numpy as np

from ..base import Array, Reduced, cached_property
from ..base.numerics import normal_score
from .atoms import NO_ATOMS, Atoms, merged
from .base import Law, Moments
from .bounded import UNIFORM
from .score_table import SlowQuantiles
from .tabulated import Tabulated, tabulate
from .unbounded import NORMAL, student


class SciPyLaw(SlowQuantiles, pickled_as="scipy object"):
    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution = _own_copy(distribution)
        self.frozen = not hasattr(distribution, "icdf")
        low, high = distribution.support()
        if np.ndim(low):
            raise ValueError("distribution must be a single one, not an array of them")
        if math.isnan(low):
            raise ValueError("distribution has invalid parameters")
        self.support = (float(low), float(high))
        family = getattr(distribution, "dist", distribution)
        self.name = getattr(family, "name", None) or type(family).__name__
        # SciPy does not export the base class of its new-style discrete distributions.
        bases = {base.__name__ for base in type(family).__mro__}
        self.discrete = bool(bases & {"rv_discrete", "DiscreteDistribution"})

    def arguments(self) -> tuple[object, ...]:
        return (_own_copy(self.distribution),)

    def __reduce__(self) -> Reduced:
        if self._survives_pickling:
            return super().__reduce__()
        return tabulate(self, self.moments).__reduce__()

    @cached_property
    def _survives_pickling(self) -> bool:
        """A law may refuse to be pickled, as those that hold lambdas do, or come back changed."""
        x = self._call("ppf", "icdf", np.array([0.1, 0.5, 0.9]))
        try:
            back = SciPyLaw(*pickle.loads(pickle.dumps(self.arguments())))
            same_cdf = np.allclose(back.cdf(x), self.cdf(x), rtol=1e-12, atol=0)
        except Exception:
            return False
        return same_cdf and back.support == self.support

    def _call(self, frozen_name: str, new_name: str, x: Array) -> Array:
        with np.errstate(all="ignore"):
            method = getattr(self.distribution, frozen_name if self.frozen else new_name)
            return np.asarray(method(x), float) if x.size else x

    @cached_property
    def moments(self) -> Moments:  # type: ignore[override]
        law = self.distribution
        with np.errstate(all="ignore"):
            if self.frozen:
                mean, variance, skewness, kurtosis = map(float, law.stats("mvsk"))
            else:
                mean, variance = float(law.mean()), float(law.variance())
                skewness, kurtosis = float(law.skewness()), float(law.kurtosis()) - 3
        return Moments(mean, math.sqrt(variance) if variance >= 0 else math.inf, skewness, kurtosis)

    @property
    def estimate(self) -> float:
        mean = self.moments.mean
        return mean if math.isfinite(mean) else self._centre_and_spread[0]

    @cached_property
    def atoms(self) -> Atoms:  # type: ignore[override]
        """Outwards from the median, until the tails are negligible or the values too many."""
        if not self.discrete:
            return NO_ATOMS
        if self._listed is not None:
            return merged(*self._listed)
        for reach in 4 ** np.arange(3, 10) // 2:
            x = self._median + np.arange(-reach, reach + 1)
            x = x[(x >= self.support[0]) & (x <= self.support[1])]
            p = self._call("pmf", "pmf", x)
            if (p[[0, -1]][x[[0, -1]] != self.support] < 1e-40).all():
                p /= p.sum()  # SciPy's own sum to 1 only roughly
                break
        return merged(x, p * (p > 1e-40))

    @cached_property
    def _listed(self) -> tuple[Array, Array] | None:
        """The values of `rv_discrete(values=...)`, which need not be whole steps apart."""
        family = getattr(self.distribution, "dist", None)
        if not hasattr(family, "xk"):
            return None
        return family.xk + (self.support[0] - family.xk[0]), family.pk  # type: ignore[union-attr]

    @cached_property
    def _median(self) -> float:
        return float(self._call("ppf", "icdf", np.array(0.5)))

    @cached_property
    def _of_atoms(self) -> Tabulated | None:
        """SciPy searches anew for each quantile of a discrete law, and cannot see far tails."""
        return None if self.has_unlisted_atoms else Tabulated.from_atoms(self.atoms)

    def from_normal(self, z: Array) -> Array:
        if self.discrete and self._of_atoms is not None:
            return self.atoms.x[np.searchsorted(self._steps, z)]
        if self.discrete and self._with_long_tail is not None:
            return np.rint(self._with_long_tail.from_normal(z) - self._median) + self._median
        return super().from_normal(z)

    @cached_property
    def _with_long_tail(self) -> Tabulated | None:
        """The listed values, if they hold most, and beyond them the mass function as a density.

        SciPy sums the mass function anew for each quantile of a law such as Zipf's, without end.
        """
        x, p = self.atoms
        if x[0] != self.support[0] or self.support[1] < math.inf or p.sum() < 0.99:
            return None
        edges = x[-1] + 0.5 + np.append(0, np.unique(np.rint(np.geomspace(1, 1e15, 4000))))
        middles = x[-1] + np.rint((edges[1:] + edges[:-1]) / 2 - x[-1])
        masses = np.append(p, self._call("pmf", "pmf", middles) * np.diff(edges))
        return Tabulated.from_masses(np.append(x - 0.5, edges), masses)

    @cached_property
    def _steps(self) -> Array:
        """The normal scores at which a discrete law goes on to its next value."""
        p = self.atoms.p
        return normal_score(np.cumsum(p)[:-1].clip(0, 1), np.cumsum(p[::-1])[-2::-1].clip(0, 1))

    def _rounded_down(self, x: Array) -> Array:
        """SciPy's own x − loc can round up to the next value of a discrete law."""
        if not self.discrete or self._listed is not None:
            return x
        value = self._median + np.floor(x - self._median)
        return value - (value > x) + 0.25 * bool(self._median % 1)

    def cdf(self, x: Array) -> Array:
        return self._mended(self._call("cdf", "cdf", self._rounded_down(x)), x, 0.0)

    def sf(self, x: Array) -> Array:
        return self._mended(self._call("sf", "ccdf", self._rounded_down(x)), x, 1.0)

    def _mended(self, p: Array, x: Array, at_the_low_end: float) -> Array:
        """SciPy gives NaN where it integrates over the last few floats before a limit."""
        if not (failed := np.isnan(p)).any():
            return p
        low, high = np.isclose(x, np.array(self.support)[:, None], rtol=1e-14, atol=1e-300)
        return np.select([failed & low, failed & high], [at_the_low_end, 1 - at_the_low_end], p)

    def pdf(self, x: Array) -> Array:
        return self._density_of_atoms(x) if self.discrete else self._call("pdf", "pdf", x)

    def logpdf(self, x: Array) -> Array:
        return super().logpdf(x) if self.discrete else self._call("logpdf", "logpdf", x)

    def ppf(self, p: Array) -> Array:
        if self.discrete and self._of_atoms is not None:
            return np.select([p == 0, p == 1], self.support, self._of_atoms.ppf(p))
        return np.clip(self._call("ppf", "icdf", p), *self.support)

    def isf(self, p: Array) -> Array:
        if self.discrete and self._of_atoms is not None:
            return np.select([p == 1, p == 0], self.support, self._of_atoms.isf(p))
        # Discrete laws take their upper quantiles from 1 − p.
        return np.clip(
            self._call("isf", "iccdf", np.maximum(p, 1e-15) if self.discrete else p), *self.support
        )

    def for_archive(self) -> Law:
        """A family of SciPy's own is stored by name, and any other law as a table."""
        family = getattr(self.distribution, "dist", None)
        if type(family) is type(_family(self.name)):
            args, keywords = self.distribution.args, self.distribution.kwds
            return NamedSciPyLaw(self.name, list(args), [list(kv) for kv in keywords.items()])
        return tabulate(self, self.moments)


def _family(name: str) -> Any:
    from scipy import stats

    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else name


class NamedSciPyLaw(SciPyLaw, stored_as="scipy"):
    def __init__(self, name: str, args: list[float], keywords: list[list[Any]]) -> None:
        self.recipe = name, args, keywords
        if isinstance(family := _family(name), str):
            raise ValueError(f"SciPy has no distribution named {name!r}")
        super().__init__(family(*args, **{key: value for key, value in keywords}))  # noqa: C416

    def arguments(self) -> tuple[object, ...]:
        return self.recipe


def adopt(distribution: Any) -> tuple[Law, float, float]:
    """A law, shift and scale. Our own laws stand in where they are the same and quicker."""
    from scipy import stats

    if isinstance(distribution, stats.rv_continuous | stats.rv_discrete):
        if distribution.numargs:
            raise TypeError("distribution needs its parameters, as in scipy.stats.gamma(2)")
        distribution = distribution()
    if not (hasattr(distribution, "support") and hasattr(distribution, "cdf")):
        kind = type(distribution).__name__
        raise TypeError(f"distribution must be a univariate SciPy distribution, not {kind}")
    law = SciPyLaw(distribution)
    family = type(getattr(distribution, "dist", distribution))
    if family is type(stats.norm):
        parameters = _parameters(distribution, loc=0.0, scale=1.0)
        return NORMAL, parameters["loc"], parameters["scale"]
    if issubclass(family, stats.Normal):
        return NORMAL, float(distribution.mean()), float(distribution.standard_deviation())
    if family in (type(stats.uniform), stats.Uniform):
        low, high = law.support
        return UNIFORM, low / 2 + high / 2, high / 2 - low / 2
    if family is type(stats.t):
        parameters = _parameters(distribution, df=math.nan, loc=0.0, scale=1.0)
        return student(parameters["df"]), parameters["loc"], parameters["scale"]
    return law, 0.0, 1.0


def _own_copy(held: Any, depth: int = 6) -> Any:
    """A SciPy law holds its caller's arrays, which the caller may change before it is used.

    `copy.deepcopy` will not do: it turns SciPy's Normal into a standard one.
    """
    if isinstance(held, np.ndarray):
        return held.copy()
    if depth and type(held) in (list, tuple):
        return type(held)(_own_copy(item, depth - 1) for item in held)
    if depth and type(held) is dict:
        return {key: _own_copy(item, depth - 1) for key, item in held.items()}
    if depth and type(held).__module__.startswith("scipy.stats") and hasattr(held, "support"):
        own: Any = object.__new__(_class_of(held))
        vars(own).update(_own_copy(vars(held), depth - 1))
        if hasattr(own, "reset_cache"):  # which holds methods that are bound to the original
            own.reset_cache()
        return own
    return held


def _class_of(law: Any) -> type:
    """SciPy 1.17 unpickles its Normal as a standard one that still holds `mu` and `sigma`."""
    from scipy import stats

    has_parameters = bool(getattr(law, "_original_parameters", None))
    if has_parameters and type(law) is type(stats.Normal()):
        return stats.Normal
    return type(law)


def _parameters(frozen: Any, **defaults: float) -> dict[str, float]:
    given = defaults | dict(zip(defaults, frozen.args)) | frozen.kwds
    return {name: float(value) for name, value in given.items()}


@lru_cache(maxsize=32)
def chi_squared(dof: float) -> Law:
    return NamedSciPyLaw("chi2", [dof], [])
