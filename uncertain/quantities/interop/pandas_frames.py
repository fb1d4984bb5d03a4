"""The methods of whole tables that pandas writes for floats alone."""

import copy
from typing import Any

import pandas as pd
from pandas.api.types import is_dict_like
from pandas.plotting import PlotAccessor

from ..array import UncertainArray
from ..scalar import UncertainQuantity
from .pandas_masks import COMPARISONS, LOGIC, remember_comparison, remember_logic
from .pandas_tables import DTYPE, Method, Table, columns_of, converted, has_our_dtype, with_columns

_ERROR_BARS = {"line": "yerr", "bar": "yerr", "barh": "xerr"}


def has_our_columns(table: Any) -> bool:
    """Not those of objects."""
    return isinstance(table, Table) and any(map(has_our_dtype, columns_of(table)))


def is_our_plot(accessor: PlotAccessor) -> bool:
    return has_our_columns(getattr(accessor, "_parent", None))


def operate(original: Method, frame: pd.DataFrame, other: Any, op: Method, axis: Any = None) -> Any:
    """Arithmetic, comparison or logic, after pandas has aligned the operands."""
    if op.__name__ in LOGIC:
        result = original(frame, other, op, axis)
        remember_logic(result, LOGIC[op.__name__], (frame, other))
        return result
    if isinstance(other, UncertainQuantity):
        # Plain columns lie in two-dimensional blocks, which cannot hold uncertain results.
        columns = enumerate(columns_of(frame))
        plain = {i: pd.array(c, DTYPE) for i, c in columns if c.dtype.kind in "biuf"}
        frame = with_columns(frame, plain)
    result = original(frame, other, op, axis)
    if op in COMPARISONS:
        remember_comparison(result, op, (frame, other), axis)
    return result


def has_uncertain_blocks(frame: pd.DataFrame) -> bool:
    for block in frame._mgr.blocks:  # noqa: SIM110 (plain frames would feel a generator)
        if type(block.values) is UncertainArray:
            return True
    return False


def split_blocks(
    original: Method, frame: pd.DataFrame, result: Any, *args: Any, **more: Any
) -> Any:
    """The first operation of plain columns with a quantity begins before `operate` is in place."""
    columns = {
        position: pd.array(values, DTYPE) if isinstance(values, UncertainArray) else values
        for position, values in enumerate(columns_of(result))
    }
    return original(frame, pd.DataFrame(columns, result.index), *args, **more)


def describe(original: Method, series: pd.Series, percentiles: Any) -> pd.Series:
    labels = original(pd.Series([0.0]), percentiles).index
    values = [series.count(), series.mean(), series.std(), series.min()]
    values += [*series.quantile(percentiles), series.max()]
    return pd.Series(values, labels, DTYPE, series.name)


def select(original: Method, selection: Any, method: str) -> Table:
    """`nlargest` and `nsmallest` go by the estimates, as sorting does."""
    table = selection.obj
    plain = copy.copy(selection)
    plain.obj = converted(table, lambda values: values.n).reset_index(drop=True)
    return table.iloc[original(plain, method).index]


def rounded(
    original: Method, frame: pd.DataFrame, decimals: Any = 0, *args: Any, **more: Any
) -> Any:
    """Given decimals by column, pandas would pass over ours."""
    result = original(frame, decimals, *args, **more)
    if not is_dict_like(decimals):
        return result
    named = enumerate(zip(frame.columns, columns_of(frame)))
    new = {
        i: c.round(decimals[name])
        for i, (name, c) in named
        if has_our_dtype(c) and name in decimals
    }
    return with_columns(result, new)


def of_means(original: Method, table: Table, *args: Any, **options: Any) -> Any:
    return original(converted(table, lambda values: values.means), *args, **options)


def plot(original: Method, accessor: PlotAccessor, *args: Any, **options: Any) -> Any:
    """The means, with a bar of one standard deviation where the kind of plot has bars."""
    table = accessor._parent
    given = dict(zip(("x", "y", "kind") if table.ndim == 2 else ("kind",), args)) | options
    means = converted(table, lambda values: values.means)
    if options.get("backend", pd.options.plotting.backend) == "matplotlib":
        options = _error_bars(table, given) | options
    return original(PlotAccessor(means), *args, **options)


def _error_bars(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    def stds(column: pd.Series) -> Any:
        return converted(column, lambda v: v.stds).to_numpy() if has_our_dtype(column) else None

    def named(label: Any) -> Any:
        by_position = isinstance(label, int) and label not in table.columns
        return table.columns[label] if by_position else label

    kind, x, y = given.get("kind", "line"), given.get("x"), given.get("y")
    if kind == "scatter" and table.ndim == 2 and x is not None and y is not None:
        return {"xerr": stds(table[named(x)]), "yerr": stds(table[named(y)])}
    if kind not in _ERROR_BARS or given.get("stacked"):  # the bars of a stack would be the parts'
        return {}
    if table.ndim == 1:
        return {_ERROR_BARS[kind]: stds(table)}
    if y is not None and not isinstance(y, list | tuple | pd.Index):
        return {_ERROR_BARS[kind]: stds(table[named(y)])}
    shown = [(name, c) for name, c in table.items() if y is None or name in map(named, y)]
    labels = dict(zip(map(named, y), given["label"])) if y is not None and "label" in given else {}
    bars = {labels.get(name, name): stds(c) for name, c in shown if has_our_dtype(c)}
    return {_ERROR_BARS[kind]: bars}


def transpose(original: Method, frame: pd.DataFrame, *args: Any, **options: Any) -> Any:
    """Mixed columns would become objects, whose maximum along a row goes by the estimates."""
    numeric = all(t == DTYPE or t.kind in "iuf" for t in frame.dtypes)
    return original(frame.astype(DTYPE) if numeric else frame, *args, **options)
