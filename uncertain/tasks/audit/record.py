"""What a script showed of its results, line by line, in bounded memory."""

import threading
from typing import NamedTuple

import numpy as np

from ...base import Value
from ...graph import Node
from .places import Place, users_place

_MOST_READINGS, _MOST_VALUES = 512, 2**21  # that one line keeps
_NODES_WEIGHED = 64


class Reading(NamedTuple):
    """A result, or an array of them, and the first-order u that the script got."""

    node: Node
    u: Value

    @property
    def size(self) -> int:
        return 1 if type(self.u) is float else np.size(self.u)


class Line:
    """A long loop keeps evenly spaced readings, and its last. Counts are of elements."""

    def __init__(self) -> None:
        self.results = 0
        self.inputs = 0  # among the results; they cannot mislead
        self._kept: list[tuple[Reading, int]] = []
        self._last: Reading | None = None
        self._seen, self._stride, self._weight = 0, 1, 0

    def add(self, reading: Reading) -> None:
        if self._last is not None and self._last.node is reading.node:
            return
        self._last = reading
        self.results += reading.size
        if reading.node._op is None:
            self.inputs += reading.size
            return
        if self._seen % self._stride == 0:
            self._kept.append((reading, weight := _values_held(reading.node)))
            self._weight += weight
            if len(self._kept) > (2 if self._weight > _MOST_VALUES else _MOST_READINGS):
                self._kept, self._stride = self._kept[::2], 2 * self._stride
                self._weight = sum(weight for _, weight in self._kept)
        self._seen += 1

    def readings(self) -> list[Reading]:
        """The last, and then the rest from coarse to fine, so that any few span the loop."""
        order = sorted(range(len(self._kept)), key=lambda i: f"{i:016b}"[::-1])
        kept = [self._kept[i][0] for i in order]
        if (last := self._last) is None or last.node._op is None:
            return kept
        return [last, *[reading for reading in kept if reading is not last]]


def _values_held(node: Node) -> int:
    """Roughly, from the nearest nodes: a mere mean may keep a large array alive."""
    nodes = [node]
    for each in nodes:
        if len(nodes) < _NODES_WEIGHED:
            nodes += [arg for arg in each._args if isinstance(arg, Node)]
    return sum(getattr(each._value, "size", 1) for each in nodes)


class Record:
    """`notes` say where the run may differ from one with `uncertainties`."""

    def __init__(self) -> None:
        self.lines: dict[Place, Line] = {}
        self.notes: dict[str, Place] = {}
        self.is_open = True
        self._lock = threading.RLock()

    def add(self, node: Node, u: Value) -> None:
        place = users_place()
        with self._lock:
            if self.is_open:
                if place not in self.lines:
                    self.lines[place] = Line()
                self.lines[place].add(Reading(node, u))

    def note(self, text: str) -> None:
        if self.is_open and text not in self.notes:
            self.notes[text] = users_place()

    def close(self) -> None:
        with self._lock:
            self.is_open = False
