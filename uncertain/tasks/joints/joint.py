"""A compact joint law that can be tested, conditioned, sampled, stored and computed on."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...answers import even_deviations, even_points, real_correlation
from ...base import Array, Storable, checks, config, warn
from ...formats import Grid, Report, Section, distinct
from ...graph import Independent, lineage
from ...laws import Law, MixtureLaw
from ...mixture import Mixture
from ...mixture.joint import JointMixture
from ...mixture.joint_fitting import fit, kernels
from ...quantities.dependence import scaled
from ...quantities.scalar import UncertainQuantity, as_quantities, from_source, members_of
from . import regions
from .source import JointSource
from .standardising import standardise
from .vine import fit_vine

METHODS = ("mixture", "kde", "vine")


class Joint(Report, Storable, stored_as="joint"):
    """Made by `from_samples` or `from_quantities`. Points are rows; columns go by index or name."""

    def __init__(self, source: JointSource, method: str, names: list[str]) -> None:
        if not isinstance(source, JointSource) or len(names) != len(source.u):
            raise TypeError("make a Joint with Joint.from_samples or Joint.from_quantities")
        self._source, self._law, self.method, self._names = (
            source,
            source.standard_law,
            method,
            list(names),
        )

    def arguments(self) -> tuple[Any, ...]:
        return self._source, self.method, self._names

    @classmethod
    def from_samples(cls, draws: Any, method: str = "mixture", names: Any = None) -> "Joint":
        """Fit one row per draw. The mean and the covariance are those of the draws."""
        checks.one_of("method", method, METHODS)
        table = standardise(draws, names)
        if method == "vine":
            law: Any = fit_vine(table.standard)
        else:
            rows, factor = table.whitened()
            law = (fit if method == "mixture" else kernels)(rows).transformed(factor)
        return cls(JointSource(law, table.mean, table.std).named(table.names), method, table.names)  # type: ignore[arg-type]

    @classmethod
    def from_quantities(cls, qs: Any, method: str = "mixture", names: Any = None) -> "Joint":
        """Fit draws of dependent quantities, given as a list or as a dict by name."""
        if isinstance(qs, Mapping):
            qs, names = list(qs.values()), list(qs) if names is None else names
        quantities = as_quantities("qs", qs)
        if names is None:
            names = distinct(
                [f"x{i}" if q.tag is None else str(q.tag) for i, q in enumerate(quantities, 1)]
            )
        stds, corr = real_correlation(quantities)
        rows, gaussian = even_deviations(quantities, 2**14)
        if not np.isfinite(stds).all():
            raise ValueError("qs must have finite variances to be fitted")
        if method == "mixture" and gaussian:
            names = standardise(rows, names).names
            law: Any = JointMixture([1.0], np.zeros((1, len(stds))), corr[None])
        else:
            fitted = cls.from_samples(rows, method, names)
            law, names = fitted._law, fitted.names
        source = JointSource(law, [q.mean for q in quantities], stds)
        source.named(names).ancestors = lineage(quantities)
        return cls(source, method, names)

    @property
    def names(self) -> list[str]:
        return list(self._names)

    @property
    def mean(self) -> Array:
        return self._source.estimate.copy()

    @property
    def cov(self) -> Array:
        return scaled(self._source.u, self._source.corr)

    def _sections(self) -> list[Section]:
        source = self._source
        rows = [
            (name, m, s, *r.round(4))
            for name, m, s, r in zip(self._names, source.estimate, source.u, source.corr)
        ]
        count = (
            f", {len(self._law.weights):,} component(s)" if hasattr(self._law, "weights") else ""
        )
        return [
            f"Joint law ({self.method}{count})",
            Grid(rows, ("name", "mean", "std", *self._names)),
        ]

    def _column(self, key: Any) -> int:
        if isinstance(key, str) and key in self._names:
            return self._names.index(key)
        if isinstance(key, numbers.Integral) and -len(self._names) <= int(key) < len(self._names):
            return int(key) % len(self._names)
        raise ValueError(
            f"there is no column {key!r}; the columns are {self._names}, or their indices from 0"
        )

    def _order(self, order: Any) -> list[int]:
        columns = list(range(len(self._names)))
        if order is not None and sorted(chosen := [self._column(key) for key in order]) != columns:
            raise ValueError(f"order must name each column once, not {order!r}")
        return columns if order is None else chosen

    def _on_rows(self, function: Callable[[Array], Array], name: str, points: Any) -> Any:
        """Apply a function of rows to one point, or to any array of them."""
        width = len(self._names)
        if hasattr(points, "columns") and set(map(str, points.columns)) == set(self._names):
            points = points.rename(columns=str)[self._names]
        x = checks.finite_floats(name, points)
        x = x[..., None] if width == 1 and x.shape[-1:] != (1,) else x
        if x.shape[-1:] != (width,):
            raise ValueError(
                f"{name} must have one row per point and {width} columns, not shape {x.shape}"
            )
        result = function(x.reshape(-1, width))
        result = result.reshape(x.shape[:-1] + result.shape[1:])
        return result if result.ndim else result.item()

    def _standard(self, x: Array) -> Array:
        return (x - self._source.estimate) / self._source.u

    def _natural(self, standard: Array) -> Array:
        return self._source.estimate + self._source.u * standard

    def logpdf(self, x: Any) -> Any:
        scale = np.log(self._source.u).sum()
        return self._on_rows(lambda x: self._law.logpdf(self._standard(x)) - scale, "x", x)

    def pdf(self, x: Any) -> Any:
        return np.exp(self.logpdf(x))

    def sample(self, n: int, seed: Any = None) -> Array:
        shape = (checks.integer("n", n, 0), self._source.width)
        return self._natural(self._law.draw(config.generator(seed).standard_normal(shape)))

    def _even_draws(self, total: int) -> list[Array]:
        """Standardised draws from Sobol points, chunk by chunk."""
        width = self._source.width
        chunks = even_points(width, total)
        return [self._law.draw(points.normal(slice(width)).T) for points in chunks]

    def rosenblatt(self, x: Any, order: Any = None) -> Array:
        """Independent standard normals: each column's score, given those before it in `order`."""
        columns = self._order(order)
        return self._on_rows(lambda x: self._law.rosenblatt(self._standard(x), columns), "x", x)

    def inverse_rosenblatt(self, u: Any, order: Any = None) -> Array:
        columns = self._order(order)
        return self._on_rows(
            lambda u: self._natural(self._law.inverse_rosenblatt(u, columns)), "u", u
        )

    def quantities(self) -> list[UncertainQuantity]:
        """The columns as dependent inputs: the same ones at every call."""
        return members_of(self._source)

    def marginal(self, i: int | str) -> UncertainQuantity:
        return self.quantities()[self._column(i)]

    def conditional(self, i: int | str, given: Mapping[Any, float]) -> UncertainQuantity:
        """A new input: column `i` where the `given` columns have those values."""
        if not isinstance(given, Mapping):
            raise TypeError("given must be a dict from columns to values")
        column, (centre, scale) = self._column(i), (self._source.estimate, self._source.u)
        known = {self._column(key): checks.finite("given", value) for key, value in given.items()}
        if column in known or len(known) < len(given):
            raise ValueError("given must name other columns than i, each once")
        if not known:
            return self.marginal(column)
        for j, value in known.items():
            if min((margin := self.marginal(j)).cdf(value), margin.sf(value)) < 1e-6:
                warn(
                    f"{self._names[j]} = {value:g} lies far outside the draws, so this conditional "
                    "is an extrapolation"
                )
        found = self._law.conditional(
            column, {j: (x - centre[j]) / scale[j] for j, x in known.items()}
        )
        law = found if isinstance(found, Law) else MixtureLaw(Mixture(*found))
        source = Independent(law, float(centre[column]), float(scale[column]))
        return from_source(source, self._names[column])

    def region(self, p: float = 0.95, shape: str = "ellipse") -> regions.Region:
        """A region that holds probability `p`: an "ellipse", a "rectangle" or the "smallest"."""
        p = checks.probability("p", p)
        checks.one_of("shape", shape, regions.SHAPES)
        size_of = regions.measure(self._law, shape)
        costly = self.method == "vine" or (self.method == "kde" and shape == "smallest")
        sizes = np.concatenate([size_of(x) for x in self._even_draws(2**15 if costly else 2**19)])
        if min(p, 1 - p) * len(sizes) < 20:
            warn(
                f"this region is rough: few of its {len(sizes):,} draws lie on one side of "
                "its border"
            )
        level = float(np.quantile(sizes, p))
        with np.errstate(over="ignore"):
            volume = np.exp(
                regions.log_volume(self._law, shape, level, sizes) + np.log(self._source.u).sum()
            )

        def inside(x: Any) -> Any:
            return self._on_rows(lambda x: size_of(self._standard(x)) <= level, "x", x)

        return regions.Region(
            shape, p, None if shape == "smallest" else level, float(volume), inside
        )
