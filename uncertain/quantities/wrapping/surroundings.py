"""What a function read when a result was written. Variables are put back; the rest must hold."""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .copies import ATOMS, SMALL
from .reach import MISSING, VARIABLES, WHOLE, Key, Path, name_in, reach, read
from .rebinding import Globals, StandIns

Stored = dict[Path, object]


class Changed(Exception):
    """Something has changed that cannot be put back. The text names it."""


class Surroundings:
    """`roots` are the functions and objects to use: the given ones, or their stand-ins."""

    def __init__(self, roots: Sequence[Any], stored: Stored | None = None) -> None:
        self.roots = self._given = roots
        self.globals: Sequence[Globals] = ()
        self._lock = threading.RLock()
        self._rebound: set[int] = set()
        self._seen = reach(roots, stored or {})

    def _parts(self) -> Iterator[tuple[Any, Key, Path, Any]]:
        for owner, path, parts, _ in self._seen.values():
            for key, value in list(parts.items()):
                yield owner, key, (*path, key), value

    def restore(self, call: Callable[[], object]) -> None:
        """Undo rebinding, or raise `Changed`. What a `call` changes is the function's own."""
        with self._lock:
            rebound, changed = set(self._rebound), []
            for owner, key, path, value in self._parts():
                now = read(owner, key)
                if key[0] in VARIABLES and not _is_same(value, now):
                    rebound.add(id(owner))
                elif key in self._seen[id(owner)].watched and not _still_holds(key, value, now):
                    changed.append((owner, key, path, (now, _length(owner))))
            if rebound != self._rebound:
                self._stand_in(rebound)
            if changed:
                call()
            for owner, key, path, before in changed:
                if _is_same(before, (read(owner, key), _length(owner))):
                    raise Changed(_name(path))
                del self._seen[id(owner)].parts[key]

    def _stand_in(self, rebound: set[int]) -> None:
        stand_ins = StandIns(self._seen, rebound)
        try:
            roots = [stand_ins(root) for root in self._given]
        except (TypeError, RecursionError) as error:
            raise Changed("a variable") from error
        self.globals = [names for names in stand_ins.globals.values() if names.assigned]
        self.roots, self._rebound = roots, rebound

    def stored(self) -> Stored:
        """Pickle stores a module's function by name, and so without the variables that it reads."""
        return {
            path: value
            for owner, key, path, value in self._parts()
            if key[0] in VARIABLES and value is not MISSING
            if _is_plain(value) or not _is_same(value, read(owner, key))
        }


def _length(owner: object) -> int:
    return len(owner) if isinstance(owner, list | dict) else 0


def _still_holds(key: Key, old: Any, now: Any) -> bool:
    """A collection may grow or be emptied, as a log or a cache does."""
    if key == WHOLE and type(old) is tuple:
        return all(map(_is_same, old, now))
    return _is_same(old, now) or (key[0] == "item" and now is MISSING)


def _is_same(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if type(a) is tuple:
        return len(a) == len(b) and all(map(_is_same, a, b))
    if type(a) is np.ndarray and not (a.flags.writeable or b.flags.writeable):  # two `frozen` ones
        return (a.shape, a.dtype) == (b.shape, b.dtype) and a.tobytes() == b.tobytes()
    return type(a) in ATOMS and bool(a == b or (a != a and b != b))


def _is_plain(value: object) -> bool:
    if type(value) is tuple:
        return all(map(_is_plain, value))
    if type(value) is np.ndarray:
        return value.size <= SMALL and not value.dtype.hasobject
    return type(value) in ATOMS


def _name(path: Path) -> str:
    names = [name_in(key) for key in path if type(key) is tuple]
    return ".".join(name for name in names if name and name[:2] != "__") or "an object"
