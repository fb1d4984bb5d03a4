"""A model of a few discrete inputs, worked out for every combination of their values."""

import math
from typing import Any

import numpy as np

from ...base import Array
from ...graph import Independent, Points, Rows
from ...graph.points import GivenValues
from ...laws import Affine, Atoms, Empirical, Tabulated
from ...laws.atoms import merged
from ...laws.base import weighted_moments
from .. import targets
from ..effort import affordable
from .base import Problem, Route, SolvedMoments


def is_enumerable(problem: Problem) -> bool:
    if not (problem.scalar and problem.model.blocks):
        return False
    for source, _ in problem.model.blocks:
        if (
            not isinstance(source, Independent)
            or not source.law.discrete
            or source.law.has_unlisted_atoms
        ):
            return False
    count, evaluator = math.prod(len(each.x) for each in _atoms(problem)), problem.evaluator
    return not evaluator.rationed and count <= affordable(evaluator, targets.COMBINATIONS)


def _atoms(problem: Problem) -> list[Atoms]:
    """Per row of random numbers; only so many as could ever be combined."""
    sources: list[Any] = [source for source, _ in problem.evaluator.blocks]
    return [source.law.atoms for source in sources for _ in range(min(source.width, 64))]


@np.errstate(all="ignore")
def _outcomes(problem: Problem) -> tuple[Atoms, float] | None:
    """The values of the model, and the share that is undefined."""
    if not is_enumerable(problem) or problem.evaluator.needs_deviations:
        return None
    evaluator, atoms, found = problem.evaluator, _atoms(problem), []
    shape = [len(each.x) for each in atoms]
    for start in range(0, count := math.prod(shape), evaluator.chunk):
        picks = np.unravel_index(np.arange(start, min(start + evaluator.chunk, count)), shape)
        x, p = np.array([each.select(pick) for each, pick in zip(atoms, picks)]).swapaxes(0, 1)
        found.append((evaluator.values(GivenValues(x))[0], p.prod(axis=0)))
    y, p = np.hstack(found)
    defined = np.isfinite(y)
    if not p[defined].sum() > 1e-3:
        return None
    return merged(y[defined], p[defined] / p[defined].sum()), float(p[~defined].sum())


def moments(problem: Problem) -> SolvedMoments | None:
    if (found := _outcomes(problem)) is None:
        return None
    (x, p), undefined = found
    with np.errstate(all="ignore"):
        own, likelier = weighted_moments(x, p), weighted_moments(x[p > 1e-30], p[p > 1e-30])
    # An input's rarest values are left out, which matters only if the moments hang on the like.
    unstable = not abs(own.std - likelier.std) <= 1e-4 * likelier.std
    bias = own.mean - problem.node._value
    return SolvedMoments(own, bias, "exact", undefined=undefined, unstable=unstable)


def _on_stored_rows(problem: Problem) -> Array | None:
    """The model at each row, if it reads nothing but the stored draws of one source."""
    model, evaluator = problem.model, problem.evaluator
    source = model.blocks[0].source if len(model.blocks) == 1 else None
    if not isinstance(source, Rows) or model.calls_user or evaluator.needs_deviations:
        return None
    count = len(source.rows)
    if count > affordable(evaluator, targets.COMBINATIONS) or model.stepped:
        return None
    picks = np.array_split((np.arange(count) + 0.5) / count, math.ceil(count / evaluator.chunk))
    draws = np.concatenate([evaluator.values(Points(u=each[None]))[0] for each in picks])
    return draws if np.isfinite(draws).all() else None


def law(problem: Problem, draws: int) -> Affine | None:
    if (on_rows := _on_stored_rows(problem)) is not None:
        return Affine(Empirical(on_rows), 0.0, 1.0)
    found = _outcomes(problem)
    return None if found is None else Affine(Tabulated.from_atoms(found[0]), 0.0, 1.0)


ROUTE = Route(moments, law)
