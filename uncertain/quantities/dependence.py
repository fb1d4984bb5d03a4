"""Several quantities together, by their real distribution."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..answers import draw_rows, real_correlation
from ..base import Array, Floats, Seed, checks, config
from .scalar import Scalar, as_quantities


def covariance(qs: Iterable[Scalar]) -> Floats:
    """The covariance matrix. `covariance_matrix` is its first-order counterpart."""
    return scaled(*real_correlation(as_quantities("qs", qs)))


def correlation(qs: Iterable[Scalar]) -> Floats:
    """The Pearson correlation matrix. An exact quantity correlates with itself alone."""
    _, corr = real_correlation(as_quantities("qs", qs))
    np.fill_diagonal(corr, 1.0)
    return corr


def sample(qs: Iterable[Scalar], n: int, seed: Seed = None) -> Floats:
    """`n` joint draws: a row per draw, a column per quantity."""
    return draw_rows(as_quantities("qs", qs), checks.integer("n", n, 0), config.generator(seed))


@np.errstate(all="ignore")
def scaled(stds: Array, corr: Array) -> Floats:
    cov = np.where(corr == 0, 0.0, corr * np.outer(stds, stds))
    np.fill_diagonal(cov, stds**2)
    return cov
