"""A Gaussian mixture for a known quantile function, by scikit-learn's EM."""

from collections.abc import Callable, Iterator

import numpy as np

from ..base import Array, Value
from ..base.numerics import ndtr, ndtri
from ..base.warnings import ignoring
from .components import Components, join, pool
from .em import Gaussians, improve

_POINTS, _STEPS = 2048, 30
_BODY_COMPONENTS = 42
_TAIL_EDGES = 10.0 ** -np.array([3.3, 3.6, 3.9, 4.25, 4.6, 5.0, 5.5])


def refit(
    ppf: Callable[[Array], Array],
    mean: float,
    std: float,
    draws: float = np.inf,
    for_density: bool = False,
) -> Components:
    """A mixture close to the law of `ppf`, with the given moments where those are finite.

    If that law is the record of few `draws`, the fit is no closer than their noise warrants.
    A fit `for_density` takes the same steps in NumPy, as scikit-learn needs seconds to load.
    """
    levels = (np.arange(4 * _POINTS) + 0.5) / (4 * _POINTS)
    x = ppf(levels)
    centre = float(np.median(x))
    scale = float(np.abs(x - centre).mean()) or (std if 0 < std < np.inf else 1.0)
    x = (x - centre) / scale
    moments = ((mean - centre) / scale, std / scale) if 0 < std < np.inf else None
    tails = _tail_slices(lambda p: (ppf(p) - centre) / scale)
    spots, reached = _check_points(x)
    few = draws < 2**17
    good_enough = 0.6 / np.sqrt(draws) if few else 5e-4
    best, least = tails, np.inf
    for body in _bodies(
        x[(levels > _TAIL_EDGES[0]) & (levels < 1 - _TAIL_EDGES[0])], few, for_density
    ):
        share = (1 - tails.weights.sum()) / body.weights.sum()
        fit = join(body._replace(weights=body.weights * share), tails)
        fit = _widen_tail(fit, *moments) if moments else fit
        for candidate in (fit, _reweigh(fit, spots, reached, moments)):
            candidate = candidate.with_moments(*moments) if moments else candidate
            if (error := np.abs(candidate.tail(spots) - reached).max(initial=0)) < least:
                best, least = candidate, error
            if least <= good_enough:  # later ones would follow the noise too
                return best.affine(centre, scale)
    return best.affine(centre, scale)


def _check_points(x: Array) -> tuple[Array, Array]:
    """Places between the sorted points, crowded towards both ends, and the CDF there."""
    rises = np.flatnonzero(np.diff(x) > 0)
    crowded = np.sin(np.linspace(0, np.pi / 2, min(600, 4 * len(rises)))) ** 2
    picked = np.unique(rises[np.rint(crowded * (len(rises) - 1)).astype(int)])
    return (x[picked] + x[picked + 1]) / 2, (picked + 1) / len(x)


def _bodies(x: Array, few: bool, for_density: bool) -> Iterator[Components]:
    """Fits to the sorted points, the smoothest first. Their weights count points."""
    atoms, rest = _split_atoms(x)
    if len(rest) < 256:  # too few for EM
        points = Components(np.ones(len(rest)), rest, np.zeros(len(rest)))
        yield join(atoms, pool(points, np.arange(len(rest)) // 32))
        return
    for count in (3, 6, 14, _BODY_COMPONENTS) if few else (_BODY_COMPONENTS,):
        start = _slices(rest, count)
        yield join(atoms, _by_em(rest, start, for_density))
    yield join(atoms, start._replace(stds=0.6 * start.stds))  # at a pole, sharp slices are best


def _reweigh(
    fit: Components, spots: Array, reached: Array, moments: tuple[float, float] | None
) -> Components:
    """New weights that follow the CDF and meet the moments: a shift would move a pole."""
    from scipy.optimize import nnls

    rows = [ndtr(fit.scores(spots)), 1e3 * np.ones(len(fit.weights))]
    targets: list[Value] = [reached, 1e3]
    if moments:
        _, means, stds = fit.standardised(*moments)
        rows, targets = [*rows, 1e3 * means, 1e3 * (means**2 + stds**2)], [*targets, 0.0, 1e3]
    # Solve for factors on the old weights, drawn towards 1, so that the rare components stay.
    matrix = np.vstack([np.vstack(rows) * fit.weights, 1e-3 * np.eye(len(fit.weights))])
    wanted = np.hstack([*targets, np.full(len(fit.weights), 1e-3)])
    factors, _ = nnls(matrix, wanted, maxiter=10_000)
    return fit._replace(weights=fit.weights * factors / (fit.weights @ factors))


def _split_atoms(x: Array) -> tuple[Components, Array]:
    """Values that hold over 2 % of the mass are point masses."""
    values, counts = np.unique(x, return_counts=True)
    heavy = counts > 0.02 * len(x)
    atoms = Components(counts[heavy].astype(float), values[heavy], np.zeros(heavy.sum()))
    return atoms, x[~np.isin(x, atoms.means)]


def _slices(x: Array, count: int) -> Components:
    """A component per slice of x. Slices narrow towards both ends, and break at the widest gaps."""
    scores = ndtri((np.arange(len(x)) + 16) / (len(x) + 31))
    position = 0.35 * (1 + scores / scores[-1]) + np.linspace(0, 0.3, len(x))
    slices = np.minimum(position * count, count - 1).astype(int)
    steps = np.diff(x)
    gaps = steps > 30 * np.maximum(np.roll(steps, 6), np.roll(steps, -6))
    gaps &= (steps >= np.sort(steps * gaps)[-8]) & (steps > 0.2)
    slices[1:] += np.cumsum(gaps)
    parts = pool(Components(np.ones(len(x)), x, np.zeros(len(x))), slices)
    # Slices that just touch leave ripples in the density; wider ones overlap.
    return parts._replace(stds=np.maximum(2.7 * parts.stds, 1e-9))


def _by_em(x: Array, start: Components, for_density: bool) -> Components:
    points, floor = x[2::4], float(np.clip(start.stds.min() ** 2 / 25, 1e-14, 1e-5))
    if for_density:
        parts = Gaussians(
            start.weights / len(x), start.means[:, None], start.stds[:, None, None] ** 2
        )
        weights, means, covs = improve(points[None].copy(), parts, floor, _STEPS, gain=0)
        return Components(weights * len(x), means.ravel(), np.sqrt(covs.ravel()))

    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(
        n_components=len(start.weights),
        covariance_type="spherical",
        max_iter=_STEPS,
        tol=0,
        reg_covar=floor,
        init_params="random_from_data",
        random_state=0,
        weights_init=start.weights / len(x),
        means_init=start.means[:, None],
        precisions_init=start.stds**-2,
    )
    try:
        with ignoring(ConvergenceWarning):  # stopping at the limit is expected
            model.fit(points[:, None])
    except ValueError:  # a variance cancelled to nothing, on points that all but coincide
        return start
    return Components(model.weights_ * len(x), model.means_[:, 0], np.sqrt(model.covariances_))


def _tail_slices(ppf: Callable[[Array], Array]) -> Components:
    """Components for the last 0.05 % of each side, which EM's equal weights cannot resolve."""
    edges = ndtri(np.append(_TAIL_EDGES, _TAIL_EDGES[-1] / 30))
    fine = ndtr(np.interp(np.arange(8 * len(_TAIL_EDGES) + 1) / 8, range(len(edges)), edges))
    middles = np.sqrt(fine[:-1] * fine[1:])
    x = ppf(np.concatenate([middles, 1 - middles]))
    points = Components(np.tile(-np.diff(fine), 2), x, np.zeros(len(x)))
    slices = pool(points, np.arange(len(x)) // 8)
    sides = slices.stds.reshape(2, -1)  # beyond the last draw a slice has no width of its own
    return slices._replace(stds=2.4 * np.maximum(sides, np.median(sides, axis=1)[:, None]).ravel())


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
