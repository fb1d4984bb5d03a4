"""Boolean Series and DataFrames that remember what they compared.

pandas keeps only plain booleans, so the margins are kept here, for as long as the booleans' memory
lives. A mask that pandas has copied or rearranged is marked, so that its use can warn.
"""

import weakref
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.core.generic import NDFrame

from ...answers import is_in_doubt
from ...graph import Node
from ..coercion import operand
from ..event import both, certain, either, just_one, negated
from .comparisons import UFUNCS, Compared, compared
from .numpy_functions import lifted
from .pandas_tables import (
    Method,
    Table,
    as_array,
    columns_of,
    extend,
    holds_quantities,
    spread,
    with_columns,
)

_COMPARISONS = {
    "lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal,
    "eq": np.equal, "ne": np.not_equal,
}  # fmt: skip
_LOGIC = {"and": both, "or": either, "xor": just_one}


class _Memory(NamedTuple):
    """Unless they are `in_order`, the margins only tell whether there is doubt."""

    margins: tuple[Node, ...]
    in_order: bool


_memories: dict[object, _Memory] = {}


def _booleans(column: Any) -> Any:
    """The ndarray of a plain or a nullable boolean column; None for anything else."""
    values = column._data if isinstance(column, pd.arrays.BooleanArray) else column
    fits = isinstance(values, np.ndarray) and values.dtype == bool and values.ndim == 1
    return values if fits and len(values) else None


def _place(values: np.ndarray) -> object:
    return values.ctypes.data, len(values), values.strides[0] * (len(values) > 1)


def _remember(column: Any, memory: _Memory) -> None:
    if (values := _booleans(column)) is not None:
        owner = values
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        _memories[_place(values)] = memory
        weakref.finalize(owner, _memories.pop, _place(values), None)


def _recall(column: Any) -> _Memory | None:
    if (values := _booleans(column)) is None:
        return None
    if isinstance(values, Compared) and values._margins is not None:
        return _Memory((values._margins._node,), True)
    return _memories.get(_place(values))


def _all_recalled(mask: Any) -> list[_Memory]:
    if not _memories and not isinstance(mask, Compared):
        return []
    if isinstance(mask, Table):
        columns = columns_of(mask) if any(b.dtype.kind == "b" for b in mask._mgr.blocks) else []
    else:
        columns = list(mask.T) if isinstance(mask, Compared) and mask.ndim == 2 else [mask]
    return [memory for column in columns if (memory := _recall(column))]


def _out_of_order(memories: list[_Memory]) -> _Memory:
    return _Memory(tuple({id(m): m for each in memories for m in each.margins}.values()), False)


def is_remembered(mask: Any) -> bool:
    return bool(_all_recalled(mask))


def is_in_order(mask: Any) -> bool:
    return all(memory.in_order for memory in _all_recalled(mask))


def could_go_either_way(mask: Any) -> bool:
    return any(map(is_in_doubt, _out_of_order(_all_recalled(mask)).margins))


def as_compared(column: Any) -> Any:
    """A column of booleans as an ndarray, with its margins if they are known."""
    holds = np.array(pd.array(column, "boolean").fillna(False), bool)
    memory = _recall(column)
    return compared(holds, memory.margins[0]) if memory and memory.in_order else holds


def margins_for(mask: Any, table: Table, axis: object = None, absent: bool = False) -> list[Any]:
    """The mask's margins for each column of a table; a label that it lacks is `absent`."""

    def margins(column: Any) -> Any:
        holds = as_compared(column) if np.ndim(column) == 1 else column
        return lifted(holds._margin if isinstance(holds, Compared) else certain(holds))

    if isinstance(mask, Table):
        mask = with_columns(mask, dict(enumerate(map(margins, columns_of(mask)))))
    else:
        mask = margins(mask)
    found = [as_array(each) + np.zeros(len(table)) for each in spread(mask, table, axis)]
    return [np.where(np.isnan(each), certain(absent), each) for each in found]


def _settled(mask: Table) -> Table:
    """A frame's booleans in one plain block, which pandas has no cause to move later."""
    if mask.ndim == 1:
        return mask
    if all(block.dtype == np.bool_ for block in mask._mgr.blocks):
        holds = np.array(mask.to_numpy(bool), order="F")
        fresh = mask._constructor(holds, mask.index, mask.columns, copy=False)
        return NDFrame.__finalize__(fresh, mask)  # pandas' own, which marks nothing
    return mask.copy()


def _comparison(ufunc: np.ufunc, original: Method, table: Table, *args: Any, **options: Any) -> Any:
    result = original(table, *args, **options)
    if result is NotImplemented or not any(
        map(holds_quantities, (table, *args, *options.values()))
    ):
        return result
    names = ("axis", "level") if table.ndim == 2 else ("level", "fill_value")
    given = dict(zip(("other", *names), args)) | options
    other, axis, level = given["other"], given.get("axis", "columns"), given.get("level")
    if isinstance(other, Table):  # as pandas did, which also pairs labels that repeat
        along = None if other.ndim == table.ndim else axis
        table, other = table.align(other, axis=along, level=level)
    result = _settled(result)
    sides = [spread(side, result, axis, level) for side in (table, other)]
    for column, *pair in zip(columns_of(result), *sides):
        if any(map(holds_quantities, pair)):
            a, b = map(as_array, pair)
            if a is not None and b is not None:
                margin = UFUNCS[ufunc](operand(a), operand(b))
                _remember(column, _Memory((margin,), given.get("fill_value") is None))
    return result


def _logic(join: Method, original: Method, *masks: Any, **options: Any) -> Any:
    result = original(*masks, **options)
    memories = [memory for mask in masks for memory in _all_recalled(mask)]
    if not memories or result is NotImplemented:
        return result
    columns = columns_of(result := _settled(result))
    if all(memory.in_order for memory in memories) and all(_fits(m, result) for m in masks):
        for column, *margins in zip(columns, *[margins_for(m, result, 1) for m in masks]):
            _remember(column, _Memory((join(*map(operand, margins)),), True))
    else:
        for column in columns:
            _remember(column, _out_of_order(memories))
    return result


def _logic_in_place(name: str, original: Method, mask: Table, other: Any) -> Any:
    """pandas 2 writes the result over the old booleans."""
    if not (is_remembered(mask) or is_remembered(other)):
        return original(mask, other)
    result = getattr(mask, name)(other)
    mask._update_inplace(result if result._indexed_same(mask) else result.reindex_like(mask))
    return mask


def _fits(mask: Any, result: Table) -> bool:
    """Whether it holds booleans, each with a clear place in the result."""
    if not isinstance(mask, Table):
        return np.asanyarray(mask).dtype.kind == "b"
    return _is_mask(mask) and (all(a.is_unique for a in mask.axes) or mask._indexed_same(result))


def _finalize(original: Method, made: Table, /, *args: Any, **options: Any) -> Any:
    """pandas calls this on whatever it has made from another table."""
    source = args[0] if args else options.get("other")
    if _memories and isinstance(source, Table) and _is_mask(source) and _is_mask(made):
        memories = _all_recalled(source)
        for column in columns_of(made) if memories and not is_remembered(made) else ():
            _remember(column, _out_of_order(memories))
    return original(made, *args, **options)


def _is_mask(table: Table) -> bool:
    return all(block.dtype.kind == "b" for block in table._mgr.blocks)


def install() -> None:
    for cls in (pd.Series, pd.DataFrame):
        for name, ufunc in _COMPARISONS.items():
            extend(cls, name, partial(_comparison, ufunc))
            extend(cls, f"__{name}__", partial(_comparison, ufunc))
        for name, join in _LOGIC.items():
            extend(cls, f"__{name}__", partial(_logic, join))
            extend(cls, f"__r{name}__", partial(_logic, join))
            extend(cls, f"__i{name}__", partial(_logic_in_place, f"__{name}__"))
        for name in ("__invert__", "__neg__"):
            extend(cls, name, partial(_logic, negated))
        extend(cls, "__finalize__", _finalize)
