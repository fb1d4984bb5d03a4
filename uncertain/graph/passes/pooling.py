"""A model that reads its inputs only through one linear combination, as a model of one input."""

from ...laws import NORMAL, StudentT
from .. import linear
from ..model import Model
from ..nodes import Node, input_node, make
from ..sources import Independent


def pooled(model: Model) -> Node | None:
    """With one input in place of the combination, if that has a normal law or Student's t.

    A function of a fitted line's value is such a model. None for any other.
    """
    bent: set[int] = set()  # the slots that are not linear in the inputs
    read: set[int] = set()  # the linear ones that they read
    for step in model.steps:
        slot, _, args = step
        if not model.is_linear(step) or not bent.isdisjoint(args):
            bent.add(slot)
            read.update(arg for arg in args if model.varying[arg] and arg not in bent)
            if len(read) > 1:
                return None
    if not read or type(model.values[pool := read.pop()]) is not float:
        return None
    terms = linear.terms(Model([model.nodes[pool]]).gradient())
    if terms is None or len(terms) != 1 or len(terms[0].scales) != 1:  # type: ignore[arg-type]
        return None
    ((law, (scale,)),) = terms  # type: ignore[misc]
    if law is not NORMAL and not isinstance(law, StudentT):
        return None
    nodes = list(model.nodes)
    nodes[pool] = input_node(Node, Independent(law, model.values[pool], abs(float(scale))))
    for slot, op, args in model.steps:
        if slot in bent:
            nodes[slot] = make(Node, op, tuple(nodes[arg] for arg in args), model.values[slot])
    return nodes[model.outputs[0]]
