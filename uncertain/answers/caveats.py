"""What a user must be told with an answer. Every question passes through `disclose`."""

import math
from typing import NamedTuple

import numpy as np

from ..base import Value, config, warn
from ..base.warnings import DomainWarning, UncertaintyWarning, UnstableMomentsWarning
from ..laws import Tail
from . import targets
from .routes.base import Problem


class Caveat(NamedTuple):
    """One that is `lasting` holds for the quantity, and not only for one answer."""

    message: str
    category: type[UncertaintyWarning] = UncertaintyWarning
    lasting: bool = False


_RELATED = Caveat(
    "a derived input (from fuse, posterior, correlate or a Joint) is combined with a quantity "
    "that it was made from; they are treated as independent, which they are not",
    lasting=True,
)
_UNSTABLE = (
    "the mean and std do not settle: the tails are too heavy (a divisor that can be near 0, or "
    "too few readings for a finite variance). Use .median and .interval(), which are right"
)


def disclose(related: bool, *found: Caveat | None, told: set[Caveat] | None = None) -> None:
    """Warn of `related` inputs, and of what was `found`. A lasting caveat is `told` only once."""
    for caveat in (_RELATED, *found) if related else found:
        if caveat is not None and not (told and caveat in told):
            warn(caveat.message, caveat.category)
            if caveat.lasting and told is not None:
                told.add(caveat)


def unsettled_moments(problem: Problem) -> Caveat | None:
    solved, (mean, std, *_) = problem.moments, problem.moments.moments
    if not problem.scalar:
        if count := np.sum(solved.unstable):
            message = f"in {count} of {np.size(std)} elements, {_UNSTABLE}"
            return Caveat(message, UnstableMomentsWarning, True)
        share, error = (
            targets.ROUGH_MOMENTS_OF_AN_ARRAY,
            np.maximum(solved.mean_error, solved.std_error),
        )
        rough = np.any(error > share * std + 1e-14 * np.abs(mean))
        message = f"some means and stds are known only to over {share:.0%} of the std, as the array"
        message += " is too large for more draws by default; use settings(draws=...)"
    elif solved.unstable or (std == math.inf and not problem.is_one_plain_input):
        return Caveat(_UNSTABLE, UnstableMomentsWarning, True)
    elif (
        rough := (error := max(solved.mean_error, solved.std_error))
        > targets.ROUGH_MOMENTS * std
        > 0
    ):
        message = f"the mean and std are known only to {error / std:.0%} of the std, as the model"
        message += " is too large for more draws by default; see .diagnostics and "
        message += "settings(draws=...)"
    return Caveat(message, lasting=True) if rough and not config.current().draws else None


def undefined(shares: Value) -> Caveat | None:
    share = shares if isinstance(shares, float) else shares.max(initial=0)
    if not share >= targets.NOTICEABLE_SHARE:
        return None
    return Caveat(
        "in its worst element, "
        * isinstance(shares, np.ndarray)
        + f"the model is undefined for {100 * share:.3g}% of the values of its inputs "
        f"(a share of {share:.3g}); the answer is for the rest",
        DomainWarning,
        lasting=True,
    )


def rough_tail(tails: Tail) -> Caveat | None:
    p, error, is_bound = np.broadcast_arrays(*tails)
    if (bound := p[is_bound].max(initial=0)) > targets.HARMLESS_BOUND:
        return Caveat(f"no draw reached this tail: {bound:.2g} is an upper bound, not its size")
    if (rough := (p > targets.SMALLEST_CHECKED_TAIL) & (error > targets.ROUGH_TAIL * p)).any():
        return Caveat(f"this tail is known only to ±{2 * (error[rough] / p[rough]).max():.0%}")
    return None


def unreached_quantile(tail: float, floor: float) -> Caveat | None:
    if tail < floor > targets.HARMLESS_BOUND:
        return Caveat(f"the draws do not reach a tail of {tail:.2g}; this is the furthest of them")
    return None


def rough_intervals(draws: int, p: float) -> Caveat | None:
    if (
        0 < draws * (1 - p) < targets.FEWEST_DRAWS_OUTSIDE_AN_INTERVAL
        and not config.current().draws
    ):
        return Caveat(f"these intervals are rough: they rest on {draws} draws per element")
    return None


def rough_posterior(effective: float) -> Caveat | None:
    if effective >= targets.POSTERIOR_ROUGH:
        return None
    return Caveat(
        f"the posterior rests on {effective:.0f} effective draws, so its std is known to about "
        f"{1 / math.sqrt(effective):.0%}"
    )
