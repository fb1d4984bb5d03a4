"""First-order results input by input, keyed by the inputs' own nodes."""

from collections.abc import Iterator

import numpy as np

from ...base import Value
from ...graph import Node, Source, input_node
from ...graph.ancestry import related
from ...graph.groups import whitened
from ...graph.model import Model
from .. import caveats


def _by_source(node: Node) -> Iterator[tuple[Source, Value, dict[int | None, Node]]]:
    """Every source below the node, exact ones too: its slopes, and its members' nodes."""
    model = Model([node], keep_exact=True)
    caveats.disclose(related(model))
    slopes = {source.uid: each for source, each in model.gradient()}
    for source, slots in model.blocks:
        own = slopes.get(source.uid, np.zeros(np.shape(source.estimate)))
        nodes = {index: model.nodes[slot] for index, slot in slots.items()}
        if np.ndim(own):
            used = np.flatnonzero(own).tolist() if nodes.pop(None, None) is not None else []
            nodes = {index: input_node(Node, source, index) for index in used} | nodes
        yield source, own, nodes


def derivatives_by_input(node: Node) -> Iterator[tuple[Node, float]]:
    for _, slopes, nodes in _by_source(node):
        flat = np.ravel(slopes)
        yield from ((member, float(flat[index or 0])) for index, member in nodes.items())


def error_components_by_input(node: Node) -> Iterator[tuple[Node, float]]:
    """Correlated inputs share their joint part through the symmetric root of their correlation."""
    for source, slopes, nodes in _by_source(node):
        parts = np.abs(whitened(source, slopes, source.u))
        if source.corr_sqrt is not None:
            nodes = {i: input_node(Node, source, i) for i in np.flatnonzero(parts).tolist()} | nodes
        yield from ((member, float(parts[index or 0])) for index, member in nodes.items())
