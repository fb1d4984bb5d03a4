"""Sums of inputs: their exact moments, and the first-order uncertainty that has the same form."""

import math
from typing import Any

import numpy as np

from ..base import Value
from ..base.numerics import norm
from ..laws import NORMAL, Law, Moments, Term
from .groups import whitened
from .sources import Identity, Source

Combination = list[tuple[Source, Any]]


def spread(combination: Combination, real: bool) -> float:
    """The standard deviation of Σ coefficient·input, or else its standard uncertainty."""
    parts = []
    for source, coefficients in combination:
        each = source.std if real else source.u
        if type(coefficients) is float:
            parts.append(coefficients * each if each else 0.0)
        else:
            parts.append(norm(whitened(source, coefficients, each)))
    return math.hypot(*parts)


def bias(combination: Combination) -> float:
    """The mean of the combination, less its estimate."""
    total = 0.0
    for source, coefficients in combination:
        if type(offset := source.bias) is not float or offset:
            total += float(np.sum(np.where(coefficients == 0, 0.0, offset) * coefficients))
    return total


def terms(combination: Combination) -> list[Term] | None:
    """The combination as independent terms, one per law, or None if a group has no closed form."""
    scales: dict[Law, list[Value]] = {}
    by_ensemble: dict[Identity, list[Term]] = {}
    for source, coefficients in combination:
        own = source.terms(coefficients)
        if own is None:
            return None
        if source.ensemble in by_ensemble:  # parts of one multivariate t add up to a single t
            (earlier,), (new,) = by_ensemble[source.ensemble], own
            own = [Term(new.law, math.hypot(earlier.scales, new.scales))]
        by_ensemble[source.ensemble] = own
    for own in by_ensemble.values():
        for law, scale in own:
            scales.setdefault(law, []).append(scale)
    found = []
    for law, pieces in scales.items():
        flat = np.array(pieces) if all(type(p) is float for p in pieces) else np.hstack(pieces)
        if flat.any() and law.moments.std != 0:
            found.append(Term(law, np.array([norm(flat)]) if law is NORMAL else flat[flat != 0]))
    return found


def higher_moments_of_sum(parts: list[tuple[Moments, Any]], std: float) -> tuple[float, float]:
    """Skewness and excess kurtosis of Σ scale·X over independent X: cumulants add."""
    if std == 0:
        return 0.0, 0.0
    skewness = kurtosis = 0.0
    with np.errstate(all="ignore"):
        for moments, scales in parts:
            shares = np.asarray(scales * moments.std / std)
            skewness += float(np.sum(shares**3 * moments.skewness))
            kurtosis += float(np.sum(shares**4 * moments.excess_kurtosis))
    return skewness, kurtosis
