"""The methods of whole tables that pandas writes for floats alone."""

import copy
from typing import Any

import pandas as pd
from pandas.api.types import is_dict_like
from pandas.core.methods import describe, selectn
from pandas.io.formats.format import format_percentiles
from pandas.plotting import PlotAccessor

from ..scalar import UncertainQuantity
from .pandas_tables import (
    DTYPE,
    Method,
    Table,
    columns_of,
    converted,
    extend,
    has_our_dtype,
    holds_quantities,
    with_columns,
)

_ERROR_BARS = {"line": "yerr", "bar": "yerr", "barh": "xerr"}


def _operate(original: Method, frame: pd.DataFrame, other: Any, *args: Any, **options: Any) -> Any:
    """Plain columns lie in two-dimensional blocks, which cannot hold uncertain results."""
    if isinstance(other, UncertainQuantity):
        columns = enumerate(columns_of(frame))
        plain = {i: pd.array(c, DTYPE) for i, c in columns if c.dtype.kind in "biuf"}
        frame = with_columns(frame, plain)
    return original(frame, other, *args, **options)


def _describe(original: Method, series: pd.Series, percentiles: Any) -> pd.Series:
    if not has_our_dtype(series):
        return original(series, percentiles)
    labels = ["count", "mean", "std", "min", *format_percentiles(percentiles), "max"]
    values = [series.count(), series.mean(), series.std(), series.min()]
    values += [*series.quantile(percentiles), series.max()]
    return pd.Series(values, labels, DTYPE, series.name)


def _select(original: Method, selection: Any, method: str) -> Table:
    """`nlargest` and `nsmallest` go by the estimates, as sorting does."""
    table = selection.obj
    if not any(map(has_our_dtype, columns_of(table))):
        return original(selection, method)
    plain = copy.copy(selection)
    plain.obj = converted(table, lambda values: values.n).reset_index(drop=True)
    return table.iloc[original(plain, method).index]


def _round(
    original: Method, frame: pd.DataFrame, decimals: Any = 0, *args: Any, **more: Any
) -> Any:
    """Given decimals by column, pandas would pass over ours."""
    result = original(frame, decimals, *args, **more)
    if not (is_dict_like(decimals) and holds_quantities(frame)):
        return result
    named = enumerate(zip(frame.columns, columns_of(frame)))
    new = {
        i: c.round(decimals[name])
        for i, (name, c) in named
        if has_our_dtype(c) and name in decimals
    }
    return with_columns(result, new)


def _of_means(original: Method, table: Table, *args: Any, **options: Any) -> Any:
    if holds_quantities(table):
        table = converted(table, lambda values: values.means)
    return original(table, *args, **options)


def _plot(original: Method, accessor: PlotAccessor, *args: Any, **options: Any) -> Any:
    """The means, with a bar of one standard deviation where the kind of plot has bars."""
    table = accessor._parent
    if not any(map(has_our_dtype, columns_of(table))):
        return original(accessor, *args, **options)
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


def _transpose(original: Method, frame: pd.DataFrame, *args: Any, **options: Any) -> Any:
    """Mixed columns would become objects, whose maximum along a row goes by the estimates."""
    mixed = holds_quantities(frame) and all(t == DTYPE or t.kind in "iuf" for t in frame.dtypes)
    return original(frame.astype(DTYPE) if mixed else frame, *args, **options)


def install() -> None:
    extend(pd.DataFrame, "transpose", _transpose)
    extend(pd.DataFrame, "_dispatch_frame_op", _operate)
    extend(pd.DataFrame, "round", _round)
    extend(describe, "describe_numeric_1d", _describe)
    extend(selectn.SelectNSeries, "compute", _select)
    extend(selectn.SelectNFrame, "compute", _select)
    extend(PlotAccessor, "__call__", _plot)
    for owner, name in ((pd.Series, "hist"), (pd.DataFrame, "hist"), (pd.DataFrame, "boxplot")):
        extend(owner, name, _of_means)
