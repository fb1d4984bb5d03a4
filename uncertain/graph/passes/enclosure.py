"""Limits that a model's values cannot pass, by interval arithmetic."""

from typing import Any

import numpy as np

from ...base import Array
from ..evaluation import column
from ..model import Model


def enclose(model: Model, drawing_limits: bool = False) -> tuple[float, float]:
    """For the first output, a scalar. The limits can be wide where an input is used twice."""
    slots = [column(value) for value in model.values]
    for source, members in model.blocks:
        drawing = getattr(source, "drawing", None) if drawing_limits else None
        limits = drawing[1:] if drawing else source.support()
        both = np.stack(np.broadcast_arrays(*limits, source.estimate)[:2], axis=-1)
        for index, slot in members.items():
            slots[slot] = both if index is None else both.reshape(-1, 2)[index]
    ((low, high),) = enclose_boxes(model, slots, 1).tolist()
    return low, high


@np.errstate(all="ignore")
def enclose_boxes(model: Model, slots: list[Any], count: int) -> Array:
    """A row of two limits per box. In `slots`, each input's draws are low, high, low, high..."""

    def of(slot: int) -> Array:
        return np.broadcast_to(slots[slot], (*np.shape(model.values[slot]), 2 * count))

    for slot, op, args in model.steps:
        ranges, shape = [of(arg) for arg in args], np.shape(model.values[slot])
        if op.elementwise:
            ranges = [ends.reshape(*ends.shape[:-1], count, 2) for ends in ranges]
        found = op.enclose(ranges, same=len(set(args)) == 1)
        if op.elementwise or found.shape[-1] != 2 * count:
            found = np.broadcast_to(found, (*shape, count, 2)).reshape(*shape, 2 * count)
        slots[slot] = found
    ends = of(model.outputs[0]).reshape(count, 2)
    return np.where(ends[:, :1] <= ends[:, 1:], ends, [-np.inf, np.inf])
