"""First-order propagation through a long filter, without its matrix.

Independent variances go as the convolution with the squared taps, and a shared input as one column.
"""

import numpy as np

from ...base import Array, Value
from ..model import Model
from ..operations import Filter
from ..sources import Independent


def filtered_moments(model: Model, real: bool) -> tuple[Array, Array] | None:
    """As `linear_moments`, where only elementwise steps come before and after one filter."""
    pairs = zip(model.steps, model.local_derivatives)
    steps = {slot: (op, args, local) for (slot, op, args), local in pairs}
    slot = model.outputs[0]
    gain: Value = 1.0
    while slot in steps and steps[slot][0].elementwise:
        _, args, partials = steps[slot]
        varying = [(arg, partial) for arg, partial in zip(args, partials) if model.varying[arg]]
        if len(varying) > 1:
            return None
        slot, gain = varying[0][0], gain * varying[0][1]
    if slot not in steps or not isinstance(op := steps[slot][0], Filter):
        return None
    signal = Model([model.nodes[steps[slot][1][0]]])
    if not signal.elementwise or any(type(s) is not Independent for s, _ in signal.blocks):
        return None
    bias, spread = _through(op, signal, real)
    shape = model.values[model.outputs[0]].shape
    return np.broadcast_to(gain * bias, shape).copy(), np.abs(gain) * spread + np.zeros(shape)


def _through(op: Filter, signal: Model, real: bool) -> tuple[Array, Array]:
    adjoints, length = signal.adjoints(each=True), signal.values[signal.outputs[0]].size
    bias, own, shared = np.zeros(length), np.zeros(length), np.zeros(op.count)
    for source, slots in signal.blocks:
        if (slopes := adjoints[slots[None]]) is None:
            continue
        each = source.std if real else source.u
        moves = np.where((slopes == 0) | (each == 0), 0.0, slopes * each) + np.zeros(length)
        if np.size(source.estimate) == 1:
            shared = np.hypot(shared, op.applied(moves, op.taps))
        else:
            own = np.hypot(own, moves)
        if real and np.any(source.bias):
            bias = bias + slopes * source.bias
    # In units that keep the squares within the range of floats.
    unit, tap = own.max(initial=0, where=np.isfinite(own)) or 1.0, np.abs(op.taps).max() or 1.0
    independent = unit * tap * np.sqrt(op.applied(np.square(own / unit), np.square(op.taps / tap)))
    return op.applied(bias, op.taps), np.hypot(independent, shared)
