"""Copies of a user's data, which tell later whether it has changed."""

import copy
import dataclasses
import hashlib
import sys
import weakref
from collections import deque
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...base import Array
from ...graph import Node

ATOMS = frozenset(
    {float, int, bool, complex, str, bytes, type(None), range, *np.sctypeDict.values()}
    - {np.void, np.object_}
)
COLLECTIONS = (list, tuple, dict, set, deque, bytearray)
SMALL = 4096  # elements: so few are copied freely
_shared: "weakref.WeakValueDictionary[Hashable, Any]" = weakref.WeakValueDictionary()


class Atoms(list[object]):
    """Plain numbers and text, with nothing in them to follow."""


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def frozen(array: Array) -> Array:
    """A read-only copy. Of a big array there is one, for as long as it stays the same."""
    if array.flags.f_contiguous and not array.flags.c_contiguous:
        return frozen(array.T).T
    if array.size <= SMALL:
        return np.ndarray(array.shape, array.dtype, array.tobytes())
    key = array.ctypes.data, array.shape, array.strides, array.dtype
    kept = _shared.get(key)
    # `startswith` compares the memory in place.
    if kept is None or not kept.base.startswith(np.ascontiguousarray(array).view(np.uint8).data):
        kept = _shared[key] = np.ndarray(array.shape, array.dtype, array.tobytes())
    return kept


def content(value: Any) -> Any:
    """What a collection, an array or a table holds now: a list, or an array."""
    if isinstance(value, np.ma.MaskedArray):
        return [content(value.data), content(np.ma.getmaskarray(value))]
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return value.ravel().tolist()
        return np.asarray(value) if _is_read_only(value) else frozen(np.asarray(value))
    if is_pandas(value):
        columns = [value] if value.ndim == 1 else [column for _, column in value.items()]
        arrays = [part.to_numpy() for part in (*value.axes, *columns)]
        return [_labels(each) if each.dtype.hasobject else frozen(each) for each in arrays]
    items = [*value, *value.values()] if isinstance(value, dict) else value
    if len(items) > 64 and type(items) is list and (kept := _shared.get(id(value))) is not None:
        try:
            if kept == items:
                return kept
        except (TypeError, ValueError):  # it now holds what has no plain equality
            pass
    if not ATOMS.issuperset(map(type, items)):
        return list(items)
    kept = Atoms(items)
    if len(kept) > 64:
        _shared[id(value)] = kept
    return kept


def _labels(objects: Array) -> str:
    """As text, since a table makes its quantities and timestamps anew each time."""
    return repr([item._value if isinstance(item, Node) else item for item in objects.tolist()])


def _is_read_only(array: object) -> bool:
    while isinstance(array, np.ndarray):
        if array.flags.writeable:
            return False
        array = array.base
    return True


def same(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if type(a) is tuple:
        return len(a) == len(b) and all(map(same, a, b))
    return type(a) in ATOMS and bool(a == b or (a != a and b != b))


def same_content(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if type(a) is np.ndarray:
        if (a.shape, a.dtype) != (b.shape, b.dtype):
            return False
        in_one_place = a.size > SMALL and (a.ctypes.data, a.strides) == (b.ctypes.data, b.strides)
        return in_one_place or a.tobytes() == b.tobytes()
    if isinstance(a, list):
        return len(a) == len(b) and all(map(same_content, a, b))
    return same(a, b)


def mark(value: Any, deep: bool) -> str:
    """Text that is the same in another process. If `deep`, the value is a `content`."""
    if type(value) in ATOMS:
        return repr(value.item() if isinstance(value, np.generic) else value)
    if deep and type(value) is np.ndarray and not value.dtype.hasobject:
        return hashlib.sha256(value.tobytes()).hexdigest()
    if deep and isinstance(value, list):
        marks = [mark(item, type(item) is np.ndarray) for item in value]
        return hashlib.sha256(repr(marks).encode()).hexdigest()
    return getattr(value, "__name__", "") if callable(value) else ""


def is_data(value: object) -> bool:
    """Whether `copied` makes a copy of it."""
    record = dataclasses.is_dataclass(type(value))
    return record or isinstance(value, np.ndarray) or is_pandas(value)


def copied(value: Any, keep: bool, lend: bool, memo: dict[int, Any]) -> Any:
    """An argument, to `keep`, or from the kept one for a call, which may `lend` big arrays."""
    if type(value) in ATOMS:
        return value
    if isinstance(value, np.ndarray):
        big = type(value) in (np.ndarray, np.memmap) and value.size > SMALL
        big = big and not value.dtype.hasobject
        if big and keep:
            return frozen(value)
        if big and lend:
            value = value.view()
            value.flags.writeable = False  # pickling loses the flag
            return value
        return value.copy("K")
    if is_pandas(value):
        on_write = int(sys.modules["pandas"].__version__.split(".")[0]) >= 3
        return value.copy(deep=keep or not on_write)
    if id(value) in memo:
        return memo[id(value)]
    if dataclasses.is_dataclass(type(value)):
        twin = memo[id(value)] = copy.copy(value)
        held = getattr(twin, "__dict__", {})
        held.update({name: copied(item, keep, lend, memo) for name, item in held.items()})
        for name in value.__dataclass_fields__:
            if name not in held and hasattr(value, name):  # a slot
                object.__setattr__(twin, name, copied(getattr(value, name), keep, lend, memo))
        return twin
    if type(value) in (list, tuple, dict):
        items = value.values() if type(value) is dict else value
        if isinstance(next(iter(items), None), Node):
            return value  # results being collected: to copy them would take quadratic time
        memo[id(value)] = value  # ends a circle
        found = [copied(item, keep, lend, memo) for item in items]
        memo[id(value)] = dict(zip(value, found)) if type(value) is dict else type(value)(found)
        return memo[id(value)]
    return value
