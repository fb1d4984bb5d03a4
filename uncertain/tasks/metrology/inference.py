"""A cause-and-effect equation run backwards: what an indication says of the inputs."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...answers.first_order.propagation import gradient, linear_correlation
from ...answers.rare import subset
from ...answers.rare.fitted_proposal import FittedProposal
from ...answers.rare.limit_state import limit_state_of
from ...base import config
from ...base.numerics import norm
from ...base.types import Array
from ...base.warnings import warn
from ...graph.ancestry import independent, lineage
from ...graph.evaluation import Evaluator
from ...graph.groups import Elliptical, Group, Rows
from ...graph.model import Model
from ...graph.passes.enclosure import enclose
from ...graph.points import Points
from ...laws.base import Law
from ...quantities.scalar import UncertainQuantity, as_quantities, as_quantity, members_of

_KEPT_ROWS = 2**16
_ENOUGH, _ROUGH, _TOO_FEW = 60_000, 5000, 200  # effective numbers of draws


def posterior(targets: Any, predicted: Any, observed: Any) -> Any:
    """The targets, given that the indication `predicted` was measured as `observed`.

    One target gives one new input; a list gives a list of dependent ones.
    """
    single = isinstance(targets, UncertainQuantity)
    wanted = [targets] if single else as_quantities("targets", targets)
    predicted, observed = as_quantity("predicted", predicted), as_quantity("observed", observed)
    if not wanted:
        raise ValueError("targets must hold at least one quantity")
    if observed._mean_and_std()[1] == 0:
        raise ValueError(
            "observed must have an uncertainty: move the indication's noise from predicted to it"
        )
    if not independent([predicted, *wanted], [observed]):
        raise ValueError(
            "observed must be independent of predicted and the targets, but shares an input"
        )
    model = Model([predicted, observed, *wanted])
    gaussian = model.gaussian
    group, chance = (_closed_form if gaussian else _by_sampling)(wanted, predicted, observed)
    if chance < 0.0015:
        warn(
            "the observation conflicts with the prior, which gives it almost no chance; the result "
            "is not credible"
        )
    group.named([q.tag for q in wanted]).ancestors = lineage([predicted, observed, *wanted])
    return members_of(group)[0] if single else members_of(group)


def _closed_form(targets: list[Any], predicted: Any, observed: Any) -> tuple[Group, float]:
    """Also the prior's chance of an indication as far out."""
    stds, corr = linear_correlation([gradient(q) for q in [predicted, *targets]], real=True)
    total = math.hypot(stds[0], observed.std)
    score, links = (observed.mean - predicted.mean) / total, corr[0, 1:]
    means = np.array([q.mean for q in targets]) + stds[1:] * links * (stds[0] / total) * score
    # What the indication cannot tell, and what its noise leaves: two terms that do not cancel.
    values, vectors = np.linalg.eigh(corr[1:, 1:] - np.outer(links, links))
    untold = vectors * np.sqrt(np.where(values > 1e-14, values, 0))
    factor = np.column_stack([untold, links * observed.std / total])
    lengths = np.array([norm(row) for row in factor])
    unit = factor / np.where(lengths > 0, lengths, 1)[:, None]
    new_corr = unit @ unit.T
    np.fill_diagonal(new_corr, 1.0)
    return Elliptical(means, stds[1:] * lengths, new_corr), math.erfc(abs(score) / math.sqrt(2)) / 2


def _by_sampling(targets: list[Any], predicted: Any, observed: Any) -> tuple[Group, float]:
    likelihood = observed._distribution.reported_law()
    evaluator = Evaluator(Model([predicted, *targets]))
    rows, logs, chance, effective = [], [], None, 0.0
    for points, log_weights in _proposed(evaluator, likelihood):
        with np.errstate(all="ignore"):
            values = np.array(evaluator.values(points))
            defined = np.isfinite(values).all(axis=0)
            values, log_weights = values[:, defined], log_weights[defined]
            chance = (
                _chance(likelihood, values[0], np.exp(log_weights)) if chance is None else chance
            )
            log_weights = log_weights + likelihood.logpdf(values[0])
        kept = log_weights > log_weights.max(initial=-np.inf) - 30
        rows.append(values[1:, kept])
        logs.append(log_weights[kept])
        if len(logs) & (len(logs) - 1) == 0 and _effective(np.concatenate(logs)) >= _ENOUGH:
            break
    log_weights = np.concatenate(logs)
    if (effective := _effective(log_weights)) < _TOO_FEW:
        raise ValueError(
            f"the posterior cannot be resolved: only {effective:.0f} draws effectively fit the "
            "observation, which is too sharp for the prior or lies outside it"
        )
    if effective < _ROUGH:
        warn(
            f"the posterior rests on {effective:.0f} effective draws, so its std is known to about "
            f"{1 / math.sqrt(effective):.0%}"
        )
    limits = np.transpose([enclose(Model([q])) for q in targets])
    return Rows(_resampled(np.hstack(rows), log_weights), limits), chance or 0.0


def _chance(likelihood: Law, predictions: Array, weights: Array) -> float:
    below = float(weights @ likelihood.cdf(predictions)) / (weights.sum() or 1.0)
    return min(below, 1 - below)


def _effective(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
    return float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0


def _resampled(values: Array, log_weights: Array) -> Array:
    """Equally likely rows, picked at even steps of the weights in order of the first target."""
    order = np.argsort(values[0])
    reached = np.cumsum(np.exp(log_weights[order] - log_weights.max()))
    steps = (np.arange(_KEPT_ROWS) + 0.5) / _KEPT_ROWS * reached[-1]
    return values[:, order[np.searchsorted(reached, steps)]].T


def _proposed(evaluator: Evaluator, likelihood: Law) -> Iterator[tuple[Points, Array]]:
    """Chunks of points, and the log of their prior density over the proposal's."""
    total = config.current().draws or evaluator.affordable(2**29, 2**12, 2**23)
    if evaluator.rationed or not 0 < evaluator.rows <= 100:
        for points in evaluator.sampler().chunks(total):
            yield points, np.zeros(points.count)
        return
    proposal = FittedProposal(_clouds(evaluator, likelihood))
    for points in evaluator.sampler(extra_rows=1).chunks(total):
        z = proposal.draw(points.normal(slice(evaluator.rows + 1)))
        with np.errstate(divide="ignore"):
            log_weights = np.log(proposal.weights(z))
        yield Points(z=z), log_weights


def _clouds(evaluator: Evaluator, likelihood: Law) -> list[Array]:
    """By nested sampling towards the observation: the posterior's levels, and the prior."""
    low, centre, high = likelihood.ppf(np.array([0.3, 0.5, 0.7]))
    limit_state = limit_state_of(
        evaluator, lambda points: -np.abs(evaluator.values(points)[0] - centre)
    )
    predict = evaluator.at_scores(lambda points: evaluator.values(points)[0])
    clouds, evidence = [], []
    levels = subset.levels(limit_state, evaluator.affordable(2**22, 2**11, 2**13))
    for level in itertools.islice(levels, 60):
        with np.errstate(all="ignore"):
            fits = np.nan_to_num(likelihood.logpdf(predict(level.z)), nan=-np.inf, neginf=-np.inf)
        clouds.append(level.z)
        log_mass = math.log(level.piece.p[0] or 1e-300)
        evidence.append(log_mass + np.quantile(fits, 0.75, method="lower"))
        arrived = -level.y.min() < (high - low) / 2
        stalled = -np.median(level.y) > 100 * np.ptp(level.y)  # at a limit of the prior
        if arrived or (stalled and evidence[-1] < max(evidence) - 12):
            break
    best = np.argsort(evidence, kind="stable")[::-1][:4]
    return [clouds[i] for i in best] + [clouds[0]] * (0 not in best)
