"""The least total cost of some half-widths, under a requirement that is dear to work out.

The requirement is taken as linear in a power of the half-widths, which for a sum it is. That
simple problem is solved, and the requirement measured again there, until nothing moves.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...base import Array

Cost = Callable[[float], float]
_WIDEST, _STRIDE = math.log(1e9), math.log(30)  # of a change by one factor: in all, and per round


class Requirement(NamedTuple):
    """It is met while no `use` is over 1. `shares` may stand in for d ln use / d ln half^power."""

    use: Callable[[Array], Array]
    power: int
    noisy: bool
    shares: Callable[[Array], Array] | None = None


def cheapest(costs: Sequence[Cost], start: Array, requirement: Requirement) -> Array:
    measure = requirement.use
    once = cache(lambda halves: measure(np.array(halves)))
    requirement = requirement._replace(use=lambda halves: once(tuple(halves)))
    rounds, settled, exact = (10, 0.03, 1e-3) if requirement.noisy else (30, 1e-3, 1e-8)
    reach, slack = _STRIDE / (1 + 3 * requirement.noisy), max(exact, 1e-5)
    halves = _just_met(requirement, start, slack)
    for _ in range(rounds):
        moves = _best_moves(costs, halves, requirement, reach, settled)
        before = _prices(costs, halves).sum()
        # Where the requirement bends more than the simple problem knows, a shorter move gains.
        for share in (1, 0.4, 0.15):
            trial = _just_met(requirement, halves * np.exp(share * moves), slack)
            if (gained := _prices(costs, trial).sum() < before) or np.abs(moves).max() < settled:
                break
        halves = trial if gained or np.abs(moves).max() < settled else halves
        if not gained or np.abs(moves).max() < settled:
            break
        reach = reach if share == 1 else share * np.abs(moves).max()
    return _just_met(requirement, halves, exact)


def _prices(costs: Sequence[Cost], halves: Array) -> Array:
    found = np.array([cost(half) for cost, half in zip(costs, halves.tolist())])
    if not np.isfinite(found).all():
        raise ValueError("a cost function must give a finite number for any half-width")
    return found


def _just_met(requirement: Requirement, halves: Array, slack: float) -> Array:
    """All scaled by one factor, so that the use lies within `slack` below 1."""
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def excess(log_factor: float) -> float:
        if log_factor not in tried:
            use = requirement.use(halves * math.exp(log_factor)).max()
            tried[log_factor] = math.log(max(use, 1e-300)) / requirement.power
        return 0.0 if -slack < tried[log_factor] <= 0 else tried[log_factor] + slack / 2

    at, boost = 0.0, 1.0
    while (step := -excess(at)) and step * excess(at + boost * np.clip(step, -2, 2)) < 0:
        at, boost = at + boost * np.clip(step, -2, 2), min(2 * boost, 64)
        if at < -_WIDEST:
            raise ValueError(
                "the target cannot be met, even if the parts that may change have no tolerance"
            )
        if at > _WIDEST:
            raise ValueError("the limits are met however wide the tolerances are")
    if step and excess(other := at + boost * np.clip(step, -2, 2)):
        brentq(excess, at, other, xtol=slack / 4)
    return halves * math.exp(max(x for x, over in tried.items() if over <= 0))


def _best_moves(
    costs: Sequence[Cost], halves: Array, requirement: Requirement, reach: float, settled: float
) -> Array:
    """The logarithms of the factors on the half-widths that solve the simple problem."""
    from scipy.optimize import minimize

    use, power = requirement.use(halves), requirement.power
    if requirement.shares:
        slopes = use[:, None] * requirement.shares(halves)
    else:
        step = 0.1 if requirement.noisy else 0.003
        wider = [requirement.use(halves * (1 + step * unit)) for unit in np.eye(len(halves))]
        slopes = np.transpose(wider - use) / ((1 + step) ** power - 1)
    slopes = np.maximum(slopes, 0)

    def each(moves: Array) -> Array:
        return _prices(costs, halves * np.exp(moves))

    def gradient(moves: Array) -> Array:
        return (each(moves + 1e-5) - each(moves - 1e-5)) / 2e-5

    unit = np.abs(gradient(0 * halves)).mean() or 1.0
    room = {
        "type": "ineq",
        "fun": lambda moves: 1 - use - slopes @ np.expm1(power * moves),
        "jac": lambda moves: -power * slopes * np.exp(power * moves),
    }
    return minimize(
        lambda moves: (each(moves).sum() / unit, gradient(moves) / unit), 0 * halves, jac=True,
        method="SLSQP", bounds=[(-reach, reach)] * len(halves), constraints=room,
        options={"ftol": settled**2 / 1e5, "maxiter": 300},
    ).x  # fmt: skip
