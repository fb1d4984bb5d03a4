"""Stand-ins for functions whose outside names were rebound, and for what leads to them."""

import copy
import functools
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from .reach import CACHED, HOLDERS, MISSING, Key, Seen
from .usage import usage_of


class Globals(dict[str, Any]):
    """Old values for some of a module's names. The others are the module's own."""

    def __init__(self, live: dict[str, Any]) -> None:
        super().__init__({k: live[k] for k in ("__builtins__", "__name__") if k in live})
        self.live, self.assigned = live, set[str]()

    def __missing__(self, name: str) -> object:
        return self.live[name]

    def write_back(self) -> None:
        """Python stores a `global` straight into this dict, past any hook."""
        for name in self.assigned:
            if (value := self.pop(name, self)) is not self:
                self.live[name] = value


class StandIns:
    """Called with an object, gives it as it was. Raises TypeError for what has no stand-in."""

    def __init__(self, seen: Mapping[int, Seen], rebound: set[int]) -> None:
        self._seen, self._made = seen, dict[int, Any]()
        self.globals: dict[int, Globals] = {}
        owners: dict[int, list[int]] = {}
        for number, each in seen.items():
            for value in each.parts.values():
                owners.setdefault(id(value), []).append(number)
        self._stale, waiting = set(rebound), list(rebound)
        while waiting:
            found = set(owners.get(waiting.pop(), ())) - self._stale
            self._stale |= found
            waiting += found

    def __call__(self, old: Any) -> Any:
        if id(old) not in self._stale:
            return old
        if id(old) not in self._made:
            parts = self._seen[id(old)].parts
            if type(old) is types.FunctionType:
                self._function(old, parts)
            elif type(old) in HOLDERS:
                self._made[id(old)] = _holder(old, *map(self, parts.values()))
            elif type(old) in (list, tuple, dict):
                self._collection(old)
            else:
                self._object(old, self._leading_on(parts))
        return self._made[id(old)]

    def _leading_on(self, parts: dict[Key, Any]) -> dict[Key, Any]:
        return {key: value for key, value in parts.items() if id(value) in self._stale}

    def _function(self, f: types.FunctionType, parts: dict[Key, Any]) -> None:
        if any(how == "attribute" for how, _ in self._leading_on(parts)):
            raise TypeError("it is reached through a function's attribute")
        names = self.globals.setdefault(id(f.__globals__), Globals(f.__globals__))
        usage = usage_of(f.__code__)
        names.assigned |= usage.stored.intersection(usage.globals)
        cells = {
            name: types.CellType() if ("cell", name) in parts else cell
            for name, cell in zip(f.__code__.co_freevars, f.__closure__ or ())
        }
        new = types.FunctionType(f.__code__, names, f.__name__, f.__defaults__, (*cells.values(),))
        new.__kwdefaults__, new.__dict__ = f.__kwdefaults__, f.__dict__
        self._made[id(f)] = new  # before its parts, which may lead back to it
        for (how, name), value in parts.items():
            if how == "global":
                names[name] = self(value)
            elif how == "cell" and value is not MISSING:
                cells[name].cell_contents = self(value)
            elif how == "default":
                setattr(new, name, self(value))

    def _collection(self, old: Any) -> None:
        if type(old) is tuple:
            self._made[id(old)] = tuple(map(self, old))
            return
        new = self._made[id(old)] = old.copy()
        for (_, place), value in self._leading_on(self._seen[id(old)].parts).items():
            new[place] = self(value)

    def _object(self, old: Any, parts: dict[Key, Any]) -> None:
        if isinstance(old, type):
            new = self._made[id(old)] = _subclass(old)
            for (_, (level, name)), value in parts.items():
                if any(name in vars(base) for base in old.__mro__[:level]):
                    raise TypeError("super() would still find the method itself")
                setattr(new, name, self(value))
            return
        attributes = {name: value for (how, name), value in parts.items() if how == "attribute"}
        if len(attributes) < len(parts.keys() - {("field", "__class__")}):
            raise TypeError("it is held in a slot, or in a collection of another kind")
        if type(old) is types.ModuleType:
            module = self._made[id(old)] = types.ModuleType(old.__name__)
            vars(module)["__getattr__"] = functools.partial(getattr, old)
            vars(module).update({name: self(value) for name, value in attributes.items()})
            return
        if getattr(old, "__slots__", ()) or ("field", "__class__") not in self._seen[id(old)].parts:
            raise TypeError("its state cannot be shared")
        cls = _subclass(self(type(old)))
        twin = self._made[id(old)] = object.__new__(cls)
        object.__setattr__(twin, "__dict__", vars(old))  # shared, so that its writes stay live
        for name, value in attributes.items():
            setattr(cls, name, property(functools.partial(lambda part, _: part, self(value))))


def _subclass(cls: type) -> Any:
    return types.new_class(cls.__name__, (cls,))


def _holder(old: Any, first: Any, *rest: Any) -> object:
    if type(old) is functools.partial:
        return functools.partial(first, *rest[0], **rest[1])
    if type(old) is CACHED:
        return functools.lru_cache(**old.cache_parameters())(first)
    if type(old) is property:
        return old.getter(first)
    if type(old) is functools.cached_property:
        name = old.attrname
        return property(lambda self: vars(self)[name] if name in vars(self) else first(self))
    if type(old) is np.vectorize:
        new = copy.copy(old)
        vars(new).update(pyfunc=first, _ufunc={})
        return new
    return type(old)(first, *rest)
