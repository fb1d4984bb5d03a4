"""What a function read when a result was written, and whether that still holds."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .copies import ATOMS, SMALL, mark, same, same_content
from .reach import BINDINGS, CONTENTS, Key, Path, Reach, Seen, read
from .rebinding import Globals, StandIns

Stored = tuple[dict[Path, object], dict[Path, str | None]]  # bindings, and marks of the rest


class Changed(Exception):
    """Something has changed that cannot be put back. The text names it."""


class Surroundings:
    """`roots` are the functions and objects to use: the given ones, or their stand-ins."""

    def __init__(self, roots: Sequence[Any], stored: Stored | None = None) -> None:
        self.roots = self._given = roots
        self.globals: Sequence[Globals] = ()
        self._lock = threading.RLock()
        self._rebound: set[int] = set()
        self._live: set[Path] = set()
        self._marks = dict(stored[1]) if stored else {}
        self._seen = Reach(roots, stored[0] if stored else {}).seen
        self._unlike_stored: set[Path] = set()
        for each, key, path in self._parts() if stored else ():
            if self._marks.get(path, "") is None:
                self._live.add(path)
            elif path in self._marks and self._marks[path] != _mark(each, key):
                self._unlike_stored.add(path)

    def _parts(self) -> list[tuple[Seen, Key, Path]]:
        return [
            (each, key, (*each.path, key)) for each in self._seen.values() for key in each.parts
        ]

    def restore(self, probe: Callable[[], object]) -> None:
        """Undo rebinding, or raise `Changed`. `probe` calls the function, to see what it writes."""
        with self._lock:
            rebound, changed = set(self._rebound), []
            for each, key, path in self._parts():
                if path in self._live:
                    continue
                now = read(each.owner, key)
                if key[0] in BINDINGS and path not in self._unlike_stored:
                    if not same(now, each.parts[key]):
                        rebound.add(id(each.owner))
                elif path in self._unlike_stored or not _is_same(key, now, each.parts[key]):
                    changed.append((each.owner, key, path, now))
            if rebound != self._rebound:
                self._stand_in(rebound)
            if changed:
                probe()
            for owner, key, path, before in changed:
                if _is_same(key, before, read(owner, key)):
                    raise Changed(_name(path))
                self._live.add(path)

    def _stand_in(self, rebound: set[int]) -> None:
        stand_ins = StandIns(self._seen, rebound)
        try:
            roots = [stand_ins(root) for root in self._given]
        except (TypeError, RecursionError) as error:
            raise Changed("a variable") from error
        self.globals = [names for names in stand_ins.globals.values() if names.assigned]
        self.roots, self._rebound = roots, rebound

    def stored(self) -> Stored:
        """Pickle stores a module's function by name, and so without what it reads."""
        bindings: dict[Path, object] = {}
        marks: dict[Path, str | None] = {}
        for each, key, path in self._parts():
            value = each.parts[key]
            if path in self._live:
                marks[path] = None
            elif path in self._unlike_stored:
                marks[path] = self._marks[path]
            elif key[0] in BINDINGS and (
                _is_plain(value) or not same(read(each.owner, key), value)
            ):
                bindings[path] = value
            elif not isinstance(each.owner, set):  # whose order differs between processes
                if path not in self._marks:  # once, as each batch of a worker is pickled
                    self._marks[path] = _mark(each, key)
                marks[path] = self._marks[path]
        return bindings, marks


def _mark(each: Seen, key: Key) -> str:
    return mark(each.parts[key], key[0] in CONTENTS)


def _is_same(key: Key, a: object, b: object) -> bool:
    return same_content(a, b) if key[0] in CONTENTS else same(a, b)


def _is_plain(value: object) -> bool:
    if type(value) is tuple:
        return all(map(_is_plain, value))
    if type(value) is np.ndarray:
        return value.size <= SMALL and not value.dtype.hasobject
    return type(value) in ATOMS


def _name(path: Path) -> str:
    keys = [key for key in path if type(key) is tuple]
    names = [name[1] if how == "inherited" else name for how, name in keys if how != "item"]
    return ".".join(n for n in names if type(n) is str and n[:2] != "__") or "an object"
