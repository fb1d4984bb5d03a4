"""A record of all that a function can reach, outside installed libraries."""

import functools
import os
import sys
import sysconfig
import types
from collections import deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...graph import Node
from .copies import ATOMS, COLLECTIONS, Atoms, content, is_pandas
from .usage import MUTATORS, WHOLE, Usage, usage_of

Key = tuple[str, Any]  # how a part is read from its owner
Path = tuple[Hashable, ...]  # keys from a root; they outlast pickling, as identities do not
MISSING = object()
BINDINGS = ("global", "cell", "default")
CONTENTS = ("whole", "column")
CACHED = type(functools.cache(len))
HOLDERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__func__", "__self__"),
    functools.partial: ("func", "args", "keywords"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    CACHED: ("__wrapped__",),
    np.vectorize: ("pyfunc",),
}
_INERT = ATOMS | {np.ufunc, object, type(np.sum)}
_UNCALLED = {
    f"__{name}__"
    for name in ("init", "post_init", "new", "del", "repr", "str", "eq", "hash", "init_subclass")
    + ("setattr", "delattr", "getstate", "setstate", "replace", "annotate_func")
}
_INSTALLED = (
    sysconfig.get_path("stdlib") + os.sep,
    os.path.dirname(os.path.dirname(os.path.dirname(__file__))) + os.sep,
    "<frozen",
)


class Seen(NamedTuple):
    """An object, and its parts as they were."""

    owner: Any
    path: Path
    parts: dict[Key, Any]


def read(owner: Any, key: Key) -> Any:
    """A part as it is now."""
    how, name = key
    try:
        if how == "global":
            names = owner.__globals__
            return names[name] if name in names else owner.__builtins__[name]
        if how == "cell":
            return owner.__closure__[owner.__code__.co_freevars.index(name)].cell_contents
        if how == "attribute":
            return vars(owner)[name]
        if how == "inherited":
            return vars(owner.__mro__[name[0]])[name[1]]
        if how == "item":  # asking a defaultdict would add the key
            return dict.get(owner, name, MISSING) if isinstance(owner, dict) else owner[name]
        if how == "keys":
            return tuple(k for k in owner if k not in name)
        if how in CONTENTS:
            return content(owner if how == "whole" else owner[name])
        return sys.modules[name] if how == "module" else getattr(owner, name)
    except (LookupError, ValueError, AttributeError, TypeError):
        return MISSING


def inner(key: Key, value: Any) -> Sequence[Any]:
    """The objects that a recorded part leads to."""
    if key[0] not in CONTENTS:
        return (value,)
    return value if type(value) is list else ()


@functools.lru_cache(4096)
def _is_installed(file: str) -> bool:
    return file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file


@functools.lru_cache(4096)
def _is_library(module_name: str) -> bool:
    if module_name == "__main__":  # which is a library's launcher in a worker or a notebook
        return False
    file = getattr(sys.modules.get(module_name), "__dict__", {}).get("__file__")
    return _is_installed(file) if file else module_name in sys.builtin_module_names


class Reach:
    """`seen` holds the objects by id. What the code itself writes is left out, and so stays live.

    `given` holds bindings to take in place of the present ones.
    """

    def __init__(self, roots: Sequence[object], given: Mapping[Path, object]) -> None:
        self._given = given
        self._codes: dict[types.CodeType, None] = {}
        self._bound: dict[str, list[object]] = {}
        self._assigned: set[tuple[int, str]] = set()
        self._functions: set[int] = set()
        while not self._walk(roots):
            pass

    def _walk(self, roots: Sequence[object]) -> bool:
        """False if code turned up after data, of which it may read more."""
        self.seen: dict[int, Seen] = {}
        queue: deque[tuple[Any, Path, Key]] = deque(
            (root, (place,), WHOLE) for place, root in enumerate(roots)
        )
        visited: set[tuple[int, Key]] = set()
        usage, complete = None, True
        while queue:
            owner, path, via = queue.popleft()
            if (id(owner), via) in visited:
                continue
            visited.add((id(owner), via))
            if type(owner) is types.FunctionType:
                complete &= usage is None or id(owner) in self._functions
                keys = self._function_keys(owner)
                if any(name[:2] != "__" for name in vars(owner)):
                    usage = usage or usage_of(*self._codes)
                    keys += _attribute_keys(owner, via, usage)
            elif type(owner) in HOLDERS:
                keys = [("field", name) for name in HOLDERS[type(owner)]]
            else:
                usage = usage or usage_of(*self._codes)
                keys = [*self._item_keys(owner, via, usage), *_attribute_keys(owner, via, usage)]
            parts = self.seen.setdefault(id(owner), Seen(owner, path, {})).parts
            path = self.seen[id(owner)].path
            for key in keys:
                if key not in parts:
                    self._record(owner, (*path, key), key, parts, queue)
        if self._assigned:
            self._forget_assigned()
        return complete

    def _record(
        self, owner: Any, path: Path, key: Key, parts: dict[Key, Any], queue: deque[Any]
    ) -> None:
        value = self._given[path] if self._given and path in self._given else read(owner, key)
        if key[0] in BINDINGS:
            if value is MISSING:
                return
            self._bound.setdefault(key[1], []).append(value)
        parts[key] = value
        if key[0] in CONTENTS and not isinstance(owner, COLLECTIONS):
            return
        for place, item in enumerate(inner(key, value)):
            if type(item) in _INERT or isinstance(item, Node | Atoms):
                continue
            if type(item) is types.ModuleType and _is_library(item.__name__):
                continue
            if type(item) is types.FunctionType or type(item) in HOLDERS:
                queue.appendleft((item, (*path, place), key))  # code first
            else:
                queue.append((item, (*path, place), key))

    def _function_keys(self, f: types.FunctionType) -> list[Key]:
        self._functions.add(id(f))
        code = f.__code__
        # `super()` must keep its own class.
        keys: list[Key] = [("cell", name) for name in code.co_freevars if name != "__class__"]
        own, installed = usage_of(code), _is_installed(code.co_filename)
        if not installed:
            names = own.globals
            if not {"eval", "exec", "globals"}.isdisjoint(names):  # it may read any number there
                names = [*names, *(k for k, v in f.__globals__.items() if type(v) in ATOMS)]
            keys += [("global", name) for name in dict.fromkeys(names)]
        if own.assigned:
            self._assigned.update(_place(f, key) for key in keys if key[1] in own.assigned)
        if installed:  # a decorator's closure leads back to the user's code
            return [key for key in keys if callable(v := read(f, key)) or type(v) in ATOMS]
        self._codes[code] = None
        if f.__defaults__ or f.__kwdefaults__:
            keys += [("default", "__defaults__"), ("default", "__kwdefaults__")]
        return keys + [("module", name) for name in own.modules]

    def _forget_assigned(self) -> None:
        for owner, _, parts in self.seen.values():
            for key in [key for key in parts if key[0] in ("global", "cell")]:
                if _place(owner, key) in self._assigned:
                    del parts[key]

    def _item_keys(self, owner: Any, via: Key, usage: Usage) -> list[Key]:
        table = is_pandas(owner)
        if not (table or isinstance(owner, (*COLLECTIONS, np.ndarray))):
            return []
        name = _name(via)
        written = usage.written.get(name, set())
        if WHOLE in written:
            return []
        own = tuple(sorted((item for _, item in written), key=repr))
        items = self._items_read(owner, name, usage) if name else None
        if items is not None and table and owner.ndim == 2:
            return [("column", item) for item in items if item not in own]
        flat = isinstance(owner, dict | list | tuple) or getattr(owner, "ndim", 0) == 1
        if items is not None and flat:
            return [("item", item) for item in items if item not in own]
        if not own:
            return [WHOLE]
        if isinstance(owner, dict):
            return [("keys", own), *[("item", item) for item in owner if item not in own]]
        size = len(owner) if flat and not table else 0
        return [("item", i) for i in range(size) if i not in own and i - size not in own]

    def _items_read(self, owner: Any, name: str, usage: Usage) -> list[Any] | None:
        """None unless the code spells out each, as in `table[0]`, `table[i]` or `frame.a`."""
        items: list[Any] = []
        for how, item in usage.read.get(name, () if name in usage.written else [WHOLE]):
            if how == "item by" and item in self._bound and item not in usage.assigned:
                items += self._bound[item]
            elif how == "item" or (how == "attribute" and _is_label(owner, item)):
                items.append(item)
            else:
                return None
        return sorted(items, key=repr) if ATOMS.issuperset(map(type, items)) else None


def _name(via: Key) -> str:
    """What the code calls a part, as `Usage` spells it; empty for an item or an argument."""
    how, name = via
    if how in ("attribute", "slot", "inherited"):
        return f".{name[1] if how == 'inherited' else name}"
    return name if how in ("global", "cell") else ""


def _is_label(owner: Any, name: str) -> bool:
    return is_pandas(owner) and not hasattr(type(owner), name) and name in owner


def _place(f: Any, key: Key) -> tuple[int, str]:
    """The variable itself, which several functions may share."""
    if key[0] == "global":
        return id(f.__globals__), key[1]
    return id(f.__closure__[f.__code__.co_freevars.index(key[1])]), key[1]


def _attribute_keys(owner: Any, via: Key, usage: Usage) -> Iterator[Key]:
    cls = type(owner)
    if cls in COLLECTIONS or cls is np.ndarray or is_pandas(owner):
        return
    if cls is types.BuiltinMethodType:
        if owner.__name__ not in MUTATORS:
            yield "field", "__self__"
        return
    reflective, assigned = usage.reflective, set[str]()
    if usage.assigned_attributes:
        classes = (owner if isinstance(owner, type) else cls).__mro__
        for name in (_name(via), *[base.__qualname__ for base in classes]):
            assigned.update(usage.assigned_attributes.get(name, ()))

    def is_read(name: str) -> bool:
        named = name in usage.attributes or (reflective and not name.startswith("_"))
        return named and name not in assigned

    if isinstance(owner, type):
        uncalled = _UNCALLED if via[1] == "__class__" else _UNCALLED - {"__init__", "__post_init__"}
        for level, base in enumerate(owner.__mro__):
            for name, value in () if _is_library(base.__module__) else list(vars(base).items()):
                special = name.startswith("__") and type(value) is types.FunctionType
                if name not in uncalled and (special or is_read(name)):
                    yield "inherited", (level, name)
        return
    if cls.__module__.startswith("uncertain."):
        return
    held = vars(owner) if cls.__dictoffset__ else {}
    bare = cls in (types.ModuleType, types.FunctionType)
    library = not bare and _is_library(cls.__module__)
    for name, value in list(held.items()):
        # A library's code is not read; a fitted model or a spline keeps its state in arrays.
        if is_read(name) or (library and type(value) in (np.ndarray, types.FunctionType)):
            yield "attribute", name
    if library or bare:
        return
    yield "field", "__class__"
    for name in sorted(usage.attributes | set(getattr(cls, "__slots__", ()))):
        default = getattr(cls, name, MISSING)
        if default is MISSING or not is_read(name):
            continue
        if type(default) is types.MemberDescriptorType:
            yield "slot", name
        elif type(default) is not functools.cached_property:
            yield "attribute", name  # which may come to hide that of the class
