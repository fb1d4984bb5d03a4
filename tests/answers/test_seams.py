"""The list of routes, the loop that adds draws, and the one place for caveats."""

import numpy as np
import pytest

import uncertain as un
from uncertain.answers import Attempt, refine
from uncertain.answers.routes import ROUTES
from uncertain.answers.routes.base import Route, SolvedMoments
from uncertain.laws.base import Moments


def test_a_new_route_serves_scalars_arrays_and_terms():
    def cosine_of_a_centred_normal(problem):
        model = problem.model
        if [op.name for _, op, _ in model.steps] != ["cos"]:
            return None
        damping = np.exp(-(model.blocks[0].source.std ** 2))
        mean, std = damping**0.5, (1 - damping) / 2**0.5
        return SolvedMoments(Moments(mean, std), mean - 1, "own")

    ROUTES.insert(0, Route(cosine_of_a_centred_normal))
    try:
        assert np.cos(un.normal(0, 2)).diagnostics.route == "own"
        assert (np.cos(un.normal(0, 2)) + un.normal(0, 1)).diagnostics.route == "own"
        assert np.cos(un.normal([0.0], 2)).means == np.exp(-4) ** 0.5
        assert np.sin(un.normal(0, 0.2)).diagnostics.route == "quadrature"
    finally:
        del ROUTES[0]


@pytest.mark.parametrize(
    ("needed", "totals"), [(1, [8]), (100, [8, 32, 128]), (999, [8, 32, 128, 300])]
)
def test_draws_grow_until_they_are_enough_or_at_their_cap(needed, totals):
    tried = []

    def attempt(total):
        tried.append(total)
        return Attempt(total, total >= needed)

    assert (refine(attempt, 8, 300), tried) == (totals[-1], totals)


QUESTIONS = {
    "mean": lambda a, b: (a + b).mean,
    "repr": lambda a, b: repr(a + b),
    "interval": lambda a, b: (a + b).interval(),
    "prob": lambda a, b: (a + b).prob(low=0),
    "mixture": lambda a, b: (a + b).mixture,
    "diagnostics": lambda a, b: (a + b).diagnostics,
    "s": lambda a, b: (a + b).s,
    "gum": lambda a, b: (a + b).gum.u,
    "derivatives": lambda a, b: (a + b).derivatives,
    "own sample": lambda a, b: (a + b).sample(3),
    "sample": lambda a, b: un.sample([a, b], 3),
    "correlation": lambda a, b: un.correlation([a, b]),
    "covariance_matrix": lambda a, b: un.covariance_matrix([a, b]),
    "array s": lambda a, b: (a * np.ones(2) + b).s,
    "array stds": lambda a, b: (a * np.ones(2) + b).stds,
    "array interval": lambda a, b: (a * np.ones(2) + b).interval(),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_question_tells_of_related_inputs(name):
    prior = un.normal(1, 1)
    fused = un.fuse(prior, un.normal(2, 1))
    QUESTIONS[name](un.normal(1, 1), fused)
    with pytest.warns(un.UncertaintyWarning, match="made from"):
        QUESTIONS[name](prior, fused)


def test_intervals_of_an_array_give_the_worst_undefined_share():
    with pytest.warns(un.DomainWarning, match=r"worst element.* 30\.[89]%"):  # Φ(−0.5) = 0.30854
        np.sqrt(un.normal([4.5, 0.5], 1)).interval()
