"""The inputs of a model: each function states what is known of one quantity."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias, overload

import numpy as np

from .. import laws
from ..base import Array, Real, Reals, Value, checks
from ..base.types import Dof, Name
from ..graph import Elliptical, Independent, Node, describe_rows, input_node
from ..laws import NORMAL, UNIFORM, Law
from ..mixture import Mixture
from .array import Uncertain, UncertainArray, from_node
from .scalar import UncertainQuantity, from_source, members_of, source_of_mixture

__all__ = [
    "arcsine", "asymmetric", "correlated", "curvilinear_trapezoid", "from_distribution",
    "from_mixture", "from_readings", "from_samples", "normal", "student_t", "trapezoidal",
    "triangular", "uniform",
]  # fmt: skip
Names: TypeAlias = Iterable[Name] | None
trapezoid_law = lru_cache(maxsize=32)(laws.Trapezoid)  # inputs of one shape share their law


def _input(law: Law, loc: Value, scale: Value, name: Name, dof: Dof) -> Any:
    if isinstance(loc, np.ndarray) and not loc.ndim:
        loc, scale = float(loc), float(scale)
    source = Independent(law, loc, scale, checks.degrees_of_freedom(dof))
    source.tags[None] = checks.label(name)
    return from_node(input_node(Node, source))


def together(check: Callable[[str, object], Array], **pair: object) -> tuple[Array, Array]:
    """Two parameters, each checked under its name, in one shape."""
    first, second = (check(name, value) for name, value in pair.items())
    try:
        first, second = np.broadcast_arrays(first, second)
    except ValueError:
        shapes = f"{first.shape} and {second.shape}"
        raise ValueError(f"{' and '.join(pair)} have unequal lengths: {shapes}") from None
    return first.copy(), second.copy()


def _are_scalars(*values: object) -> bool:
    return all(isinstance(value, int | float | str) for value in values)


def _centre_and_half(low: object, high: object) -> tuple[float, float]:
    low, high = checks.ordered(checks.finite("low", low), checks.finite("high", high))
    return low / 2 + high / 2, high / 2 - low / 2


@overload
def normal(mean: Real, std: Real, name: Name = ..., dof: Dof = ...) -> UncertainQuantity: ...
@overload
def normal(mean: Reals, std: Real | Reals, name: Name = ..., dof: Dof = ...) -> UncertainArray: ...
@overload
def normal(mean: Real, std: Reals, name: Name = ..., dof: Dof = ...) -> UncertainArray: ...
def normal(mean: Real | Reals, std: Real | Reals, name: Name = None, dof: Dof = None) -> Uncertain:
    """A Gaussian input; for arrays, an array of independent ones."""
    if _are_scalars(mean, std):
        mean, std = checks.finite("mean", mean), checks.non_negative("std", std)
        return _input(NORMAL, mean, std, name, dof)
    mean, std = together(checks.finite_floats, mean=mean, std=std)
    checks.non_negative("std", std.min(initial=0))
    return _input(NORMAL, mean, std, name, dof)


@overload
def uniform(low: Real, high: Real, name: Name = ..., dof: Dof = ...) -> UncertainQuantity: ...
@overload
def uniform(low: Reals, high: Real | Reals, name: Name = ..., dof: Dof = ...) -> UncertainArray: ...
@overload
def uniform(low: Real, high: Reals, name: Name = ..., dof: Dof = ...) -> UncertainArray: ...
def uniform(low: Real | Reals, high: Real | Reals, name: Name = None, dof: Dof = None) -> Uncertain:
    """Any value between two limits; for arrays, an array of independent ones."""
    if _are_scalars(low, high):
        return _input(UNIFORM, *_centre_and_half(low, high), name, dof)
    low, high = together(checks.finite_floats, low=low, high=high)
    if (low > high).any():
        checks.ordered(low[low > high][0], high[low > high][0])
    centre, half = np.asarray(low / 2 + high / 2), np.asarray(high / 2 - low / 2)
    return _input(UNIFORM, centre, half, name, dof)


def triangular(
    low: Real, high: Real, mode: Real | None = None, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """With its peak at `mode`, or midway."""
    centre, half = _centre_and_half(low, high)
    if mode is not None and not low <= checks.finite("mode", mode) <= high:
        raise ValueError(f"mode must lie between low and high, but is {mode}")
    peak = 0.0 if mode is None or not half else min(max((float(mode) - centre) / half, -1.0), 1.0)
    return _input(trapezoid_law(peak, peak), centre, half, name, dof)


def trapezoidal(
    low: Real, high: Real, beta: Real, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """`beta` is the width of the top over that of the base: 0 is a triangle, 1 a rectangle."""
    if (beta := checks.non_negative("beta", beta)) > 1:
        raise ValueError(f"beta must lie between 0 and 1, not {beta}")
    law = UNIFORM if beta == 1 else trapezoid_law(-beta, beta)
    return _input(law, *_centre_and_half(low, high), name, dof)


def curvilinear_trapezoid(
    low: Real, high: Real, d: Real, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """Uniform between limits that are themselves known to ±`d` (JCGM 101, 6.4.3)."""
    centre, half = _centre_and_half(low, high)
    if (d := checks.non_negative("d", d)) > half * (1 + 1e-12):
        raise ValueError(f"d must be at most half of high − low, but is {d}")
    if d <= 1e-9 * half:
        return _input(UNIFORM, centre, half, name, dof)
    law = laws.CurvilinearTrapezoid(max(half - d, 0) / (half + d))
    return _input(law, centre, half + d, name, dof)


def arcsine(low: Real, high: Real, name: Name = None, dof: Dof = None) -> UncertainQuantity:
    """A value that swings sinusoidally between two limits."""
    return _input(laws.ARCSINE, *_centre_and_half(low, high), name, dof)


def student_t(loc: Real, scale: Real, dof: Real, name: Name = None) -> UncertainQuantity:
    """Its `.gum.u` is `scale`, and its `.std` is scale·√(dof/(dof − 2))."""
    dof = checks.degrees_of_freedom(checks.number("dof", dof))
    loc, scale = checks.finite("loc", loc), checks.non_negative("scale", scale)
    return _input(laws.student(dof), loc, scale, name, dof)


def asymmetric(
    value: Real, plus: Real, minus: Real, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """Median `value`, with 68.27 % between value − minus and value + plus."""
    value = checks.finite("value", value)
    plus, minus = checks.non_negative("plus", plus), checks.non_negative("minus", minus)
    scale = max(plus, minus)
    law = NORMAL if plus == minus else laws.SplitNormal(minus / scale, plus / scale)
    return _input(law, value, scale, name, dof)


def from_mixture(
    weights: Reals, means: Reals, stds: Reals, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """A Gaussian mixture. The weights are scaled to sum to 1."""
    mixture = Mixture(weights, means, stds)
    return from_source(source_of_mixture(mixture, checks.degrees_of_freedom(dof)), name)


def from_distribution(
    scipy_distribution: object, name: Name = None, dof: Dof = None
) -> UncertainQuantity:
    """Any univariate SciPy distribution, frozen or new-style."""
    law, loc, scale = laws.adopt(scipy_distribution)
    return _input(law, loc, scale, name, getattr(law, "dof", None) if dof is None else dof)


def from_samples(draws: Reals, name: Name = None, dof: Dof = None) -> UncertainQuantity:
    """The distribution of the draws themselves. For the mean of readings, see `from_readings`."""
    draws = checks.finite_floats("draws", draws, 1)
    if len(draws) < 2:
        raise ValueError(f"draws must hold at least two numbers, not {len(draws)}")
    if draws.min() == draws.max():
        return _input(NORMAL, float(draws[0]), 0.0, name, dof)
    return _input(laws.Empirical(draws), 0.0, 1.0, name, dof)


@overload
def from_readings(values: Sequence[Real], name: Name = ...) -> UncertainQuantity: ...
@overload
def from_readings(
    values: Sequence[Sequence[Real] | Array], name: Names = ..., *, names: Names = ...
) -> list[UncertainQuantity]: ...
@overload
def from_readings(values: Iterable[object], name: Names = ..., *, names: Names = ...) -> Any: ...
def from_readings(values: Iterable[object], name: Any = None, *, names: Names = None) -> object:
    """The mean of repeated readings, as a t law (JCGM 101, 6.4.9).

    A table with one row per simultaneous set gives a list of dependent quantities, one per
    column: first order as in JCGM 100 H.2, and a multivariate t as in JCGM 102, 5.3.2.
    """
    table = checks.finite_floats("values", values)
    if table.ndim not in (1, 2) or not table.size or len(table) < 2:
        raise ValueError(
            f"values must be two or more readings, or rows of them, not shape {table.shape}"
        )
    count = len(table)
    means, stds, corr = describe_rows(table.reshape(count, -1), ddof=1)
    u = stds / math.sqrt(count)
    if table.ndim == 1:
        return student_t(means[0], u[0], count - 1, name)
    if (t_dof := count - table.shape[1]) < 1:
        raise ValueError(
            f"values has too few readings: {table.shape[1]} quantities need more than that many "
            f"rows, and there are {count}. Is the table transposed?"
        )
    names = name if names is None else names
    if names is None and hasattr(values, "columns"):
        names = map(str, values.columns)
    group = Elliptical(means, u, corr, count - 1, t_dof, math.sqrt((count - 1) / t_dof))
    return members_of(group.named(checks.labels(names, len(means))))


def correlated(
    means: Reals, cov: Reals, names: Names = None, dof: Dof = None
) -> list[UncertainQuantity]:
    """Jointly normal inputs. With `dof` they count as one group that was estimated together."""
    means = checks.finite_floats("means", means, 1)
    stds, corr = checks.split_covariance("cov", cov, len(means))
    group = Elliptical(means, stds, corr, checks.degrees_of_freedom(dof))
    return members_of(group.named(checks.labels(names, len(means))))
