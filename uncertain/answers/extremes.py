"""The least and greatest value of a model over a box of limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import Array
from ..base.numerics import in_blocks
from ..graph.passes.enclosure import enclose
from . import targets
from .effort import affordable
from .sampling.sampler import Sampler
from .sensitivity import Variables

Objective = Callable[[Array], Array]  # of points in the unit box, one per column


class Extremes(NamedTuple):
    low: float
    high: float
    undefined_within: bool = False


def worst_case(variables: Variables, lows: Array, highs: Array) -> Extremes:
    if variables.linear or variables.evaluator.rationed:
        used = variables.slopes != 0
        moves = variables.slopes[used] * (np.array([lows, highs]) - variables.estimates)[:, used]
        value = variables.node._value
        return Extremes(value + moves.min(axis=0).sum(), value + moves.max(axis=0).sum())
    outer = enclose(variables.model, drawing_limits=True)
    if not np.isfinite([lows, highs]).all():
        return Extremes(*outer)

    def model(t: Array) -> Array:
        def block(t: Array) -> Array:
            return variables.evaluate((lows * (1 - t) + highs * t).T)

        return in_blocks(block, t.T, len(lows) // 16)

    starts = _starting_points(variables)
    y = model(starts)
    centre = variables.node._value
    unit = float(np.median(np.abs(y[np.isfinite(y)] - centre))) or abs(centre) or 1.0
    kinked = any(op.kinked or not op.elementwise for _, op, _ in variables.model.steps)
    ends = []
    for sign, bound in zip((1, -1), outer):

        def objective(t: Array, sign: int = sign) -> Array:
            return np.nan_to_num(
                sign * (model(t) - centre) / unit, nan=1e30, posinf=1e30, neginf=-1e30
            )

        thorough = kinked or math.isinf(bound) or bool(np.isnan(y).any())
        least = _minimum(objective, starts, sign * (bound - centre) / unit, thorough)
        pole = least < -1e7 and math.isinf(bound)
        ends.append(bound if pole else float(np.clip(centre + sign * unit * least, *outer)))
    return Extremes(ends[0], ends[1], bool(np.isnan(y).any()))


def _starting_points(variables: Variables) -> Array:
    """The centre, the corners that the slopes point to, many other corners, and inner points."""
    count = len(variables.members)
    total = affordable(variables.evaluator, targets.WORST_CASE_STARTS)
    (inner,) = (p.uniform(slice(count)) for p in Sampler(0, count).chunks(total))
    uphill = (variables.slopes > 0)[:, None]
    corners = np.indices([2] * count).reshape(count, -1) if 2**count <= total else inner > 0.5
    return np.hstack([np.full((count, 1), 0.5), uphill, ~uphill, corners, inner])


def _minimum(objective: Objective, starts: Array, floor: float, thorough: bool) -> float:
    """Scan each axis, then descend, from the best starts. Kinks and poles need a population."""
    from scipy.optimize import differential_evolution, minimize

    values = objective(starts)
    count, order = len(starts), np.argsort(values, kind="stable")
    if values.min() <= floor + 1e-12:  # a corner is at the bound that nothing can pass
        return float(values.min())
    box = [(0.0, 1.0)] * count

    def value_and_gradient(t: Array) -> tuple[float, Array]:
        steps = np.where(t > 0.5, -1e-6, 1e-6)
        y = objective(t[:, None] + np.hstack([np.zeros((count, 1)), np.diag(steps)]))
        return y[0], (y[1:] - y[0]) / steps

    found = []
    for start in starts[:, order[: 6 if count <= 50 else 1]].T:
        start = _scanned(objective, start) if count <= 200 else start
        options = {"ftol": 1e-14, "gtol": 1e-9, "maxiter": 100 if count <= 200 else 10}
        found += [
            start,
            minimize(value_and_gradient, start, jac=True, bounds=box, options=options).x,
        ]
    if thorough and count <= 30 and objective(np.transpose(found)).min() > floor + 1e-9:
        population = np.vstack(
            [*found, *starts[:, order[: 20 * count]].T[::2], *starts[:, -10 * count :].T]
        )
        best = differential_evolution(
            objective, box, init=population, vectorized=True, updating="deferred",
            tol=0, atol=1e-10, maxiter=300, recombination=0.9, polish=False, rng=0,
        )  # fmt: skip
        found.append(best.x)
    return float(objective(np.transpose(found)).min())


def _scanned(objective: Objective, t: Array) -> Array:
    for _ in range(3):
        before = t
        for axis in range(len(t)):
            trials = np.repeat(t[:, None], 34, axis=1)
            trials[axis, 1:] = np.linspace(0, 1, 33)
            t = trials[:, objective(trials).argmin()]
        if (t == before).all():
            break
    return t
