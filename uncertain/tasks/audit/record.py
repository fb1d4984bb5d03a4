"""What a script showed of its results, line by line, in bounded memory."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from ...graph import Node
from .places import Place, users_place

_MOST_READINGS, _MOST_VALUES = 512, 2**21  # that one line keeps
_NODES_WEIGHED, _LARGE_MODEL = 2048, 200


class Reading(NamedTuple):
    """A result, the first-order u that the script got, and its index if it was in an array."""

    node: Node
    u: float
    position: tuple[int, ...] | None = None


class Line:
    """A long loop keeps evenly spaced turns, and its last. A turn reads one result, or an array."""

    def __init__(self) -> None:
        self.results = 0
        self.inputs = 0  # among the results; they cannot mislead
        self._kept: list[tuple[Sequence[Reading], int]] = []
        self._last: Sequence[Reading] = ()
        self._last_node: Node | None = None
        self._seen, self._stride, self._weight = 0, 1, 0

    def add(self, *readings: Reading) -> None:
        if len(readings) == 1 and readings[0].node is self._last_node:
            return
        self._last_node = readings[-1].node
        turn = [reading for reading in readings if reading.node._op is not None]
        self.results += len(readings)
        self.inputs += len(readings) - len(turn)
        if not turn:
            return
        self._last = turn
        if self._seen % self._stride == 0:
            self._kept.append((turn, weight := 8 * len(turn) + values_held(turn[-1].node)))
            self._weight += weight
            if len(self._kept) > (2 if self._weight > _MOST_VALUES else _MOST_READINGS):
                self._kept, self._stride = self._kept[::2], 2 * self._stride
                self._weight = sum(weight for _, weight in self._kept)
        self._seen += 1

    def turns(self) -> list[Sequence[Reading]]:
        """The last, and then the rest from coarse to fine, so that any few span the loop."""
        order = sorted(range(len(self._kept)), key=lambda i: f"{i:016b}"[::-1])
        earlier = [self._kept[i][0] for i in order if self._kept[i][0] is not self._last]
        return [self._last, *earlier] if self._last else []


def values_held(node: Node) -> int:
    """Roughly, from the nearest nodes: a mere mean may keep a large array alive."""
    nodes, seen = [node], {id(node)}
    for each in nodes:
        if len(nodes) > _NODES_WEIGHED:
            return _MOST_VALUES // 32
        new = [arg for arg in each._args if isinstance(arg, Node) and id(arg) not in seen]
        seen.update(map(id, new))
        nodes += new
    return sum(getattr(each._value, "size", 1) for each in nodes)


def is_large(node: Node) -> bool:
    return values_held(node) > _LARGE_MODEL


class Record:
    """`notes` say where the run may differ from one with `uncertainties`."""

    def __init__(self) -> None:
        self.lines: dict[Place, Line] = {}
        self.notes: dict[str, Place] = {}
        self.is_open = True
        self._lock = threading.RLock()

    def add(self, *readings: Reading) -> None:
        place = users_place()
        with self._lock:
            if self.is_open and readings:
                if place not in self.lines:
                    self.lines[place] = Line()
                self.lines[place].add(*readings)

    def note(self, text: str) -> None:
        if self.is_open and text not in self.notes:
            self.notes[text] = users_place()

    def close(self) -> None:
        with self._lock:
            self.is_open = False


RECORD = Record()  # an audit has its process to itself
