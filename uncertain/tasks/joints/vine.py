"""A D-vine copula through pyvinecopulib, on Gaussian-mixture marginals."""

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from ...answers import Sampler
from ...base import Array, Storable, cached_property, checks
from ...base.numerics import ndtr, ndtri
from ...laws import Law, Tabulated
from ...mixture import Components
from ...mixture.joint import JointMixture
from ...mixture.joint_fitting import fit

_MOST_FITTED_ROWS = 15_000
_FAMILIES = ("indep", "gaussian", "clayton", "gumbel", "frank", "tll")
_EDGE = 1e-10  # pyvinecopulib resolves no smaller tail


def _library() -> ModuleType:
    return checks.optional("pyvinecopulib", "vine")


class Vine(Storable, stored_as="vine"):
    """The vine runs through the columns in their order; `copula` is pyvinecopulib's JSON."""

    def __init__(self, marginals: list[JointMixture], copula: str) -> None:
        self.marginals, self.text, self.dimension = marginals, copula, len(marginals)
        self.copula = _library().Vinecop.from_json(copula)
        if self.copula.dim != self.dimension:
            raise ValueError("the copula does not fit the marginals")

    def arguments(self) -> tuple[object, ...]:
        return self.marginals, self.text

    def _probabilities(self, x: Array) -> Array:
        return _probabilities(self.marginals, x)

    def _check_order(self, order: Sequence[int]) -> None:
        if list(order) != list(range(self.dimension)):
            raise ValueError(
                "a vine has a Rosenblatt transformation only in the order of its columns: reorder "
                'them, or use method="mixture"'
            )

    def logpdf(self, x: Array) -> Array:
        margins = sum(m.logpdf(x[:, [i]]) for i, m in enumerate(self.marginals))
        with np.errstate(divide="ignore"):
            return margins + np.log(self.copula.pdf(self._probabilities(x)))

    def rosenblatt(self, x: Array, order: Sequence[int]) -> Array:
        self._check_order(order)
        return ndtri(self.copula.rosenblatt(self._probabilities(x)))

    def inverse_rosenblatt(self, scores: Array, order: Sequence[int]) -> Array:
        self._check_order(order)
        uniform = np.asfortranarray(np.clip(ndtr(scores), _EDGE, 1 - _EDGE))
        own = ndtri(np.clip(self.copula.inverse_rosenblatt(uniform), _EDGE, 1 - _EDGE))
        columns = [m.inverse_rosenblatt(own[:, [i]], [0]) for i, m in enumerate(self.marginals)]
        return np.hstack(columns)

    def draw(self, scores: Array) -> Array:
        return self.inverse_rosenblatt(scores[:, :-1], range(self.dimension))

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The marginals are standard by construction; the correlations come from draws."""
        width = self.dimension + 1
        chunks = Sampler(0, width).chunks(2**15)
        rows = np.vstack([self.draw(points.normal(slice(width)).T) for points in chunks])
        return np.zeros(self.dimension), np.corrcoef(rows.T)

    def along(self, direction: Array) -> Components | None:
        used = np.flatnonzero(direction)
        return self.marginals[used[0]].along(direction[used]) if len(used) == 1 else None

    def conditional(self, column: int, given: dict[int, float]) -> Law:
        """Given all the columns before this one, or all the others."""
        if set(given) not in (set(range(column)), set(range(self.dimension)) - {column}):
            raise ValueError(
                "a vine cannot give this conditional: only one on all the earlier columns, "
                'or on all the others. Use method="mixture" or "kde"'
            )
        scores = np.linspace(-6, 6, 4001)[:, None]
        edges = self.marginals[column].inverse_rosenblatt(scores, [0])[:, 0]
        x = np.zeros((len(edges), self.dimension))
        x[:, list(given)], x[:, column] = list(given.values()), edges
        if len(given) == column:
            below = np.maximum.accumulate(self.copula.rosenblatt(self._probabilities(x))[:, column])
            return Tabulated.from_masses(edges, np.diff(below))
        logs = self.logpdf((x[1:] + x[:-1]) / 2)
        return Tabulated.from_masses(edges, np.exp(logs - logs.max()) * np.diff(edges))


def _probabilities(marginals: list[JointMixture], x: Array) -> Array:
    columns = [m.along(np.ones(1)).tail(x[:, i]) for i, m in enumerate(marginals)]
    return np.asfortranarray(np.clip(np.transpose(columns), _EDGE, 1 - _EDGE))


def fit_vine(standard: Array) -> Vine:
    """Only the families that are quick to fit; the nonparametric one covers the rest."""
    library, dimension = _library(), standard.shape[1]
    if dimension < 2:
        raise ValueError("a vine needs at least two columns")
    rows = np.random.default_rng(0).permutation(standard)[:_MOST_FITTED_ROWS]
    marginals = [fit(rows[:, [i]]) for i in range(dimension)]
    families = [getattr(library.families, name) for name in _FAMILIES]
    controls = library.FitControlsVinecop(
        family_set=families, nonparametric_method="quadratic", nonparametric_grid_size=50
    )
    structure = library.DVineStructure(list(range(dimension, 0, -1)))
    uniform = _probabilities(marginals, rows)
    copula = library.Vinecop.from_data(uniform, controls=controls, structure=structure)
    return Vine(marginals, copula.to_json())
