"""A result as a Gaussian mixture: by convolution where it is a sum, and otherwise by EM."""

import math
from collections.abc import Callable

import numpy as np

from ..base import Array, config
from ..base.numerics import ndtr, ndtri
from ..laws import Affine, Law
from ..laws.sums.convolved import law_of_sum
from ..mixture import Components, Mixture, convolve_all, reduce, refit, shrinking
from . import targets
from .routes.base import Problem

_MOST_REFITS = 3


def mixture_of(problem: Problem, law: Callable[[], Affine]) -> Mixture:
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


def _components(problem: Problem, law: Affine, cap: int) -> Components:
    terms, nonlinear = problem.linear_terms, problem.decomposition.nonlinear
    pieces = len(nonlinear) + sum(len(term.scales) for term in terms or [])
    if terms is None or pieces <= 1 or law.discrete or len(nonlinear) > _MOST_REFITS:
        return _fewest(problem, law) or law.components
    shift = problem.node._value - sum(term._value for term in nonlinear)
    solved = [(piece, piece.law()) for piece in map(problem.piece, nonlinear)]
    parts = [_fewest(piece, own) or own.components for piece, own in solved]
    convolved = convolve_all([law_of_sum(terms, shift).components, *parts])
    # Where poles meet, the errors of the terms add up, and one fit of the total does better.
    if cap < 64 or (error := cdf_error(convolved, law)) < targets.MIXTURE_CDF:
        return convolved
    refitted = refit(law.ppf, *problem.moments.moments[:2])
    return refitted if cdf_error(refitted, law) < error else convolved


def _fewest(problem: Problem, law: Affine) -> Components | None:
    """A small fit by EM, reduced to the fewest components that keep the CDF and 1 ppm tails."""
    (mean, std), scores = problem.moments.moments[:2], shrinking.SCORES
    smooth = law.law.fitted_by_em and not (law.discrete or len(law.atoms.x))
    if not (smooth and 0 < std < math.inf) or problem.moments.unstable:
        return None
    # The tails take a search, which is wasted on a body with an edge or a pole.
    body = scores[ndtr(-np.abs(scores)) > targets.RARE]
    if not shrinking.is_mild(((inner := law.quantiles(body)) - mean) / std, body):
        return None
    x = law.quantiles(scores)
    for p, error, _ in (law.tails(x[:1], upper=False), law.tails(x[-1:], upper=True)):
        if not np.all(error < shrinking.TAIL_ERROR * p):
            return None
    between = np.append(
        law.ppf(np.linspace(0.01, 0.99, 393)), np.linspace(inner[0], inner[-1], 400)
    )
    reached, z = law.cdf(between), (x - mean) / std
    # EM need only come near, as it would to a thousand draws.
    fitted = refit(lambda p: np.interp(ndtri(p), scores, z), 0.0, 1.0, draws=1000)
    for count in shrinking.COUNTS:
        if small := shrinking.shrink(fitted, count, z, scores):
            small = small.affine(mean, std)
            if np.abs(small.tail(between) - reached).max() < 1.25 * shrinking.CDF_ERROR:
                return small
    return None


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
