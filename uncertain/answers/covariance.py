"""Questions about several scalar nodes together."""

from collections.abc import Sequence

import numpy as np

from ..base import config
from ..base.types import Array
from ..base.warnings import DomainWarning, warn
from ..graph.evaluation import Evaluator
from ..graph.model import Model
from ..graph.nodes import Node
from ..graph.points import Points, Stretched
from .distribution import Distribution, cached, undefined_message
from .first_order.propagation import linear_correlation


def real_correlation(nodes: Sequence[Node]) -> tuple[Array, Array]:
    """Standard deviations and correlations of the real distribution (0 where a std is 0)."""
    models = [Model([node]) for node in nodes]
    gradients = [model.gradient() for model in models]
    linear_stds, linear_corr = linear_correlation(gradients, real=True)
    answers = [cached(node, Distribution) for node in nodes]
    for answer in answers:
        answer.report_moments()
    stds = np.array([answer.estimate.moments.std for answer in answers])
    straight = np.array([model.linear for model in models])
    if straight.all():
        return stds, linear_corr
    corr = np.where((stds == 0) | (stds[:, None] == 0), 0.0, np.full(linear_corr.shape, np.nan))
    used = np.flatnonzero((stds > 0) & (stds < np.inf)).tolist()
    if len(used):
        pairs = np.ix_(used, used)
        ratios = linear_stds[used] / stds[used]
        biases = np.array([answers[i].estimate.bias for i in used])
        linear_cov = linear_corr[pairs] * np.outer(ratios, ratios)
        corr[pairs] = _sampled([nodes[i] for i in used], biases, stds[used], linear_cov)
    corr = np.where(straight & straight[:, None], linear_corr, corr)
    return stds, np.where(_sharing(models), corr, 0.0)


def _sharing(models: list[Model]) -> Array:
    """Which pairs read a common source."""
    users: dict[object, list[int]] = {}
    for row, model in enumerate(models):
        for source, _ in model.blocks:
            users.setdefault(source.uid, []).append(row)
    sharing = np.zeros((len(models),) * 2, bool)
    for uid, rows in users.items():
        rows = rows + (users.get(uid[0], []) if type(uid) is tuple else [])
        sharing[np.ix_(rows, rows)] = True
    return sharing


@np.errstate(all="ignore")
def _sampled(nodes: list[Node], biases: Array, stds: Array, linear_cov: Array) -> Array:
    """Correlations from draws, with the linearised models as control variates where they fit."""
    evaluator = Evaluator(Model(nodes))
    total = config.current().draws or evaluator.affordable(2**28, 2**10, 2**18)
    rows = [] if evaluator.model.has_poles or evaluator.rows > 256 else evaluator.unbounded_rows()
    count = len(nodes)
    sums, products, mass = np.zeros(2 * count), np.zeros((2 * count,) * 2), 0.0
    for points in evaluator.sampler().chunks(total):
        points = Stretched(points, rows) if rows else points
        y = (np.array(evaluator.run(points).deviations) - biases[:, None]) / stds[:, None]
        both = np.vstack([y, np.nan_to_num(np.array(evaluator.linearised(points)) / stds[:, None])])
        defined = np.isfinite(y).all(axis=0)
        weights = defined * (1.0 if points.weights is None else points.weights)
        both[:, ~defined] = 0
        sums += both @ weights
        products += (both * weights) @ both.T
        mass += weights.sum()
    cov = products / mass - np.outer(sums, sums) / mass**2
    own, cross, straight = cov[:count, :count], cov[:count, count:], cov[count:, count:]
    fits = np.diag(own - 2 * cross + straight) < 0.3
    fits &= np.abs(np.diag(straight - linear_cov)) < 0.2
    fits &= all(cached(node, Distribution).estimate.undefined < 1e-9 for node in nodes)
    own = own + np.where(fits & fits[:, None], linear_cov - straight, 0.0)
    values, vectors = np.linalg.eigh(own)
    if values.min() < 0:
        own = (vectors * np.maximum(values, 0)) @ vectors.T
    scales = np.sqrt(np.diag(own))
    return np.clip((own + own.T) / 2 / np.outer(scales, scales), -1, 1)


def draw_rows(nodes: Sequence[Node], count: int, rng: "np.random.Generator") -> Array:
    """`count` independent joint draws, one per row, from where every node is defined."""
    evaluator = Evaluator(Model(nodes))

    def rows_at(points: Points) -> Array:
        return np.array(evaluator.values(points)).reshape(len(nodes), -1).T

    missing = np.isnan([node._value for node in nodes])
    found, kept, tried = [np.empty((0, len(nodes)))], 0, 0
    while kept < count:
        if evaluator.rationed:
            chunks = evaluator.sampler().chunks(config.current().draws or 0)
            rows = rng.permutation(np.concatenate([rows_at(points) for points in chunks]))
        else:
            size = min(evaluator.chunk, (count - kept) * (tried + 1) // (kept + 1))
            rows = rows_at(Points(z=rng.standard_normal((evaluator.rows, size))))
        found.append(rows[(np.isfinite(rows) | missing).all(axis=1)])
        kept, tried = kept + len(found[-1]), tried + len(rows)
        if tried > 10_000 and kept < tried / 1000:
            raise ValueError("the model is undefined for nearly all the values of its inputs")
    if kept < tried:
        if len(nodes) == 1:
            cached(nodes[0], Distribution).report_domain()
        else:
            warn(undefined_message(1 - kept / tried), DomainWarning)
    return np.concatenate(found)[:count]
