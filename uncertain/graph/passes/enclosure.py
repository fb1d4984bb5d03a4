"""Limits that a model's values cannot pass, by interval arithmetic."""

import math
from typing import Any

import numpy as np

from ...base.checks import Array
from ..model import Model
from ..operations.arrays import Monotone

_MARKS = np.array([-np.inf, -1, -5e-324, 0, 5e-324, 1, np.inf])


@np.errstate(all="ignore")
def enclose(model: Model, drawing_limits: bool = False) -> tuple[float, float]:
    """For the first output, a scalar. The limits can be wide where an input is used twice."""
    ends: list[Any] = [np.stack([value, value], axis=-1) for value in model.values]
    for source, slots in model.blocks:
        drawing = getattr(source, "drawing", None) if drawing_limits else None
        low, high, _ = np.broadcast_arrays(
            *(drawing[1:] if drawing else source.support()), source.estimate
        )
        both = np.stack([low, high], axis=-1)
        for index, slot in slots.items():
            ends[slot] = both if index is None else both.reshape(-1, 2)[index]
    for slot, op, args in model.steps:
        ranges = [ends[arg] for arg in args]
        if isinstance(op, Monotone):
            ends[slot] = op.evaluate(*ranges)
        elif op.elementwise and op.limits is None:
            ends[slot] = _extremes(op, ranges, same=len(set(args)) == 1)
        else:
            limits = getattr(op, "limits", (-math.inf, math.inf))
            ends[slot] = np.broadcast_to(limits, (*np.shape(model.values[slot]), 2))
    low, high = ends[model.outputs[0]]
    return (float(low), float(high)) if low <= high else (-math.inf, math.inf)


def _extremes(op: Any, ranges: list[Array], same: bool) -> Array:
    """The least and greatest value at the ends of the ranges, and at the marks within them."""
    marks = _MARKS[[0, -1]] if op.name in ("add", "subtract") else _MARKS
    spots = [np.clip(marks, ends[..., :1], ends[..., 1:]) for ends in ranges]
    if op.name in ("sin", "cos"):
        low, high = ranges[0][..., :1], ranges[0][..., 1:]
        turns = (np.ceil(low / (np.pi / 2)) + np.arange(-1, 5)) * (np.pi / 2)
        turns = np.where(high - low < 7, np.clip(turns, low, high), np.arange(6) * (np.pi / 2))
        spots = [np.concatenate([turns, spots[0]], axis=-1)]
    if same:
        values = op.evaluate(*spots)
    else:
        values = op.evaluate(spots[0][..., :, None], spots[1][..., None, :])
        values = values.reshape(*values.shape[:-2], -1)
    return np.stack([np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)], axis=-1)
