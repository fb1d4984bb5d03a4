"""`where`, `mask`, `clip` and assignment by a mask: on every draw, or else with a warning."""

import sys
import threading
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import no_default
from pandas.api.types import is_list_like
from pandas.core.generic import NDFrame
from pandas.core.indexing import _LocationIndexer

from ...answers import is_in_doubt
from ...base import warn
from ...graph.operations import CERTAIN
from .comparisons import compared
from .numpy_functions import FUNCTIONS
from .pandas_masks import as_compared, could_go_either_way, is_in_order, is_remembered, margins_for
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


def _where(original: Method, table: Table, cond: Any, *args: Any, **options: Any) -> Any:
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


def _clipped(table: Table, limits: list[tuple[np.ufunc, Any]], axis: object) -> dict[int, Any]:
    """By maximum and minimum, whose range is known. A missing limit is none."""
    new: dict[int, Any] = {}
    for bound, limit in limits:
        if limit is None or not (holds_quantities(table) or holds_quantities(limit)):
            continue
        for position, pair in enumerate(zip(columns_of(table), spread(limit, table, axis))):
            own, edge = map(as_array, pair) if any(map(holds_quantities, pair)) else (None, None)
            if own is not None and edge is not None:
                own = new.get(position, own)
                missing = np.broadcast_to(np.isnan(edge), own.shape)
                new[position] = bound(own, np.where(missing, own, edge) if missing.any() else edge)
    return new


def _clip_to_numbers(
    original: Method, table: Table, lower: Any, upper: Any, inplace: bool = False
) -> Any:
    if not (new := _clipped(table, [(np.maximum, lower), (np.minimum, upper)], None)):
        return original(table, lower, upper, inplace=inplace)
    return _finish(table, new, lambda copy: original(copy, lower, upper, inplace=inplace), inplace)


def _clip_to_one_limit(
    original: Method, table: Table, limit: Any, method: Method, axis: object, inplace: bool
) -> Any:
    bound = np.minimum if method.__name__ == "le" else np.maximum
    if not (new := _clipped(table, [(bound, limit)], 1 if axis is None else axis)):
        return original(table, limit, method, axis, inplace)
    return _finish(table, new, lambda copy: original(copy, limit, method, axis, inplace), inplace)


def _set_in_series(
    original: Method, series: pd.Series, key: Any, value: Any, *args: Any, **options: Any
) -> Any:
    """`s[mask] = value`, before pandas makes a bare ndarray of the mask."""
    if is_remembered(key) and holds_quantities(series):
        by_label = isinstance(value, pd.Series) or not is_list_like(value)
        if by_label and isinstance(key, pd.Series) and key.index.equals(series.index):
            return series._where(~key, value, inplace=True)
        if could_go_either_way(key):
            _warn_of_one_branch(*_ASSIGNMENT)
    return original(series, key, value, *args, **options)


def _set_in_frame(original: Method, frame: pd.DataFrame, key: Any, value: Any) -> Any:
    if is_remembered(key) and holds_quantities(frame) and could_go_either_way(key):
        _warn_of_one_branch(*_ASSIGNMENT)
    return original(frame, key, value)


def _set_by_location(original: Method, indexer: Any, key: Any, *args: Any) -> Any:
    found, table = original(indexer, key, *args), indexer.obj
    if is_remembered(rows := key[0] if isinstance(key, tuple) and key else key):
        if table.ndim == 2 and isinstance(found, tuple) and len(found) == 2:
            columns = found[1]  # a dict names a new one
            table = None if isinstance(columns, dict) else table.iloc[:, _flat(columns)]
        if holds_quantities(table) and could_go_either_way(rows):
            _warn_of_one_branch(*_ASSIGNMENT)
    return found


def _flat(positions: Any) -> Any:
    return positions if isinstance(positions, slice) else np.ravel(positions)


def _to_ndarray(original: Method, table: Table, *args: Any, **options: Any) -> Any:
    """`np.where(s > 0, s, 0)` never asks pandas or us: it only converts its arguments.

    So it is known by one call that converts both a mask and an uncertain column.
    """
    mask = is_remembered(table)
    if mask or holds_quantities(table):
        frame = sys._getframe(2)
        while _package(frame) == "numpy" and frame.f_back:
            frame = frame.f_back
        chooses = not {"where", "select"}.isdisjoint(frame.f_code.co_names)
        if chooses and _package(frame) not in ("pandas", "uncertain"):
            _note_conversion((frame.f_code, frame.f_lasti), table, mask)
    return original(table, *args, **options)


def _package(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "").partition(".")[0]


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


def install() -> None:
    extend(NDFrame, "_where", _where)
    extend(NDFrame, "_clip_with_scalar", _clip_to_numbers)
    extend(NDFrame, "_clip_with_one_bound", _clip_to_one_limit)
    extend(pd.Series, "_set_with_engine", _set_in_series)
    extend(pd.DataFrame, "_setitem_array", _set_in_frame)
    extend(_LocationIndexer, "_get_setitem_indexer", _set_by_location)
    for cls in (pd.Series, pd.DataFrame):
        extend(cls, "__array__", _to_ndarray)
    where, select = FUNCTIONS[np.where], FUNCTIONS[np.select]
    FUNCTIONS[np.where] = lambda condition, *branches: where(_with_margins(condition), *branches)
    FUNCTIONS[np.select] = lambda condlist, choicelist, default=0: select(
        [*map(_with_margins, condlist)], choicelist, default
    )
