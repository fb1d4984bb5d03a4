"""A function of one linear combination of many inputs, solved as a function of one input."""

from ...base import config
from ...graph.passes.pooling import pooled
from ...laws import Affine
from .base import Problem, Route, SolvedMoments


def _smaller(problem: Problem) -> Problem | None:
    if not problem.scalar or config.current().draws or problem.model.calls_user:
        return None
    if sum(source.width for source, _ in problem.model.blocks) < 2:
        return None
    node = pooled(problem.model)
    return None if node is None else problem.piece(node, whole=problem.whole)


def moments(problem: Problem) -> SolvedMoments | None:
    smaller = _smaller(problem)
    return None if smaller is None else smaller.try_moments()


def law(problem: Problem, draws: int) -> Affine | None:
    smaller = _smaller(problem)
    return None if smaller is None else smaller.law(draws)


ROUTE = Route(moments, law)
