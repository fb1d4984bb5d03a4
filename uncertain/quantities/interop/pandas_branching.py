"""`where`, `mask`, `clip` and assignment by a mask: on every draw, or else with a warning."""

import threading
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import no_default
from pandas.api.types import is_list_like

from ...answers import is_in_doubt
from ...base import callers, warn
from ...graph.operations import CERTAIN
from .comparisons import compared
from .numpy_functions import FUNCTIONS
from .pandas_masks import as_compared, could_go_either_way, is_in_order, is_remembered, margins_for
from .pandas_tables import (
    Method,
    Table,
    as_array,
    columns_of,
    holds_quantities,
    spread,
    with_columns,
)

_ASSIGNMENT = "this assignment", "write s = s.mask(s < limit, value)"
_COPIED_MASK = (
    "a mask that was copied or rearranged",
    "use the comparison as it is, or combined by & | ~",
)
_converted = threading.local()
_finishing = ContextVar("uncertain.finishing", default=False)


def _warn_of_one_branch(what: str, cure: str) -> None:
    warn(
        f"{what} goes by the estimates, but the comparison could go either way. To branch on every "
        f"draw, {cure}; to keep to the estimates, compare unumpy.nominal_values(s)"
    )


def _finish(table: Table, new: dict[int, Any], by_pandas: Method, inplace: bool) -> Any:
    """pandas does the other columns and checks the arguments, on a copy with the `new` ones."""
    copy = with_columns(table, new)
    token = _finishing.set(True)  # so that its inner calls of `where` neither branch nor warn
    try:
        returned = by_pandas(copy)
    finally:
        _finishing.reset(token)
    result = with_columns(copy if inplace else returned, new)
    if not inplace:
        return result
    table._update_inplace(result)
    return None if returned is None else table


def where(original: Method, table: Table, cond: Any, *args: Any, **options: Any) -> Any:
    cond = cond(table) if callable(cond) else cond
    if not is_remembered(cond) or _finishing.get():
        return original(table, cond, *args, **options)
    if not is_in_order(cond):
        if could_go_either_way(cond):
            _warn_of_one_branch(*_COPIED_MASK)
        return original(table, cond, *args, **options)
    given = dict(zip(("other", "inplace", "axis", "level"), args)) | options
    other, axis, inplace = given.get("other"), given.get("axis"), bool(given.get("inplace"))
    others = spread(other, table, axis, given.get("level"))
    new = {}
    for position, (margins, own, replacement) in enumerate(
        zip(margins_for(cond, table, axis, absent=inplace), columns_of(table), others)
    ):
        if (found := _branched(margins, own, replacement)) is not None:
            new[position] = found
    return _finish(table, new, lambda copy: original(copy, cond, *args, **options), inplace)


def _branched(margins: Any, own: Any, other: Any) -> Any:
    """One column; None leaves it to pandas."""
    other = np.nan if other is None or other is no_default or other is pd.NA else other
    if (np.abs(margins.n) == CERTAIN).all():
        return None
    if not (holds_quantities(own) or holds_quantities(other)):
        if own.dtype.kind in "iuf" and is_in_doubt(margins._node):
            _warn_of_one_branch("a column of plain numbers", 'give it .astype("uncertain")')
        return None
    if (own := as_array(own)) is None or (other := as_array(other)) is None:
        return None
    # A value cannot be missing in only some of the draws.
    holds, lacks = margins.n > 0, np.isnan(own) | np.isnan(other)
    if (one_sided := np.isnan(own) ^ np.isnan(other)).any() and is_in_doubt(
        margins[one_sided]._node
    ):
        _warn_of_one_branch("whether a value is missing", "give both branches a number")
    margins = np.where(lacks, np.where(holds, CERTAIN, -CERTAIN), margins)
    return np.where(compared(holds, margins), own, other)


def clip_to_numbers(
    original: Method, table: Table, lower: Any, upper: Any, inplace: bool = False
) -> Any:
    """By maximum and minimum, whose range is known. pandas would branch, whose range is not."""
    new = {}
    for position, column in enumerate(columns_of(table)):
        if holds_quantities(column) and (values := as_array(column)) is not None:
            values = values if lower is None else np.maximum(values, lower)
            new[position] = values if upper is None else np.minimum(values, upper)
    return _finish(table, new, lambda copy: original(copy, lower, upper, inplace=inplace), inplace)


def set_in_series(
    original: Method, series: pd.Series, key: Any, value: Any, *args: Any, **options: Any
) -> Any:
    """`s[mask] = value`, before pandas makes a bare ndarray of the mask."""
    if holds_quantities(series):
        by_label = isinstance(value, pd.Series) or not is_list_like(value)
        if by_label and isinstance(key, pd.Series) and key.index.equals(series.index):
            return series._where(~key, value, inplace=True)
        if could_go_either_way(key):
            _warn_of_one_branch(*_ASSIGNMENT)
    return original(series, key, value, *args, **options)


def set_in_frame(original: Method, frame: pd.DataFrame, key: Any, value: Any) -> Any:
    if holds_quantities(frame) and could_go_either_way(key):
        _warn_of_one_branch(*_ASSIGNMENT)
    return original(frame, key, value)


def set_by_location(original: Method, indexer: Any, key: Any, *args: Any) -> Any:
    found, table = original(indexer, key, *args), indexer.obj
    rows = key[0] if isinstance(key, tuple) else key
    if table.ndim == 2 and isinstance(found, tuple) and len(found) == 2:
        columns = found[1]  # a dict names a new one
        table = None if isinstance(columns, dict) else table.iloc[:, _flat(columns)]
    if holds_quantities(table) and could_go_either_way(rows):
        _warn_of_one_branch(*_ASSIGNMENT)
    return found


def _flat(positions: Any) -> Any:
    return positions if isinstance(positions, slice) else np.ravel(positions)


def to_ndarray(original: Method, table: Table, *args: Any, **options: Any) -> Any:
    """`np.where(s > 0, s, 0)` is known as one call that converts a mask and an uncertain column."""
    if (call := callers.choosing_call()) is not None:
        _note_conversion(call, table, is_remembered(table))
    return original(table, *args, **options)


def _note_conversion(call: object, table: Table, mask: bool) -> None:
    if getattr(_converted, "call", None) != call:
        _converted.call, _converted.kinds = call, set()
    if not mask or could_go_either_way(table):
        _converted.kinds.add(mask)
    if len(_converted.kinds) == 2:
        _converted.call = None
        _warn_of_one_branch("np.where of pandas columns", "write s.where(s > limit, other)")


def _with_margins(condition: Any) -> Any:
    """A pandas mask for `np.where` and `np.select`, where a branch has brought them to us."""
    if not (isinstance(condition, Table) and is_remembered(condition)):
        return condition
    if not is_in_order(condition) and could_go_either_way(condition):
        _warn_of_one_branch(*_COPIED_MASK)
    columns = [as_compared(column) for column in columns_of(condition)]
    return columns[0] if condition.ndim == 1 else np.column_stack(columns)


_numpy_where, _numpy_select = FUNCTIONS[np.where], FUNCTIONS[np.select]
FUNCTIONS[np.where] = lambda condition, *branches: _numpy_where(_with_margins(condition), *branches)
FUNCTIONS[np.select] = lambda condlist, choicelist, default=0: _numpy_select(
    [*map(_with_margins, condlist)], choicelist, default
)
