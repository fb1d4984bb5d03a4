"""Limits that a model's values cannot pass, by interval arithmetic."""

import math
from typing import Any

import numpy as np

from ..model import Model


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
        found = op.enclose([ends[arg] for arg in args], same=len(set(args)) == 1)
        ends[slot] = np.broadcast_to(found, (*np.shape(model.values[slot]), 2))
    low, high = ends[model.outputs[0]]
    return (float(low), float(high)) if low <= high else (-math.inf, math.inf)
