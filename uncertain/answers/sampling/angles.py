"""Whether a result jumps where an angle in it crosses its cut."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...base import Array
from ...graph import Points
from ...graph.evaluation import Evaluator, column, is_rationed
from ...graph.model import Model
from ...graph.passes.alignment import aligned
from ...graph.points import probe
from .. import targets
from ..effort import affordable
from .sampler import Stretched, sampler_for


@np.errstate(all="ignore")
def share_across_cuts(model: Model) -> float:
    """The share of the draws, in the worst element, that unwrapping an angle would change.

    That counts only if the result differs on the two sides of the cut, as the angle's sine or its
    absolute value do not.
    """
    cuts = {
        slot: period for slot, op, args in model.steps if (period := op.period(model.values, args))
    }
    if not cuts or is_rationed(model):
        return 0.0
    elements = None if type(model.values[model.outputs[0]]) is float else aligned(model)
    if elements is None:
        return _share(Evaluator(model))
    return max(_share(Evaluator(Model([slab]), shared=True)) for slab in elements.slabs(512))


def _share(evaluator: Evaluator) -> float:
    model, changed, mass = evaluator.model, 0.0, 0.0
    periods = {slot: op.period(model.values, args) for slot, op, args in model.steps}
    if _cannot_cross(evaluator, periods):
        return 0.0
    angles = [(slot, op.cut) for slot, op, _ in model.steps if periods[slot]]
    rows = evaluator.unbounded_rows()[:64]

    def unwrapped(slot: int, x: Array) -> Array:
        return x - periods[slot] * np.rint((x - column(model.values[slot])) / periods[slot])

    for points in sampler_for(evaluator).chunks(affordable(evaluator, targets.CUT_SEARCH)):
        points = Stretched(points, rows) if rows else points
        run = partial(_output, evaluator, points)
        plain = run({})
        least = 1e-9 * (np.abs(plain) + np.nan_to_num(np.abs(plain)).mean(axis=-1, keepdims=True))
        crossed = (
            np.abs(run({slot: partial(unwrapped, slot) for slot, _ in angles}) - plain) > least
        )
        jumps = np.array(len(angles) > 8)  # too many to try one by one
        for slot, cut in angles[:8]:
            ends = cut, cut + periods[slot]
            low, high = (run({slot: partial(np.full_like, fill_value=end)}) for end in ends)
            jumps = jumps | ~(np.abs(high - low) <= least)
        weights = np.ones(points.count) if points.weights is None else points.weights
        changed, mass = changed + (crossed & jumps) @ weights, mass + weights.sum()
    return float(np.max(changed) / mass)


def _output(
    evaluator: Evaluator, points: Points, changes: Mapping[int, Callable[[Array], Array]]
) -> Array:
    slots = evaluator.inputs(points)
    for slot, op, args in evaluator.model.steps:
        x = op.evaluate(*[slots[arg] for arg in args])
        slots[slot] = changes[slot](x) if slot in changes else x
    return slots[evaluator.model.outputs[0]]


def _cannot_cross(evaluator: Evaluator, periods: dict[int, float]) -> bool:
    """A first look, without SciPy: every angle stays far from a jump even 4.5σ out."""
    slots = evaluator.finish(evaluator.inputs(probe(evaluator.rows)), keep=True)
    for slot, op, _ in evaluator.model.steps:
        if period := periods[slot]:
            estimate = column(evaluator.model.values[slot])
            room = np.abs((estimate - op.cut + period / 2) % period - period / 2)
            if not (np.abs(slots[slot] - estimate) < room / 3).all():
                return False
    laws = [getattr(source, "law", None) for source, _ in evaluator.blocks]
    return all(law is not None and law.modest_tails for law in laws)
