"""The names of the `uncertainties` package. All of them are first order."""

# mypy: disable-error-code="overload-overlap"
from __future__ import annotations

import numbers
import weakref
from collections.abc import Iterable
from typing import Any, TypeVar, overload

import numpy as np

from ..answers import first_order_correlation
from ..base import Array, Floats, Real, Reals, checks
from ..formats.parsing import parse
from ..graph import Elliptical, Independent, cache_of
from ..laws import NORMAL
from .array import UncertainArray
from .coercion import UNCERTAIN, kind_of
from .dependence import scaled
from .inputs import Names, asymmetric, correlated
from .scalar import Scalar, UncertainQuantity, Variable, as_quantities, from_source, members_of

__all__ = [
    "UFloat", "correlated_values", "correlated_values_norm", "correlation_matrix",
    "covariance_matrix", "from_uncertainties", "nominal_value", "std_dev", "ufloat",
    "ufloat_fromstr",
]  # fmt: skip
UFloat = UncertainQuantity
T = TypeVar("T")


def ufloat(nominal_value: Real, std_dev: Real, tag: object = None) -> Variable:
    """A normal input. NaN passes, as a missing value."""
    return Variable(nominal_value, std_dev, tag)


def ufloat_fromstr(representation: str, tag: object = None) -> UncertainQuantity:
    """Read 1.23+/-0.04, 1.23(4), (1.23±0.04)×10³, 345 +/- 2%, 5 +0.2/-0.1 and their kin."""
    value, plus, minus, own_tag = parse(representation)
    try:
        if minus is None:
            result = from_source(Independent(NORMAL, value, plus))
        else:
            result = asymmetric(value, plus, minus)
    except ValueError as error:
        raise ValueError(f"cannot read {representation!r}: {error}") from None
    result.tag = own_tag if tag is None else tag
    return result


@overload
def nominal_value(x: Scalar) -> float: ...
@overload
def nominal_value(x: UncertainArray) -> Floats: ...
@overload
def nominal_value(x: T) -> T: ...
def nominal_value(x: Any) -> object:
    """The estimate of a quantity; anything else as it is."""
    return x.n if kind_of(x) in UNCERTAIN else x


@overload
def std_dev(x: UncertainArray) -> Floats: ...
@overload
def std_dev(x: object) -> float: ...
def std_dev(x: Any) -> float | Floats:
    """The first-order uncertainty of a quantity; 0 for a plain number."""
    if kind_of(x) in UNCERTAIN:
        return x.s
    if hasattr(x, "magnitude"):  # pint
        return std_dev(x.magnitude)
    if isinstance(x, list | tuple) or getattr(getattr(x, "dtype", None), "kind", "") == "O":
        raise TypeError("std_dev takes one number; for a list or an array use unumpy.std_devs")
    return 0.0


def correlated_values(
    nom_values: Reals, covariance_mat: Reals, tags: Names = None
) -> tuple[UncertainQuantity, ...]:
    return tuple(correlated(nom_values, covariance_mat, tags))


def correlated_values_norm(
    values_with_std_dev: Reals, correlation_mat: Reals, tags: Names = None
) -> tuple[UncertainQuantity, ...]:
    pairs = checks.finite_floats("values_with_std_dev", values_with_std_dev, 2)
    if pairs.shape[1] != 2:
        raise ValueError("values_with_std_dev must hold (value, std_dev) pairs")
    group = Elliptical(pairs[:, 0], pairs[:, 1], correlation_mat)
    return tuple(members_of(group.named(checks.labels(tags, len(pairs)))))


def _first_order(values: object) -> tuple[Array, Array]:
    return first_order_correlation(as_quantities("nums_with_uncert", values))


def covariance_matrix(nums_with_uncert: Iterable[Scalar]) -> list[list[float]]:
    return scaled(*_first_order(nums_with_uncert)).tolist()


def correlation_matrix(nums_with_uncert: Iterable[Scalar]) -> Floats:
    """NaN for a number without uncertainty."""
    stds, corr = _first_order(nums_with_uncert)
    return np.where((stds == 0) | (stds[:, None] == 0), np.nan, corr)


# By the id of the other package's variable, which ours keeps alive and so cannot be reused.
_converted: weakref.WeakValueDictionary[int, UncertainQuantity] = weakref.WeakValueDictionary()


def from_uncertainties(values: Any) -> Any:
    """Convert a number of the `uncertainties` package, or a list, dict or array of them.

    Correlations are kept, also between separate calls.
    """
    if isinstance(values, dict):
        return {key: from_uncertainties(value) for key, value in values.items()}
    if isinstance(values, list | tuple):
        converted = [from_uncertainties(value) for value in values]
        return converted if isinstance(values, list) else tuple(converted)
    if isinstance(values, np.ndarray):
        return UncertainArray(from_uncertainties(values.tolist()))
    if isinstance(values, numbers.Real | UncertainQuantity):
        return values
    if not hasattr(values, "derivatives"):
        raise TypeError(
            f"values must be from the uncertainties package, not {type(values).__name__}"
        )
    if hasattr(values, "tag"):
        return _converted_input(values)
    total = Variable(values.nominal_value, 0.0) if not values.derivatives else values.nominal_value
    for variable, slope in values.derivatives.items():
        total = total + (_converted_input(variable) - variable.nominal_value) * slope
    return total


def _converted_input(variable: Any) -> UncertainQuantity:
    ours = _converted.get(id(variable))
    if ours is None or ours.s != variable.std_dev:  # theirs can be changed
        ours = Variable(variable.nominal_value, variable.std_dev, variable.tag)
        _converted[id(variable)] = ours
        cache_of(ours)["converted from"] = variable
    return ours
