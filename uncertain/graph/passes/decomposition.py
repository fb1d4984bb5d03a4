"""A sum as terms that share no input, so that each is solved in few dimensions."""

from typing import Any, NamedTuple

import numpy as np

from ...base import Array, Value
from ..linear import Combination
from ..model import Model
from ..nodes import Node, apply
from ..operations import ADD, MULTIPLY, SUM, Gather
from ..sources import Identity


class Decomposition(NamedTuple):
    """A constant + a combination of inputs + `nonlinear` terms, all independent of each other."""

    combination: Combination
    nonlinear: list[Node]


def decompose(model: Model, output: Node) -> Decomposition:
    """Where nothing can be split off, the one term is `output` itself."""
    if (
        model.steps
        and model.steps[-1][0] == model.outputs[0]
        and not model.is_linear(model.steps[-1])
    ):
        return Decomposition([], [output])
    adjoints = model.adjoints(linear_only=True)
    combination = model.coefficients(adjoints)
    nonlinear = [slot for slot, _, _ in model.steps if _is_used(adjoints[slot])]
    if not nonlinear:
        return Decomposition(combination, [])
    families = _families(model, nonlinear)
    members: dict[int, list[int]] = {}
    for slot in nonlinear:
        members.setdefault(families[slot], []).append(slot)
    tied = set()
    for source, slots in model.blocks:
        for slot in slots.values():
            if families[slot] in members:
                tied.add(source.uid)
                if _is_used(adjoints[slot]):
                    members[families[slot]].append(slot)
    free = [pair for pair in combination if pair[0].uid not in tied]
    if len(members) == 1 and not free and all(type(adjoints[slot]) is float for slot in nonlinear):
        return Decomposition([], [output])
    return Decomposition(
        free, [_weighted_sum(model, slots, adjoints) for slots in members.values()]
    )


def _is_used(adjoint: Value | None) -> bool:
    return bool(adjoint.any() if type(adjoint) is np.ndarray else adjoint)


def _families(model: Model, outputs: list[int]) -> list[int]:
    """A label per slot, equal for all that lies below outputs which share an ensemble."""
    parent = list(range(len(model.values)))

    def find(slot: int) -> int:
        while parent[slot] != slot:
            parent[slot] = slot = parent[parent[slot]]
        return slot

    needed = set(outputs)
    for slot, _, args in reversed(model.steps):
        if slot in needed:
            for arg in args:
                if model.varying[arg]:
                    needed.add(arg)
                    parent[find(arg)] = find(slot)
    firsts: dict[Identity, int] = {}
    for source, slots in model.blocks:
        for slot in slots.values():
            first = firsts.setdefault(source.ensemble, slot)
            parent[find(slot)] = find(first)
    return [find(slot) for slot in range(len(parent))]


def _weighted_sum(model: Model, slots: list[int], weights: list[Any]) -> Node:
    total = None
    for slot in slots:
        term, weight = model.nodes[slot], weights[slot]
        if type(weight) is not float:
            used = np.flatnonzero(weight)
            picked = apply(Node, Gather(used), term)
            term = apply(Node, SUM, apply(Node, MULTIPLY, picked, weight.ravel()[used]))
        elif weight != 1:
            term = apply(Node, MULTIPLY, term, weight)
        total = term if total is None else apply(Node, ADD, total, term)
    assert total is not None
    return total


def independent_elements(term: Node) -> tuple[Node, Array, Array] | None:
    """(array, positions, weights) if the term is a weighted sum of that array's elements."""
    if term._op is not SUM or term._args[0]._op is not MULTIPLY:
        return None
    picked, weights = term._args[0]._args
    if not (isinstance(getattr(picked, "_op", None), Gather) and type(weights) is np.ndarray):
        return None
    (array, *others), positions = picked._args, picked._op.index
    if others or weights.shape != positions.shape or len(np.unique(positions)) != positions.size:
        return None
    model = Model([array])
    shapes = {np.shape(source.estimate) for source, _ in model.blocks}
    return (
        (array, positions, weights)
        if model.elementwise and shapes == {array._value.shape}
        else None
    )
