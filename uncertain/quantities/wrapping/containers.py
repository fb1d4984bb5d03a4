"""The containers that `wrap` looks into, and puts together again for each draw."""

import copy
import dataclasses
import sys
from collections import UserDict, UserList, deque
from collections.abc import Callable, Mapping, ValuesView
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...base import pickled_as
from ..coercion import HoldsParts, Kind, holds_complex, kind_of
from ..complex.array import as_complex, full_parts
from .copies import ATOMS, is_pandas

_DEEPEST = 8  # which also ends a circle


@pickled_as("opened container")
class Opened:
    """A container as its `parts`, in a plain list or dict, and the `shell` that is left."""

    def __init__(self, kind: str, shell: Any, parts: Any) -> None:
        self.kind, self.shell, self.parts = kind, shell, parts

    def closed(self, parts: Any) -> Any:
        if self.kind == "collection":
            return self.shell(parts)
        if self.kind == "complex":
            return as_complex(*parts)
        if self.kind == "units":
            return self.shell[0](parts[0], self.shell[1])
        if self.kind == "series":
            return sys.modules["pandas"].Series(parts, self.shell.index, name=self.shell.name)
        if self.kind == "frame":
            index, columns = self.shell
            return sys.modules["pandas"].DataFrame(parts, index).set_axis(columns, axis=1)
        twin = copy.copy(self.shell)
        for key, part in parts.items():
            (type(twin).__setitem__ if self.kind == "mapping" else object.__setattr__)(
                twin, key, part
            )
        return twin


def opened(value: Any) -> Opened | None:
    """None for what is no container, and for those that `mapped` walks by itself."""
    if type(value) in ATOMS or type(value) in (list, tuple, dict) or hasattr(type(value), "_make"):
        return None
    of_objects = isinstance(value, np.ndarray) and value.dtype == object and holds_complex(value)
    if isinstance(value, HoldsParts) or of_objects:
        return Opened("complex", None, list(full_parts(value)))
    if is_pandas(value) and value.ndim == 1:
        shell = sys.modules["pandas"].Series(0.0, value.index, name=value.name)
        return Opened("series", shell, _cells(value))
    if is_pandas(value):
        columns = {i: _cells(column) for i, (_, column) in enumerate(value.items())}
        return Opened("frame", (value.index, value.columns), columns)
    if hasattr(type(value), "m_as"):  # pint
        return Opened("units", (type(value), value.units), [value.magnitude])
    if isinstance(value, Mapping):
        shell = copy.copy(value) if isinstance(value, dict | UserDict) else {}
        shell.clear()
        return Opened("mapping", shell, dict(value))
    if isinstance(value, list | tuple | deque | UserList | set | frozenset | ValuesView):
        kept = type(value) in (deque, UserList, set, frozenset)
        return Opened("collection", type(value) if kept else list, list(value))
    if dataclasses.is_dataclass(type(value)) or isinstance(value, SimpleNamespace):
        names = [*getattr(value, "__dataclass_fields__", ()), *getattr(value, "__dict__", ())]
        parts = {name: getattr(value, name) for name in names if _is_own(value, name)}
        emptied = Opened("record", value, parts).closed(dict.fromkeys(parts))
        return Opened("record", emptied, parts)
    return None


def _is_own(record: object, name: str) -> bool:
    slots = [getattr(cls, "__slots__", ()) for cls in type(record).__mro__]
    in_slot = any(name in each for each in slots) and hasattr(record, name)
    return in_slot or name in getattr(record, "__dict__", ())


def _cells(column: Any) -> Any:
    if kind_of(column) is Kind.COLUMN:
        return column.array._uncertain
    return column.tolist() if column.dtype == object else column.to_numpy(copy=True)


def mapped(function: Callable[[Any], object], value: Any, close: bool = False) -> Any:
    """Apply `function` to the leaves of nested lists, tuples, dicts and opened containers."""
    if type(value) is dict:
        return {key: mapped(function, item, close) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)([mapped(function, item, close) for item in value])
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make([mapped(function, item, close) for item in value])
    if type(value) is Opened:
        parts = mapped(function, value.parts, close)
        return value.closed(parts) if close else Opened(value.kind, value.shell, parts)
    return function(value)


def opened_around(wanted: Callable[[Any], bool], value: Any, depth: int = _DEEPEST) -> Any:
    """The value, with each container opened that holds a `wanted` leaf."""

    def visit(leaf: Any) -> object:
        if not depth or (container := opened(leaf)) is None:
            return leaf
        container.parts, leaves = opened_around(wanted, container.parts, depth - 1), list[Any]()
        mapped(leaves.append, container.parts)
        return container if any(map(wanted, leaves)) else leaf

    return mapped(visit, value)
