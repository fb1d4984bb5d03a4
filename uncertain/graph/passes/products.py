"""Exact moments of sums and products in which every input is read once."""

import math
from typing import NamedTuple

import numpy as np

from ...base import Array
from ...laws import Moments
from ..model import Model
from ..operations import ADD, MULTIPLY, SUBTRACT
from ..sources import Independent

_ORDERS = np.arange(5)


class _Value(NamedTuple):
    """Its mean less its estimate, and its central moments of the orders 0 to 4."""

    estimate: float
    bias: float
    central: Array


@np.errstate(all="ignore")
def moments_of_products(model: Model) -> tuple[Moments, float] | None:
    """And the bias. None for any other model, or one whose moments are not finite."""
    read = [arg for _, _, args in model.steps for arg in args if model.varying[arg]]
    if len(set(read)) < len(read) or any(type(value) is not float for value in model.values):
        return None
    if any(op not in (ADD, SUBTRACT, MULTIPLY) for _, op, _ in model.steps):
        return None
    slots = [_Value(value, 0.0, np.eye(5)[0]) for value in model.values]
    for source, own in model.blocks:
        if not isinstance(source, Independent):
            return None
        _, _, skewness, kurtosis = source.law.moments
        central = np.array([1, 0, 1, skewness, kurtosis + 3]) * source.std**_ORDERS
        slots[own[None]] = _Value(source.estimate, source.bias, central)
    for slot, op, (first, second) in model.steps:
        a, b = slots[first], slots[second]
        if op is MULTIPLY:
            bias, central = a.estimate * b.bias + a.bias * (b.estimate + b.bias), _product(a, b)
        else:
            sign = 1.0 if op is ADD else -1.0
            bias, central = a.bias + sign * b.bias, _sum(a.central, b.central * sign**_ORDERS)
        slots[slot] = _Value(model.values[slot], bias, central)
    estimate, bias, central = slots[model.outputs[0]]
    std = math.sqrt(central[2]) if np.isfinite(central).all() else math.nan
    if not 1e-60 < std < 1e60:  # its fourth power must have all its digits
        return None
    return Moments(estimate + bias, std, central[3] / std**3, central[4] / std**4 - 3), bias


def _sum(a: Array, b: Array) -> Array:
    return np.array([1, 0, a[2] + b[2], a[3] + b[3], a[4] + b[4] + 6 * a[2] * b[2]])


def _product(a: _Value, b: _Value) -> Array:
    """(m + x)(n + y) − mn = (m + x)·y + n·x, and each power of that by the binomial theorem."""
    m, n = np.float64(a.estimate + a.bias), np.float64(b.estimate + b.bias)
    central = np.eye(5)[0]
    for k in (2, 3, 4):
        for j in range(k + 1):
            of_x = sum(math.comb(j, i) * m**i * a.central[k - i] for i in range(j + 1))
            central[k] += math.comb(k, j) * b.central[j] * n ** (k - j) * of_x
    return central
