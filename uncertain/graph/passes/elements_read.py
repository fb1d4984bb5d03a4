"""Which elements of each value the outputs can depend on."""

import math
from typing import Any

import numpy as np

from ...base import Array
from ..model import Model, unbroadcast
from ..operations import Gather, Operation
from ..operations.arrays import Running


def elements_read(model: Model) -> dict[int, Array]:
    """A mask for each slot of which anything is read. By structure: a slope of 0 proves nothing."""
    masks = {slot: np.ones(np.shape(model.values[slot]), bool) for slot in model.outputs}
    for slot, op, args in reversed(model.steps):
        if slot not in masks:
            continue
        shapes = [np.shape(model.values[arg]) for arg in args]
        for arg, mask in zip(args, _pulled_back(op, masks[slot], shapes)):
            if model.varying[arg] and mask.any():
                masks[arg] = masks[arg] | mask if arg in masks else mask
    return masks


def _pulled_back(op: Operation, mask: Array, shapes: list[tuple[int, ...]]) -> list[Any]:
    if op.elementwise:
        return [unbroadcast(mask, shape) > 0 for shape in shapes]
    if isinstance(op, Gather):
        ends = np.cumsum([math.prod(shape) for shape in shapes]).tolist()
        flat = np.zeros(ends[-1], bool)
        flat[op.index[mask]] = True
        return [flat[a:b].reshape(shape) for a, b, shape in zip([0, *ends], ends, shapes)]
    if isinstance(op, Running):
        return [np.logical_or.accumulate(mask[..., ::-1], axis=-1)[..., ::-1]]
    if op.core:
        stack = shapes[0][: -op.core]
        read = np.any(mask, axis=tuple(range(len(stack), mask.ndim)))
        return [np.broadcast_to(np.reshape(read, stack + (1,) * op.core), shapes[0])]
    return [np.ones(shape, bool) for shape in shapes]
