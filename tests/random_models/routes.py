"""Which routes answer, and whether the general sampler agrees with them."""

import contextlib
import math
from unittest import mock

import numpy as np

from uncertain.answers import distribution_of, routes, targets
from uncertain.answers.routes.base import Problem

NAMES = {module.ROUTE: name for name, module in vars(routes).items() if hasattr(module, "ROUTE")}


@contextlib.contextmanager
def recorded():
    """Gives the set that collects the names."""
    answered, first = set(), Problem._first

    def recording(problem, attempt):
        def noted(route):
            if (answer := attempt(route)) is not None:
                answered.add(NAMES[route])
            return answer

        return first(problem, noted)

    with mock.patch.object(Problem, "_first", recording):
        yield answered


def gaps_to_the_sampler(y, accuracy):
    """Names and sizes, over what the two may differ by. None where the sampler is in doubt."""
    own = distribution_of(y)
    plain = Problem(y, [routes.monte_carlo.ROUTE], targets.MOMENTS, whole=True)
    sampled, std = plain.moments, own.solved.moments.std
    if sampled.unstable or own.solved.unstable or not 0 < std < math.inf:
        return
    errors = sum(each.mean_error + each.std_error for each in (sampled, own.solved))
    gap = max(abs(sampled.bias - own.solved.bias), abs(sampled.moments.std - std))
    yield "moments", gap / (2 * accuracy.moments * std + 5 * errors + 1e-15 * abs(y.n))
    if own.unchecked_law.law.__class__ is (law := plain.law()).law.__class__:
        return
    for p in (0.025, 0.975):
        # At a gap or a point mass, the least change of p moves a quantile far.
        low, high = law.ppf(np.array([p - 2e-4, p + 2e-4]))
        (x,) = own.unchecked_law.ppf(np.array([p]))
        allowed = 2 * accuracy.ends * std + 5 * law.quantile_error(p) + 4e-15 * abs(x)
        yield f"ppf({p})", max(low - x, x - high) / allowed
