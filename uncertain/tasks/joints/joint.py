"""A compact joint law that can be tested, conditioned, sampled, stored and computed on."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar, overload

import numpy as np

from ...answers import even_deviations, even_points, real_correlation
from ...base import Array, Floats, Real, Seed, Storable, checks, config, warn
from ...formats import Grid, Report, Section, distinct
from ...graph import Independent, lineage
from ...laws import Law, MixtureLaw
from ...mixture import Mixture
from ...mixture.joint import JointMixture
from ...mixture.joint_fitting import fit, kernels
from ...quantities.dependence import scaled
from ...quantities.scalar import UncertainQuantity, as_quantities, from_source, members_of
from ..types import Data, Point, Quantities, QuantityLike, Rows
from . import regions
from .samples import Samples
from .source import JointSource
from .standardising import standardise
from .vine import Vine, fit_vine

METHODS = ("mixture", "kde", "vine")
Column = int | np.integer[Any] | str
_Key = TypeVar("_Key", str, int, Column)


class Joint(Report, Storable, stored_as="joint"):
    """Made by `from_samples` or `from_quantities`. Points are rows; columns go by index or name."""

    def __init__(self, source: JointSource, method: str, names: list[str]) -> None:
        if not isinstance(source, JointSource) or len(names) != len(source.u):
            raise TypeError("make a Joint with Joint.from_samples or Joint.from_quantities")
        self._source, self._law = source, source.standard_law
        self.method, self._names = method, list(names)

    def arguments(self) -> tuple[object, ...]:
        return self._source, self.method, self._names

    @classmethod
    def from_samples(
        cls, draws: Data | Samples, method: str = "mixture", names: Iterable[Hashable] | None = None
    ) -> Joint:
        """Fit one row per draw. The mean and the covariance are those of the draws."""
        checks.one_of("method", method, METHODS)
        table = standardise(draws, names)
        if method == "vine":
            law: JointMixture | Vine = fit_vine(table.standard)
        else:
            rows, factor = table.whitened()
            law = (fit if method == "mixture" else kernels)(rows).transformed(factor)
        return cls(JointSource(law, table.mean, table.std).named(table.names), method, table.names)  # type: ignore[arg-type]

    @classmethod
    def from_quantities(
        cls,
        qs: Quantities | Mapping[str, QuantityLike],
        method: str = "mixture",
        names: Iterable[Hashable] | None = None,
    ) -> Joint:
        """Fit draws of dependent quantities, given as a list or as a dict by name."""
        if isinstance(qs, Mapping):
            qs, names = list(qs.values()), list(qs) if names is None else names
        quantities = as_quantities("qs", qs)
        if names is None:
            tags = [f"x{i}" if q.tag is None else str(q.tag) for i, q in enumerate(quantities, 1)]
            names = distinct(tags)
        stds, corr = real_correlation(quantities)
        rows, gaussian = even_deviations(quantities, 2**14)
        if not np.isfinite(stds).all():
            raise ValueError("qs must have finite variances to be fitted")
        if method == "mixture" and gaussian:
            names = standardise(rows, names).names
            law: JointMixture | Vine = JointMixture([1.0], np.zeros((1, len(stds))), corr[None])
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
    def mean(self) -> Floats:
        return self._source.estimate.copy()

    @property
    def cov(self) -> Floats:
        return scaled(self._source.u, self._source.corr)

    def _sections(self) -> list[Section]:
        source, law = self._source, self._law
        columns = zip(self._names, source.estimate, source.u, source.corr)
        rows = [(name, mean, std, *corr.round(4)) for name, mean, std, corr in columns]
        count = f", {len(law.weights):,} component(s)" if isinstance(law, JointMixture) else ""
        header = ("name", "mean", "std", *self._names)
        return [f"Joint law ({self.method}{count})", Grid(rows, header)]

    def _column(self, key: Column) -> int:
        if isinstance(key, str) and key in self._names:
            return self._names.index(key)
        if isinstance(key, numbers.Integral) and -len(self._names) <= int(key) < len(self._names):
            return int(key) % len(self._names)
        raise ValueError(
            f"there is no column {key!r}; the columns are {self._names}, or their indices from 0"
        )

    def _order(self, order: Iterable[Column] | None) -> list[int]:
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

    @overload
    def logpdf(self, x: Point) -> float: ...
    @overload
    def logpdf(self, x: Rows) -> Floats: ...
    @overload
    def logpdf(self, x: Data) -> Any: ...
    def logpdf(self, x: Data) -> float | Floats:
        scale = np.log(self._source.u).sum()
        return self._on_rows(lambda x: self._law.logpdf(self._standard(x)) - scale, "x", x)

    @overload
    def pdf(self, x: Point) -> float: ...
    @overload
    def pdf(self, x: Rows) -> Floats: ...
    @overload
    def pdf(self, x: Data) -> Any: ...
    def pdf(self, x: Data) -> float | Floats:
        return np.exp(self.logpdf(x))

    def sample(self, n: Real, seed: Seed = None) -> Floats:
        shape = (checks.integer("n", n, 0), self._source.width)
        return self._natural(self._law.draw(config.generator(seed).standard_normal(shape)))

    def _even_draws(self, total: int) -> list[Array]:
        """Standardised draws from Sobol points, chunk by chunk."""
        width = self._source.width
        chunks = even_points(width, total)
        return [self._law.draw(points.normal(slice(width)).T) for points in chunks]

    def rosenblatt(self, x: Data, order: Iterable[Column] | None = None) -> Floats:
        """Independent standard normals: each column's score, given those before it in `order`."""
        columns = self._order(order)
        return self._on_rows(lambda x: self._law.rosenblatt(self._standard(x), columns), "x", x)

    def inverse_rosenblatt(self, u: Data, order: Iterable[Column] | None = None) -> Floats:
        columns = self._order(order)
        standard = self._on_rows(lambda u: self._law.inverse_rosenblatt(u, columns), "u", u)
        return self._natural(standard)

    def quantities(self) -> list[UncertainQuantity]:
        """The columns as dependent inputs: the same ones at every call."""
        return members_of(self._source)

    def marginal(self, i: Column) -> UncertainQuantity:
        return self.quantities()[self._column(i)]

    def conditional(self, i: Column, given: Mapping[_Key, Real]) -> UncertainQuantity:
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
        standard = {j: (x - centre[j]) / scale[j] for j, x in known.items()}
        found = self._law.conditional(column, standard)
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
            log_volume = regions.log_volume(self._law, shape, level, sizes)
            volume = np.exp(log_volume + np.log(self._source.u).sum())

        def inside(x: Data) -> Any:
            return self._on_rows(lambda x: size_of(self._standard(x)) <= level, "x", x)

        k = None if shape == "smallest" else level
        return regions.Region(shape, p, k, float(volume), inside)
