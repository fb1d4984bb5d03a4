"""Boolean Series and DataFrames that remember what they compared.

pandas keeps only plain booleans, so a mask is given a buffer that also holds their margins. A mask
that pandas has copied or rearranged is marked, so that its use can warn.
"""

import operator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy import ndarray
from pandas.arrays import BooleanArray

from ...answers import is_in_doubt
from ...graph import Node
from ..coercion import operand
from ..event import both, certain, either, just_one, negated
from .comparisons import UFUNCS, Compared, compared
from .numpy_functions import lifted
from .pandas_tables import (
    ORDINARY,
    Method,
    NDFrame,
    Table,
    as_array,
    columns_of,
    holds_quantities,
    spread,
    with_columns,
)

COMPARISONS: dict[object, np.ufunc] = {
    operator.lt: np.less, operator.le: np.less_equal, operator.eq: np.equal,
    operator.gt: np.greater, operator.ge: np.greater_equal, operator.ne: np.not_equal,
}  # fmt: skip
# By the names of the operators that pandas passes, since the reflected ones are its own.
LOGIC = {
    "and_": both, "or_": either, "xor": just_one,
    "rand_": both, "ror_": either, "rxor": just_one,
}  # fmt: skip


class _Memory(NamedTuple):
    """Unless they are `in_order`, the margins only tell whether there is doubt."""

    margins: tuple[Node, ...]
    in_order: bool


class _Buffer(bytearray):
    """The booleans of a mask, column after column. Every view of them has it for its base."""

    address: int
    memories: list[_Memory | None]  # one for each column

    def memory_of(self, view: ndarray) -> _Memory | None:
        rows = len(self) // len(self.memories)
        first = view.ctypes.data - self.address
        last = first + (len(view) - 1) * view.strides[0]
        is_whole_column = first % rows == 0 and len(view) == rows == last - first + 1
        if is_whole_column:
            return self.memories[first // rows]
        touched = self.memories[min(first, last) // rows : max(first, last) // rows + 1]
        return _out_of_order(touched)


def _holder(values: Any) -> _Buffer | Compared | None:
    """What keeps the margins of an array of booleans, if anything does."""
    if type(values) is BooleanArray:
        values = values._data
    if type(values) is Compared:
        return None if values._margins is None else values
    while type(values) is ndarray:
        values = values.base
    return values if type(values) is _Buffer else None


def is_remembered(mask: Any) -> bool:
    """Written for speed, since it is asked of plain tables too."""
    if not isinstance(mask, NDFrame):
        return type(mask) not in ORDINARY and _holder(mask) is not None
    for block in mask._mgr.blocks:
        values = block.values
        while type(values) is ndarray:
            values = values.base
        if values is not None and (type(values) is _Buffer or _holder(values) is not None):
            return True
    return False


def _recall(column: Any) -> _Memory | None:
    holder = _holder(column)
    if holder is None or np.ndim(column) != 1 or not len(column):
        return None
    if isinstance(holder, Compared):
        return _Memory((operand(holder._margins),), True)
    return holder.memory_of(getattr(column, "_data", column))


def _all_recalled(mask: Any) -> list[_Memory]:
    if not is_remembered(mask):
        return []
    if isinstance(mask, Table):
        columns = columns_of(mask)
    else:
        columns = list(mask.T) if mask.ndim == 2 else [mask]
    return [memory for memory in map(_recall, columns) if memory]


def _out_of_order(memories: list[_Memory] | list[_Memory | None]) -> _Memory | None:
    margins = {id(margin): margin for each in memories if each for margin in each.margins}
    return _Memory(tuple(margins.values()), False) if margins else None


def _remember(mask: Table, memories: list[_Memory | None]) -> None:
    """Move the booleans of a table that was just made into a buffer, with those memories."""
    if not (any(memories) and len(mask) and _is_mask(mask)):
        return
    columns = columns_of(mask)
    if not all(isinstance(each, ndarray | BooleanArray) for each in columns):
        return
    buffer = _Buffer(len(mask) * len(columns))
    rows = ndarray((len(columns), len(mask)), bool, buffer)
    buffer.address, buffer.memories = rows.ctypes.data, memories
    moved: list[Any] = list(rows)
    for position, column in enumerate(columns):
        if isinstance(column, ndarray):
            rows[position] = np.asarray(column)
        else:
            rows[position] = column.to_numpy(bool, na_value=False)
            moved[position] = BooleanArray(rows[position], column.isna())
    fresh: Table
    if mask.ndim == 1:
        fresh = pd.Series(moved[0], mask.index, copy=False)
    elif all(isinstance(each, ndarray) for each in moved):
        # One block, which pandas has no cause to move later.
        fresh = pd.DataFrame(rows.T, mask.index, mask.columns, copy=False)
    else:
        fresh = pd.DataFrame(dict(enumerate(moved)), mask.index, copy=False)
        fresh.columns = mask.columns
    mask._update_inplace(fresh)


def _is_mask(table: Table) -> bool:
    return all(block.dtype.kind == "b" for block in table._mgr.blocks)


def is_in_order(mask: Any) -> bool:
    return all(memory.in_order for memory in _all_recalled(mask))


def could_go_either_way(mask: Any) -> bool:
    memory = _out_of_order(_all_recalled(mask))
    return memory is not None and any(map(is_in_doubt, memory.margins))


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


def remember_comparison(
    result: Table, op: object, sides: tuple[Any, Any], axis: object = None, in_order: bool = True
) -> None:
    """The `sides` have been aligned."""
    memories: list[_Memory | None] = []
    for pair in zip(*[spread(side, result, axis) for side in sides]):
        a, b = map(as_array, pair) if any(map(holds_quantities, pair)) else (None, None)
        if a is None or b is None:
            memories.append(None)
        else:
            margin = UFUNCS[COMPARISONS[op]](operand(a), operand(b))
            memories.append(_Memory((margin,), in_order))
    _remember(result, memories)


def remember_logic(result: Table, join: Method, masks: tuple[Any, ...]) -> None:
    memories = [memory for mask in masks for memory in _all_recalled(mask)]
    if not memories:
        return
    if all(memory.in_order for memory in memories) and all(_fits(m, result) for m in masks):
        by_column = zip(*[margins_for(mask, result, 1) for mask in masks])
        _remember(result, [_Memory((join(*map(operand, each)),), True) for each in by_column])
    else:
        _remember(result, [_out_of_order(memories)] * len(columns_of(result)))


def _fits(mask: Any, result: Table) -> bool:
    """Whether it holds booleans, each with a clear place in the result."""
    if not isinstance(mask, Table):
        return np.asanyarray(mask).dtype.kind == "b"
    return _is_mask(mask) and (all(a.is_unique for a in mask.axes) or mask._indexed_same(result))


def compare(original: Method, series: pd.Series, other: Any, op: object) -> pd.Series:
    result = original(series, other, op)
    remember_comparison(result, op, (series, other))
    return result


def compare_by_label(
    original: Method,
    series: pd.Series,
    other: pd.Series,
    op: object,
    level: object = None,
    fill_value: object = None,
) -> pd.Series:
    result = original(series, other, op, level=level, fill_value=fill_value)
    aligned = series.align(other, level=level)  # as pandas did, which also pairs repeated labels
    remember_comparison(result, op, aligned, in_order=fill_value is None)
    return result


def combine(original: Method, series: pd.Series, other: Any, op: Method) -> pd.Series:
    result = original(series, other, op)
    remember_logic(result, LOGIC[op.__name__], (series, other))
    return result


def combine_in_place(original: Method, mask: Table, other: Any, op: Method) -> Table:
    """pandas 2 would write the result over the old booleans, whose margins would stay."""
    result = op(mask, other)
    mask._update_inplace(result if result._indexed_same(mask) else result.reindex_like(mask))
    return mask


def finalize(
    original: Method, made: Table, other: Any, method: str | None = None, **options: Any
) -> Table:
    """pandas calls this on whatever it has made from an `other` table."""
    if _is_mask(made) and _is_mask(other):
        if method in ("__invert__", "__neg__"):
            remember_logic(made, negated, (other,))
        elif not is_remembered(made):
            _remember(made, [_out_of_order(_all_recalled(other))] * len(columns_of(made)))
    return original(made, other, method, **options)
