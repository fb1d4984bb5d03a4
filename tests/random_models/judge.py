"""Asks a model its questions, and holds each answer to the documented accuracy."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from .models import Draws, Model, Quantities
from .oracle import Oracle, widened

DOUBT = re.compile("known only|do not settle|upper bound|do not reach|are rough")
SIGMAS = 5  # of the oracle's own error, which eight replicates tell only roughly


class Verdict(NamedTuple):
    """`off` is the answer's error beyond the oracle's, over the documented accuracy.

    An answer is `sure` to be right if the oracle is precise enough to show that.
    """

    seed: int
    question: str
    off: float
    sure: bool
    warned: bool

    @property
    def is_miss(self):
        return self.off > 1 and not self.warned

    @property
    def is_needless(self):
        return self.warned and self.sure


def asked(question):
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = question()
    return answer, any(DOUBT.search(str(each.message)) for each in caught)


@np.errstate(all="ignore")
def verdicts(seed):
    """None for a model that is undefined at its estimates or nearly everywhere, or constant."""
    model = Model(seed)
    try:
        y = model.build(Quantities())
    except (ValueError, ArithmeticError):
        return None
    scores, weights = widened(model.rows)
    draws = np.atleast_2d(model.build(Draws(scores)))
    oracle = Oracle(draws[-1], weights)
    low, high = (oracle.quantile(1e-7, upper)[0] for upper in (False, True))
    if not (oracle.defined > 0.05 and high - low > 1e-11 * max(-low, high, 1e-3)):
        return None
    return [Verdict(seed, *found) for found in judged(model, y, oracle)]


def _compared(name, question, truths, allowed):
    """`truths` has a least and a greatest right value, and the oracle's error, per number."""
    answer, warned = asked(question)
    least, greatest, error = np.transpose(truths)
    gap = np.maximum(np.maximum(least - answer, answer - greatest), 0)
    gap = np.where(np.isnan(answer), np.inf, gap)
    off = np.nan_to_num((gap - SIGMAS * error) / allowed, posinf=1e99).max()
    return name, off, bool((gap + 2 * error < allowed).all()), warned


def judged(model, y, oracle):
    std, linear = oracle.std[0], model.kind == "sum"
    moments = [
        (x, x, error + 1e-15 * abs(oracle.mean[0])) for x, error in (oracle.mean, oracle.std)
    ]
    settled = oracle.std[1] < 0.02 * std
    if model.kind == "elements":
        if settled:
            yield _compared(
                "means", lambda: np.array([y.means[-1], y.stds[-1]]), moments, 0.01 * std
            )
        y = y[-1]
    if settled:
        yield _compared("moments", lambda: np.array([y.mean, y.std]), moments, 0.001 * std)
    ends = []
    for upper in (False, True):
        x, error = oracle.quantile(0.025, upper)
        # Where the CDF is flat at just 2.5 %, as for 40 samples, either end of the flat is right.
        flat = [oracle.quantile(0.025 * k, upper)[0] for k in (0.998, 1.002)] * model.has_atoms
        ends.append((min([x, *flat]), max([x, *flat]), error + 1e-15 * abs(x)))
    unit = std if settled else ends[1][0] - ends[0][0] or std
    yield _compared(
        "interval", lambda: np.array(y.interval()), ends, (0.002 if linear else 0.005) * unit
    )

    upper = bool(model.rng.integers(2))
    for level in (0.1, 3e-3, 1e-4, 1e-6):
        x = oracle.quantile(level, upper)[0]
        # Rounding moves a value by this much, but must not lose a point mass.
        blur = (1 if upper else -1) * 4e-15 * max(abs(x), 1 if linear else 1e-290)
        most, error = oracle.tail(x - blur, upper)
        least = oracle.tail(x if model.has_atoms else x + blur, upper)[0]

        def tail(y=y, x=x, upper=upper):
            return y.prob(low=x) if upper else y.prob(high=x)

        name, allowed = f"tail {'≥' if upper else '≤'} {x!r}", (0.02 if linear else 0.05) * most
        if most > 5e-7:
            yield _compared(name, tail, [(least, most, error)], allowed)
        if (
            linear and level == 1e-4 and least == most and model.seed % 4 == 0
        ):  # convolution against sampling
            convolved, warned = asked(tail)
            sampled = np.maximum(y, -np.inf)
            truth = [(convolved, convolved, np.inf if warned else 0)]
            yield _compared(f"routes, {name}", lambda: tail(sampled), truth, 0.07 * convolved)  # noqa: B023
