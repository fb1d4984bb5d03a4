"""A result as a Gaussian mixture: by convolution where it is a sum, and otherwise by EM."""

import math
from collections.abc import Callable

import numpy as np

from ..base import Array, config
from ..laws import Law
from ..laws.sums.convolved import law_of_sum
from ..mixture import Components, Mixture, convolve_all, reduce, refit
from . import targets
from .routes.base import Problem

_MOST_REFITS = 3


def mixture_of(problem: Problem, law: Callable[[], Law]) -> Mixture:
    solved, cap = problem.moments, config.current().max_components
    mean, std = solved.moments[:2]
    if std < 1e-12 * abs(mean):  # floats cannot tell the means of components apart
        return Mixture([1.0], [mean], [std])
    fitted = reduce(_components(problem, law(), cap), cap)
    own_mean, own_std = fitted.moments()
    off = abs(own_mean - mean) + abs(own_std - std) > 1e-13 * (std + abs(mean))
    if off and std < math.inf and not solved.unstable:
        fitted = fitted.with_moments(mean, std)
    return Mixture(*_on_atoms(fitted, law().point_masses.x, min(std, fitted.moments()[1])))


def _components(problem: Problem, law: Law, cap: int) -> Components:
    terms, nonlinear = problem.linear_terms, problem.decomposition.nonlinear
    pieces = len(nonlinear) + sum(len(term.scales) for term in terms or [])
    if terms is None or pieces <= 1 or law.discrete or len(nonlinear) > _MOST_REFITS:
        return law.components
    shift = problem.node._value - sum(term._value for term in nonlinear)
    laws = [law_of_sum(terms, shift), *[problem.piece(term).law() for term in nonlinear]]
    convolved = convolve_all([each.components for each in laws])
    # Where poles meet, the errors of the terms add up, and one fit of the total does better.
    if cap < 64 or (error := cdf_error(convolved, law)) < targets.MIXTURE_CDF:
        return convolved
    refitted = refit(law.ppf, *problem.moments.moments[:2])
    return refitted if cdf_error(refitted, law) < error else convolved


def cdf_error(fitted: Components, law: Law) -> float:
    x = law.ppf(np.linspace(0.01, 0.99, 197))
    return float(np.abs(fitted.tail(x) - law.cdf(x)).max())


def _on_atoms(fitted: Components, places: Array, std: float) -> Components:
    """Fitting and rounding move a point mass a little, which would change P(X ≤ its place)."""
    if not len(places) or fitted.stds.all():
        return fitted
    nearest = places[np.searchsorted(places[1:] / 2 + places[:-1] / 2, fitted.means)]
    moved = (fitted.stds == 0) & (np.abs(nearest - fitted.means) < 0.01 * std)
    return fitted._replace(means=np.where(moved, nearest, fitted.means))
