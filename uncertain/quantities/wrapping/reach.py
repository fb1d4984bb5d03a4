"""The variables, attributes and items that a function and its helpers name, as they are now."""

import functools
import sys
import types
from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...graph import Node
from .copies import ATOMS, SMALL, frozen
from .usage import Usage, usage_of

Key = tuple[str, Any]  # how a part is read from its owner
Path = tuple[Hashable, ...]  # keys from a root; they outlast pickling, as identities do not
MISSING = object()
VARIABLES = ("global", "cell", "default")
WHOLE: Key = ("whole", None)  # the numbers in an array or a list
CACHED = type(functools.cache(len))
HOLDERS: dict[type, tuple[str, ...]] = {  # the first is the function that it holds
    types.MethodType: ("__func__", "__self__"),
    functools.partial: ("func", "args", "keywords"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    CACHED: ("__wrapped__",),
    np.vectorize: ("pyfunc",),
}
_LIBRARIES = {"uncertain", "numpy", "scipy", "pandas", "sklearn", *sys.stdlib_module_names}
_LEAVES = ATOMS | {np.ufunc, types.BuiltinFunctionType, object}
_COLLECTIONS = (dict, list, tuple, np.ndarray)
_MOST_OBJECTS = 500  # nearest first; the recorded numbers guard what lies beyond
_MOST_ITEMS = 64


class Seen(NamedTuple):
    """An object, and its parts as they were. A change to one that is `watched` is an error."""

    owner: Any
    path: Path
    parts: dict[Key, Any]
    watched: set[Key]


def read(owner: Any, key: Key) -> Any:
    how, name = key
    try:
        if how == "global":
            return owner.__globals__[name]
        if how == "cell":
            return owner.__closure__[owner.__code__.co_freevars.index(name)].cell_contents
        if how == "attribute":
            return vars(owner)[name]
        if how == "inherited":
            return vars(owner.__mro__[name[0]])[name[1]]
        if how == "item":  # asking a defaultdict would add the key
            return dict.get(owner, name, MISSING) if isinstance(owner, dict) else owner[name]
        if how == "whole":
            return frozen(owner) if isinstance(owner, np.ndarray) else tuple(owner)
        return getattr(owner, name)
    except (LookupError, ValueError, AttributeError, TypeError):
        return MISSING


def name_in(key: Key) -> str:
    """What code calls a part; empty for an item."""
    how, name = key
    if how == "inherited":
        return str(name[1])
    return "" if how in ("item", "whole") else name


def reach(roots: Sequence[object], given: Mapping[Path, object]) -> dict[int, Seen]:
    """The objects by their ids, without the parts that the code itself assigns.

    The roots are a function and its arguments. `given` values take the place of present ones.
    Other packages' code may keep state of its own, so only what the function's package or the
    script names is watched.
    """
    seen: dict[int, Seen] = {}
    assigned: set[str] = set()
    visited: set[tuple[int, int, str]] = set()
    first, home = usage_of(*_codes_in(roots[0])), {"__main__", _package_of(roots[0])}
    queue: deque[tuple[Any, Path, Usage, str, bool]] = deque()
    queue.extend((root, (place,), first, "", True) for place, root in enumerate(roots))
    while queue and len(seen) < _MOST_OBJECTS:
        owner, path, outer_usage, name, is_watched = queue.popleft()
        is_leaf = type(owner) in _LEAVES or isinstance(owner, Node)
        if is_leaf or (id(owner), id(outer_usage), name) in visited:
            continue
        visited.add((id(owner), id(outer_usage), name))
        keys, usage = _keys(owner, outer_usage, name)
        assigned |= usage.stored
        _, path, parts, watched = seen.setdefault(id(owner), Seen(owner, path, {}, set()))
        is_data = isinstance(owner, _COLLECTIONS)
        is_at_home = is_watched if is_data else _package_of(owner) in home
        for key in keys:
            if key not in parts:
                parts[key] = given[*path, key] if (*path, key) in given else read(owner, key)
            if is_at_home or (is_watched and name_in(key) in outer_usage.names):
                watched.add(key)
            if key != WHOLE:
                queue.append((parts[key], (*path, key, 0), usage, name_in(key), key in watched))
    for each in seen.values() if assigned else ():
        for key in list(each.parts):
            if (name_in(key) if key[0] in VARIABLES else f".{name_in(key)}") in assigned:
                del each.parts[key]
    return seen


def _is_library(module_name: object) -> bool:
    return str(module_name).partition(".")[0] in _LIBRARIES


def _held(value: Any) -> Any:
    while type(value) in HOLDERS:
        value = getattr(value, HOLDERS[type(value)][0])
    return value


def _codes_in(value: Any) -> list[types.CodeType]:
    held = _held(value)
    return [held.__code__] if type(held) is types.FunctionType else []


def _package_of(value: Any) -> str:
    held = _held(value)
    has_a_module = isinstance(held, types.FunctionType | type)
    return str((held if has_a_module else type(held)).__module__).partition(".")[0]


def _keys(owner: Any, usage: Usage, name: str) -> tuple[list[Key], Usage]:
    """The parts that code of that `usage` may read under that `name`, and the code they serve."""
    if type(owner) is types.FunctionType:
        return _of_function(owner, usage)
    if type(owner) in HOLDERS:
        return [("field", field) for field in HOLDERS[type(owner)]], usage_of(*_codes_in(owner))
    if isinstance(owner, _COLLECTIONS):
        spelled = usage.items.get(name)
        # As in options.get("k", 1), the key may come later.
        may_come = usage.texts if isinstance(owner, dict) and spelled is None else ()
        return _items(owner, spelled) + [("item", text) for text in may_come], usage
    if type(owner) is types.ModuleType:
        return [] if _is_library(owner.__name__) else _attributes(owner, usage), usage
    if isinstance(owner, type):
        return _inherited(owner, usage), usage
    return _of_instance(owner, usage)


def _of_function(f: types.FunctionType, callers_usage: Usage) -> tuple[list[Key], Usage]:
    # `super()` must keep its own class.
    keys: list[Key] = [("cell", name) for name in f.__code__.co_freevars if name != "__class__"]
    if _is_library(f.__globals__.get("__name__")):  # a decorator leads back to the user's code
        return [key for key in keys if callable(read(f, key))], usage_of()
    usage = usage_of(f.__code__)
    names = [name for name in usage.globals if name in f.__globals__]
    if usage.names & {"eval", "exec", "globals"}:  # it may read any number there
        names += [name for name, value in f.__globals__.items() if type(value) in ATOMS]
    keys += [("global", name) for name in names]
    if f.__defaults__ or f.__kwdefaults__:
        keys += [("default", "__defaults__"), ("default", "__kwdefaults__")]
    return keys + _attributes(f, callers_usage), usage


def _items(owner: Any, spelled: set[object] | None) -> list[Key]:
    """Those that are `spelled` out, or all if that is None; and any that may be a helper."""
    keys: list[Key] = [("item", place) for place in spelled or ()]
    if isinstance(owner, np.ndarray):
        if type(owner) is not np.ndarray or owner.dtype.hasobject or not owner.flags.writeable:
            return []
        if spelled is None:
            return [WHOLE]
        return keys if owner.ndim == 1 else []
    if len(owner) > _MOST_ITEMS:
        is_table = type(owner) is list and len(owner) <= SMALL and type(owner[0]) in ATOMS
        return [WHOLE] if is_table and spelled is None else keys
    for place, value in owner.items() if isinstance(owner, dict) else enumerate(owner):
        if type(place) in ATOMS and (spelled is None or callable(value)):
            keys.append(("item", place))
    return keys


def _attributes(owner: object, usage: Usage) -> list[Key]:
    return [("attribute", name) for name in sorted(usage.names & vars(owner).keys())]


def _inherited(cls: type, usage: Usage) -> list[Key]:
    keys: list[Key] = []
    for level, base in enumerate(cls.__mro__):
        if not _is_library(base.__module__):
            named = (usage.names | {"__call__"}) & vars(base).keys()
            keys += [("inherited", (level, name)) for name in sorted(named)]
    return keys


def _of_instance(owner: object, usage: Usage) -> tuple[list[Key], Usage]:
    """What the code names, and what the methods that it names do."""
    cls, codes = type(owner), usage.codes
    while True:
        methods = [code for key in _inherited(cls, usage) for code in _codes_in(read(cls, key))]
        if set(methods) <= set(codes):
            break
        codes = tuple(dict.fromkeys([*codes, *methods]))
        usage = usage_of(*codes)
    keys = _attributes(owner, usage) if cls.__dictoffset__ else []
    if _is_library(cls.__module__):
        return keys if cls is types.SimpleNamespace else [], usage
    for key in _inherited(cls, usage):
        if type(read(cls, key)) is types.MemberDescriptorType:
            keys.append(("slot", name_in(key)))
        elif type(read(cls, key)) in ATOMS:
            keys.append(("attribute", name_in(key)))  # which may come to hide that of the class
    return [*keys, ("field", "__class__")], usage
