"""Which sources a result rests on, including those behind derived inputs."""

from collections.abc import Sequence

from .model import Model
from .nodes import Node
from .sources import Identity


def _lines(model: Model) -> list[Identity]:
    return [uid for source, _ in model.blocks for uid in (source.uid, *source.ancestors)]


def lineage(nodes: Sequence[Node]) -> tuple[Identity, ...]:
    return tuple(dict.fromkeys(_lines(Model(nodes))))


def _repeats(uids: list[Identity]) -> bool:
    """An element of an array has the identity (array's, index), and is part of that array."""
    distinct = set(uids)
    return len(distinct) < len(uids) or any(type(u) is tuple and u[0] in distinct for u in uids)


def independent(*groups: Sequence[Node]) -> bool:
    """Whether no two of the groups of nodes share an input."""
    return not _repeats([uid for nodes in groups for uid in lineage(nodes)])


def related(model: Model) -> bool:
    """Whether a source meets one that it was derived from, or another derived from the same."""
    for source, _ in model.blocks:
        if source.ancestors:
            return _repeats(_lines(model))
    return False
