"""A Series or a DataFrame as a list of columns."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..array import UncertainArray
from ..scalar import UncertainQuantity
from .numpy_functions import lifted

Table: TypeAlias = pd.Series | pd.DataFrame
Method: TypeAlias = Callable[..., Any]
DTYPE = "uncertain"
# The class that both derive from, found without its private module.
NDFrame: Any = next(cls for cls in pd.DataFrame.__mro__[1:] if issubclass(pd.Series, cls))
ORDINARY = frozenset({int, float, str, bool, slice, list, type(None)})
_OURS = (UncertainQuantity, UncertainArray)


def has_our_dtype(values: object) -> bool:
    return getattr(getattr(values, "dtype", None), "type", None) is UncertainQuantity


def holds_quantities(value: Any) -> bool:
    """Written for speed, since it is asked of plain tables too."""
    if not isinstance(value, NDFrame):
        return type(value) not in ORDINARY and _is_uncertain(value)
    for block in value._mgr.blocks:
        values = block.values
        if values.dtype.kind == "O" and _is_uncertain(values):
            return True
    return False


def _is_uncertain(values: Any) -> bool:
    """An object column is judged by its first row, so that one of text costs nothing."""
    if not isinstance(values, np.ndarray):
        return isinstance(values, _OURS) or has_our_dtype(values)
    if values.ndim < 2:
        return values.size > 0 and isinstance(values.item(0), UncertainQuantity)
    kinds = set(map(type, values[..., :1].flat)) if values.dtype.kind == "O" else ()
    return any(issubclass(kind, UncertainQuantity) for kind in kinds)


def as_array(values: Any) -> Any:
    """A column or a number as an uncertain array or a quantity; None if it is not numeric."""
    if getattr(getattr(values, "dtype", None), "kind", "f") not in "biufO":
        return None
    try:
        return lifted(pd.array(values, DTYPE) if np.ndim(values) else values)
    except (TypeError, ValueError):
        return None


def columns_of(table: Table) -> list[Any]:
    return [table._values] if table.ndim == 1 else list(table._iter_column_arrays())


def with_columns(table: Table, new: Mapping[int, Any]) -> Table:
    """A copy, with other values at some positions."""
    new = {i: pd.array(v, DTYPE) if isinstance(v, UncertainArray) else v for i, v in new.items()}
    if table.ndim == 1 and new:
        return table._constructor(new[0], index=table.index, name=table.name).__finalize__(table)
    table = table.copy()
    for position, values in new.items():
        table.isetitem(position, values)
    return table


def converted(table: Table, convert: Callable[[UncertainArray], Any]) -> Table:
    """The table, with something else in place of each uncertain column."""
    columns = enumerate(columns_of(table))
    return with_columns(table, {i: convert(lifted(c)) for i, c in columns if has_our_dtype(c)})


def spread(value: Any, table: Table, axis: object = None, level: object = None) -> list[Any]:
    """What each column of the table meets of an operand. What a label lacks is NaN."""
    width = 1 if table.ndim == 1 else table.shape[1]
    across = table.ndim == 2 and axis in (1, "columns")
    if isinstance(value, pd.DataFrame):
        same = value.index.equals(table.index) and value.columns.equals(table.columns)
        return columns_of(value if same else value.reindex_like(table))
    if isinstance(value, pd.Series):
        labels = table.columns if across else table.index
        value = (
            value if value.index.equals(labels) else value.reindex(labels, level=level)
        )._values
    elif isinstance(value, list | tuple | range | pd.Index):
        value = np.asanyarray(value)
    if (ndim := getattr(value, "ndim", 0)) == 2:
        return [value[:, i % value.shape[1]] for i in range(width)]
    return list(value) if across and ndim else [value] * width
