"""Which input makes a result nonlinear. It need not be the one with the largest share of u."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ... import answers
from ...graph import Node, flatten
from .alias import origin_of
from .places import Place

_DRAWS, _CALLS, _MOST_VALUES = 256, 32, 2**21
_GROUPS = 16  # of suspects, tried at a time


class Culprit(NamedTuple):
    """The elements of one array have one `identity`. `place` is the line that made the input.

    The inputs that a loop makes in turn have one `role`.
    """

    name: str
    identity: Hashable
    place: Place | None
    role: Hashable


@np.errstate(all="ignore")
def culprit_of(node: Node) -> Culprit:
    """The input that leaves the model nearest to its tangent when it is held at its estimate."""
    inputs = answers.Variables(node)
    u = np.array([member.u for member in inputs.members])
    draws = _CALLS if inputs.model.calls_user else max(16, min(_DRAWS, _MOST_VALUES // len(u)))
    steps = u[:, None] * np.random.default_rng(0).standard_normal((len(u), draws))
    slopes = np.where(np.isfinite(inputs.slopes), inputs.slopes, 0)

    def remainder_without(held: np.ndarray) -> tuple[float, float]:
        """The share of draws that are undefined, and the size of the rest's remainder."""
        moved = steps.copy()
        moved[held] = 0
        left = inputs.evaluate(inputs.estimates[:, None] + moved) - node._value - slopes @ moved
        sizes = np.abs(left[np.isfinite(left)])
        return 1 - len(sizes) / draws, sizes.mean() if len(sizes) else 0.0

    # Either factor of a product would do: the one known worse, relatively, wins the tie.
    suspects = np.argsort(-np.nan_to_num(u / np.abs(inputs.estimates)), kind="stable")
    whole = remainder_without(suspects[:0])[1] or 1.0
    while len(suspects) > 1:
        groups = np.array_split(suspects, min(_GROUPS, len(suspects)))
        left = [share + size / whole for share, size in map(remainder_without, groups)]
        suspects = groups[np.argmin(np.round(left, 6))]
    return _described(node, inputs, suspects[0])


def _described(node: Node, inputs: answers.Variables, which: int) -> Culprit:
    member, (block, index) = inputs.members[which], inputs.places[which]
    uid = inputs.model.blocks[block].source.uid
    if type(uid) is tuple:  # the model has taken the element out of its array
        uid, index = uid
    sources = (args[0] for op, args, _ in flatten([node])[0] if op is None)
    origin = next((origin_of(each) for each in sources if each.uid == uid), None)
    name, identity = f"{member.estimate:.6g}+/-{member.u:.3g}", (uid, index)
    if origin is not None:
        if origin.array is not None:
            index, identity = origin.position, (origin.array, None)
        name += f", {'' if index is None else f'element {index} of those '}made at {origin.place}"
    tag, place = member.tag(None), origin.place if origin else None
    role = place, str(tag), identity[1]
    return Culprit(name if tag is None else str(tag), identity, place, role)
