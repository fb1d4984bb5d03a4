"""Copies of a user's data."""

import copy
import dataclasses
import sys
import weakref
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...base import Array
from ...graph import Node

ATOMS = frozenset(
    {float, int, bool, complex, str, bytes, type(None), range, *np.sctypeDict.values()}
    - {np.void, np.object_}
)
SMALL = 4096  # elements: so few are copied freely
_shared: "weakref.WeakValueDictionary[Hashable, Any]" = weakref.WeakValueDictionary()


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


def is_data(value: object) -> bool:
    """Whether `copied` makes a copy of it."""
    record = dataclasses.is_dataclass(type(value))
    return record or isinstance(value, np.ndarray) or is_pandas(value)


def is_big(value: Any) -> bool:
    if type(value) not in (np.ndarray, np.memmap):
        return False
    return value.size > SMALL and not value.dtype.hasobject


def copied(value: Any, keep: bool, lend: bool, memo: dict[int, Any]) -> Any:
    """An argument, to `keep`, or from the kept one for a call, which may `lend` big arrays."""
    if type(value) in ATOMS:
        return value
    if isinstance(value, np.ndarray):
        big = is_big(value)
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
