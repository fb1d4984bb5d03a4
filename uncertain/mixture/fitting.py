"""A Gaussian mixture for a known quantile function, by scikit-learn's EM."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array
from ..numerics import ndtr, ndtri
from .components import Components, join, pool

_POINTS = 2048
_BODY_COMPONENTS = 42
_TAIL_EDGES = 10.0 ** -np.array([3.3, 3.6, 3.9, 4.25, 4.6, 5.0, 5.5])


def run_em(rows: Array, **options: Any) -> Any:
    """A fitted `GaussianMixture`. Stopping at the iteration limit is expected."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return GaussianMixture(**options).fit(rows)


def refit(ppf: Callable[[Array], Array], mean: float, std: float) -> Components:
    """A mixture close to the law of `ppf`, with the given moments where those are finite."""
    levels = (np.arange(4 * _POINTS) + 0.5) / (4 * _POINTS)
    x = ppf(levels)
    centre = float(np.median(x))
    scale = float(np.abs(x - centre).mean()) or (std if 0 < std < np.inf else 1.0)
    x = (x - centre) / scale
    tails = _tail_slices(lambda p: (ppf(p) - centre) / scale)
    atoms, body = _split_atoms(x[(levels > _TAIL_EDGES[0]) & (levels < 1 - _TAIL_EDGES[0])])
    fits = [atoms] if len(body) < 64 else [join(atoms, fit) for fit in _fit_body(body)]
    candidates = []
    for fit in fits:
        share = (1 - tails.weights.sum()) / fit.weights.sum()
        candidates.append(join(fit._replace(weights=fit.weights * share), tails))
    between = np.flatnonzero(np.diff(x) > 0)
    between = (
        np.unique(
            between[(np.sin(np.linspace(0, np.pi / 2, 600)) ** 2 * (len(between) - 1)).astype(int)]
        )
        if len(between)
        else between
    )
    spots, reached = (x[between] + x[between + 1]) / 2, (between + 1) / len(x)
    moments = ((mean - centre) / scale, std / scale) if np.isfinite(std) else None
    if moments:
        candidates = [_widen_tail(fit, *moments) for fit in candidates]
    candidates += [_reweigh(fit, spots, reached, moments) for fit in candidates if len(spots)]
    if moments:
        candidates = [fit.with_moments(*moments) for fit in candidates]
    best = min(candidates, key=lambda fit: np.abs(fit.tail(spots) - reached).max(initial=0))
    return best.affine(centre, scale)


def _reweigh(fit: Components, spots: Array, reached: Array, moments: Any) -> Components:
    """New weights that follow the CDF and meet the moments: a shift would move a pole."""
    from scipy.optimize import nnls

    rows = [ndtr(fit.scores(spots)), 1e3 * np.ones(len(fit.weights))]
    targets = [reached, 1e3]
    if moments:
        _, means, stds = fit.standardised(*moments)
        rows, targets = [*rows, 1e3 * means, 1e3 * (means**2 + stds**2)], [*targets, 0.0, 1e3]
    # Solve for factors on the old weights, drawn towards 1, so that the rare components stay.
    matrix = np.vstack([np.vstack(rows) * fit.weights, 1e-3 * np.eye(len(fit.weights))])
    factors = nnls(matrix, np.hstack([*targets, np.full(len(fit.weights), 1e-3)]), maxiter=10_000)[
        0
    ]
    return fit._replace(weights=fit.weights * factors / (fit.weights @ factors))


def _split_atoms(x: Array) -> tuple[Components, Array]:
    """Values that hold over 0.5 % of the mass are point masses. Weights count points."""
    values, counts = np.unique(x, return_counts=True)
    heavy = counts > 0.005 * len(x)
    atoms = Components(counts[heavy].astype(float), values[heavy], np.zeros(heavy.sum()))
    return atoms, x[~np.isin(x, atoms.means)]


def _fit_body(x: Array) -> list[Components]:
    """EM, started from slices of the sorted points; and that start, which is best at a pole."""
    # Slices narrow towards both ends, and none straddles one of the widest gaps.
    scores = ndtri((np.arange(len(x)) + 16) / (len(x) + 31))
    position = 0.5 * (1 + scores / scores[-1]) * 0.7 + np.linspace(0, 0.3, len(x))
    slices = np.minimum(position * _BODY_COMPONENTS, _BODY_COMPONENTS - 1).astype(int)
    steps = np.diff(x)
    gaps = steps > 30 * np.maximum(np.roll(steps, 6), np.roll(steps, -6))
    gaps &= steps >= np.sort(steps * gaps)[-8]
    slices[1:] += np.cumsum(gaps)
    start = pool(Components(np.full(len(x), 1 / len(x)), x, np.zeros(len(x))), slices)
    # Slices that just touch leave ripples; wider ones overlap.
    start = start._replace(stds=np.maximum(1.7 * start.stds, 1e-9))
    model = run_em(
        x[2::4, None],
        n_components=min(len(start.weights), len(x) // 4),
        covariance_type="spherical",
        max_iter=30,
        tol=0,
        reg_covar=float(np.clip(start.stds.min() ** 2 / 25, 1e-14, 1e-5)),
        init_params="random_from_data",
        random_state=0,
        **_starting_point(start, len(x) // 4),
    )
    fitted = Components(model.weights_, model.means_[:, 0], np.sqrt(model.covariances_))
    return [fit._replace(weights=fit.weights * len(x)) for fit in (fitted, start)]


def _starting_point(start: Components, points: int) -> dict[str, Array]:
    if len(start.weights) > points:
        return {}
    return {
        "weights_init": start.weights / start.weights.sum(),
        "means_init": start.means[:, None],
        "precisions_init": start.stds**-2,
    }


def _tail_slices(ppf: Callable[[Array], Array]) -> Components:
    """Components for the last 0.05 % of each side, which EM's equal weights cannot resolve."""
    edges = ndtri(np.append(_TAIL_EDGES, _TAIL_EDGES[-1] / 30))
    fine = ndtr(np.interp(np.arange(8 * len(_TAIL_EDGES) + 1) / 8, range(len(edges)), edges))
    middles = np.sqrt(fine[:-1] * fine[1:])
    x = ppf(np.concatenate([middles, 1 - middles]))
    points = Components(np.tile(-np.diff(fine), 2), x, np.zeros(len(x)))
    slices = pool(points, np.arange(len(x)) // 8)
    return slices._replace(stds=1.5 * slices.stds)


def _widen_tail(fit: Components, mean: float, std: float) -> Components:
    """Put the variance that lies beyond the fitted range into one far component."""
    own_mean, own_std = fit.moments()
    if own_std >= 0.999 * std:
        return fit
    weights, means, stds = (column.copy() for column in fit)
    far = np.abs(means - own_mean).argmax()
    reach = np.sqrt((means[far] - mean) ** 2 + (std**2 - own_std**2) / weights[far])
    means[far] = mean + np.clip(means[far] - mean + (mean - own_mean) / weights[far], -reach, reach)
    missing = std**2 - Components(weights, means, stds).moments()[1] ** 2
    stds[far] = np.sqrt(stds[far] ** 2 + max(missing, 0) / weights[far])
    return Components(weights, means, stds)
