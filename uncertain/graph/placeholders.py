"""Infinite inputs, such as ufloat(inf, nan). They have a first order, and no distribution."""

import numpy as np

from .model import Model
from .passes.elements_read import elements_read


class PlaceholderError(ValueError):
    """A question about the real distribution met an infinite input."""


def has_placeholder(model: Model) -> bool:
    """Whether the outputs read one. The other elements of its array are not to blame."""
    suspects = [block for block in model.blocks if block.source.is_placeholder]
    masks = elements_read(model) if suspects else {}
    for source, slots in suspects:
        infinite = np.isinf(source.estimate) | np.isinf(source.u)
        for index, slot in slots.items():
            flags = infinite if index is None else infinite.flat[index]
            if np.any(flags & masks.get(slot, False)):
                return True
    return False


def refuse_placeholders(model: Model) -> None:
    if has_placeholder(model):
        raise PlaceholderError(
            "an input has an infinite value or uncertainty, so this has no real distribution; "
            "only first order (.n, .s and .gum) passes through such a placeholder"
        )
