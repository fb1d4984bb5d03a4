"""Which inputs a result rests on, including those behind derived inputs."""

from collections.abc import Sequence

import numpy as np

from ..base import Array
from .model import Model
from .nodes import Node
from .passes.elements_read import elements_read
from .sources import Identity, Independent, Source


def _lines(model: Model) -> list[Identity]:
    """Each source that is read, or the elements read of an array; and their ancestors."""
    masks = elements_read(model) if any(_is_array(source) for source, _ in model.blocks) else {}
    lines: list[Identity] = []
    ensembles: set[Identity] = set()
    for source, slots in model.blocks:
        if masks and not any(slot in masks for slot in slots.values()):
            continue
        if _is_array(source) and not (read := _read(source, slots, masks)).all():
            lines += [(source.uid, index) for index in np.flatnonzero(read).tolist()]
        elif source.ensemble not in ensembles:
            ensembles.add(source.ensemble)
            lines.append(source.ensemble)
        lines += source.ancestors
    return lines


def _is_array(source: Source) -> bool:
    """Of independent elements; a group's members stand and fall together."""
    return isinstance(source, Independent) and type(source.estimate) is not float


def _read(source: Source, slots: dict[int | None, int], masks: dict[int, Array]) -> Array:
    read = np.zeros(source.estimate.size, bool)
    for index, slot in slots.items():
        if slot in masks and index is None:
            read |= masks[slot].ravel()
        elif slot in masks:
            read[index] = True
    return read if read.all() else read & (np.ravel(source.u) != 0)


def lineage(nodes: Sequence[Node]) -> tuple[Identity, ...]:
    uids = dict.fromkeys(_lines(Model(nodes)))
    return tuple(uid for uid in uids if not (type(uid) is tuple and uid[0] in uids))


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
