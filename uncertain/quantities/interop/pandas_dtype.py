"""The pandas extension dtype "uncertain"."""

import operator
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from pandas.api.extensions import (
    ExtensionArray,
    ExtensionDtype,
    no_default,
    register_extension_dtype,
    take,
)
from pandas.api.indexers import check_array_indexer

from ...base import Array, Bools, Floats, callers, pickled_as
from ...formats.parsing import parse
from ..array import UncertainArray
from ..coercion import HoldsParts
from ..dropin import ufloat_fromstr
from ..scalar import UncertainQuantity
from . import pandas_wrappers
from .pandas_masks import as_compared, is_remembered
from .pandas_statistics import (
    ACCUMULATIONS,
    accumulated,
    interpolated,
    quantiles,
    reduced,
    reduced_by_group,
)
from .pandas_tables import DTYPE

_BOXES = (pd.Series, pd.Index, pd.DataFrame)
_BY_ESTIMATES, _BY_TRUTH = ("rank", "idxmin", "idxmax"), ("any", "all")


@pickled_as("uncertain dtype")
@register_extension_dtype
class UncertainDtype(ExtensionDtype):
    name = DTYPE
    type = UncertainQuantity
    na_value = np.nan
    _is_numeric = True

    @classmethod
    def construct_array_type(cls) -> object:
        return UncertainColumn

    def _get_common_dtype(self, dtypes: list[ExtensionDtype]) -> Self | None:
        return self if all(each == self or each.kind in "iuf" for each in dtypes) else None


def _unboxed(value: Any) -> Any:
    if isinstance(value, UncertainColumn):
        return value._uncertain
    if isinstance(getattr(value, "dtype", None), ExtensionDtype) and value.dtype.kind in "biuf":
        return value.to_numpy(float, na_value=np.nan)
    return np.nan if value is pd.NA or value is None else value


def _from_cell(cell: object) -> object:
    """A number written with no uncertainty is exact, where `ufloat_fromstr` would guess one."""
    if not isinstance(cell, str):
        return _unboxed(cell)
    if not cell.strip():
        return np.nan
    return parsed.value if (parsed := parse(cell)).bare else ufloat_fromstr(cell)


def _refuse_decimal_commas() -> None:
    options = callers.csv_options()
    if options.get("decimal", ".") != "." or options.get("thousands") not in (None, ","):
        raise ValueError(
            "the uncertain dtype reads only a decimal point: read the column as text, "
            'change its marks with .str.replace, and then call .astype("uncertain")'
        )


def _boxed(result: object) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_boxed, result))
    column = isinstance(result, UncertainArray) and result.ndim == 1
    return UncertainColumn(result) if column else result


def _or_missing(value: Any) -> object:
    return np.nan if np.isnan(value) else value


def _operator(function: Callable[..., object], reflected: bool = False) -> Any:
    def method(self: "UncertainColumn", other: object) -> object:
        if isinstance(other, _BOXES):
            return NotImplemented
        operands = (
            self._uncertain,
            as_compared(other) if is_remembered(other) else _unboxed(other),
        )
        return _boxed(function(*operands[:: -1 if reflected else 1]))

    return method


def _divmod(a: Any, b: Any) -> tuple[object, object]:
    return a // b, a % b


@pickled_as("uncertain column")
class UncertainColumn(ExtensionArray):
    """A one-dimensional `UncertainArray` for pandas. A NaN estimate is a missing value."""

    dtype = UncertainDtype()
    __array_priority__ = 1000
    _readonly = False

    def __init__(self, values: Any) -> None:
        if isinstance(values, HoldsParts):
            raise TypeError(
                "a column of the uncertain dtype is real: work with UncertainArray(column), and "
                "store .real and .imag"
            )
        self._uncertain = values
        pandas_wrappers.prepare_for_a_column()

    @classmethod
    def _from_sequence(cls, scalars: object, *, dtype: object = None, copy: bool = False) -> Self:
        values = _unboxed(scalars)
        kind = getattr(getattr(values, "dtype", None), "kind", "O")
        if kind == "b" and dtype is None:  # pandas 2 tries this on the results of `combine`
            raise TypeError("booleans are not quantities")
        if not isinstance(values, UncertainArray) and kind not in "biuf":
            values = [_from_cell(cell) for cell in values]
        return cls(UncertainArray(values))

    @classmethod
    def _from_sequence_of_strings(
        cls, strings: Iterable[str], *, dtype: object = None, copy: bool = False
    ) -> Self:
        _refuse_decimal_commas()
        return cls._from_sequence(strings)

    @classmethod
    def _from_scalars(cls, scalars: Iterable[object], *, dtype: object) -> Self:
        """What `map` or `agg` returned keeps this dtype only if it holds quantities."""
        if not any(isinstance(value, UncertainQuantity) for value in scalars):
            raise TypeError("the results are not quantities")
        return cls._from_sequence(scalars)

    @classmethod
    def _from_factorized(cls, values: Array, original: Self) -> Self:
        return cls._from_sequence(values)

    @classmethod
    def _concat_same_type(cls, to_concat: Iterable[Self]) -> Self:
        return cls(np.concatenate([column._uncertain for column in to_concat]))

    def __len__(self) -> int:
        return len(self._uncertain)

    def __getitem__(self, key: object) -> object:
        found = self._uncertain[check_array_indexer(self, key)]
        if isinstance(found, UncertainQuantity):
            return _or_missing(found)
        column = _boxed(found)
        if self._readonly and isinstance(key, slice):  # a view
            column._readonly = True
        return column

    def __setitem__(self, key: object, value: object) -> None:
        if self._readonly:
            raise ValueError("Cannot modify read-only array")
        self._uncertain[check_array_indexer(self, key)] = _unboxed(value)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("an uncertain column cannot become an ndarray without a copy")
        return np.where(self.isna(), np.nan, np.asarray(self._uncertain)).astype(dtype or object)

    def to_numpy(
        self, dtype: DTypeLike | None = None, copy: bool = False, na_value: object = no_default
    ) -> Array:
        """Always a copy, and so never read-only."""
        values: Array = np.asarray(self)
        if na_value is not no_default:
            values[self.isna()] = na_value
        return values.astype(dtype or object, copy=False)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, _BOXES) for each in inputs):
            return NotImplemented
        return _boxed(getattr(ufunc, method)(*map(_unboxed, inputs), **options))

    @property
    def nbytes(self) -> int:
        return 16 * len(self)

    def isna(self) -> Bools:
        return np.isnan(self._uncertain)

    def copy(self) -> "UncertainColumn":
        return UncertainColumn(self._uncertain.copy())

    def take(self, indices: Array, *, allow_fill: bool = False, fill_value: object = None) -> Self:
        positions = take(np.arange(len(self)), indices, allow_fill=allow_fill, fill_value=len(self))
        filled = (positions == len(self)).any()
        values = np.append(self._uncertain, _unboxed(fill_value)) if filled else self._uncertain
        return type(self)(values[positions])

    def _values_for_argsort(self) -> Floats:
        return self._uncertain.n

    def _values_for_json(self) -> Array:
        """Text, as in a CSV file."""
        return np.array([str(q) if q is not np.nan else None for q in self], object)

    def value_counts(self, dropna: bool = True) -> pd.Series:
        """Of the same random variable."""
        counts = pd.Series(np.asarray(self)).value_counts(sort=False, dropna=dropna)
        return counts.set_axis(counts.index.astype(self.dtype))

    def _formatter(self, boxed: bool = False) -> Callable[[object], str]:
        return str

    def round(self, decimals: int = 0, *args: object, **options: object) -> object:
        return _boxed(np.round(self._uncertain, decimals))

    def interpolate(
        self, *, method: str, axis: int, index: pd.Index, copy: bool, **limits: object
    ) -> object:
        result = interpolated(self._uncertain, method, index, **limits)
        if copy:
            return _boxed(result)
        self[:] = result
        return self

    @property
    def _one_group(self) -> tuple[Array, int]:
        return np.zeros(len(self), np.intp), 1

    def _plain(self, how: str) -> ExtensionArray:
        """The floats that order and truth go by."""
        values = self._uncertain.n if how in _BY_ESTIMATES else 1.0 * np.asarray(self != 0)
        return pd.arrays.FloatingArray(values, self.isna())

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **options: int
    ) -> object:
        if name in _BY_TRUTH:
            truth = getattr(np, name)(np.asarray(self != 0)[~(self.isna() & skipna)])
            return np.array([truth]) if keepdims else truth
        if name in ("argmin", "argmax", "count"):
            found = np.sum(~self.isna()) if name == "count" else getattr(self, name)(skipna=skipna)
            return np.array([found]) if keepdims else found
        result = reduced(self._uncertain, name, skipna, **options)
        return self._from_sequence([result]) if keepdims else _or_missing(result)

    def _accumulate(self, name: str, *, skipna: bool = True, **options: object) -> object:
        return _boxed(accumulated(self._uncertain, name, *self._one_group, skipna))

    def _quantile(self, qs: Floats, interpolation: str) -> object:
        return _boxed(quantiles(self._uncertain, qs, interpolation, *self._one_group))

    def _groupby_quantile(
        self,
        *,
        qs: Floats,
        interpolation: str,
        ids: Array,
        ngroups: int,
        starts: Array,
        ends: Array,
    ) -> object:
        """The rows come sorted by group."""
        groups = np.full(len(self), -1)
        for group, (start, end) in enumerate(zip(starts, ends)):
            groups[start:end] = group
        return _boxed(quantiles(self._uncertain, qs, interpolation, groups, ngroups))

    def _groupby_op(self, *, how: str, ids: Array, ngroups: int, **options: Any) -> object:
        if how in _BY_ESTIMATES + _BY_TRUTH:
            found = self._plain(how)._groupby_op(how=how, ids=ids, ngroups=ngroups, **options)
            if how in _BY_TRUTH:
                return found.to_numpy(bool, na_value=True)  # as a float's NaN is
            return found.to_numpy(float, na_value=np.nan) if how == "rank" else found
        skipna = options.get("skipna", True)
        if how in ACCUMULATIONS:
            return _boxed(accumulated(self._uncertain, how, ids, ngroups, skipna))
        rules = skipna, options["min_count"], options.get("ddof", 1)
        return _boxed(reduced_by_group(self._uncertain, how, ids, ngroups, *rules))

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, True)
    __pow__, __rpow__ = _operator(operator.pow), _operator(operator.pow, True)
    __mod__, __rmod__ = _operator(operator.mod), _operator(operator.mod, True)
    __floordiv__, __rfloordiv__ = _operator(operator.floordiv), _operator(operator.floordiv, True)
    __divmod__, __rdivmod__ = _operator(_divmod), _operator(_divmod, True)
    __eq__, __ne__ = _operator(operator.eq), _operator(operator.ne)
    __lt__, __le__ = _operator(operator.lt), _operator(operator.le)
    __gt__, __ge__ = _operator(operator.gt), _operator(operator.ge)

    def __neg__(self) -> object:
        return _boxed(-self._uncertain)

    def __pos__(self) -> object:
        return self.copy()

    def __abs__(self) -> object:
        return _boxed(abs(self._uncertain))


def to_numpy(self: UncertainArray) -> UncertainColumn:
    """A one-dimensional array as a pandas column. pandas calls this; for an ndarray, see `astype`.

    Returns
    -------
    pandas.api.extensions.ExtensionArray
        A copy, of the dtype "uncertain".

    Examples
    --------
    >>> import uncertain as un
    >>> import pandas as pd
    >>> print(pd.Series(un.normal([1, 2], 0.1).to_numpy()).dtype)
    uncertain
    """
    return UncertainColumn(self.copy())


def _kind_of_array(self: UncertainArray) -> str | None:
    """pandas has no public way for a foreign array to name its dtype.

    It unwraps one of this kind by `to_numpy`, so that Series(array) is a column, not objects.
    """
    return "npy_extension" if self.ndim == 1 else None


def _kind_of_quantity(self: UncertainQuantity) -> None:
    """None. But pandas is about to make a column of it, or to work on one with it."""
    pandas_wrappers.install()


# pandas asks whatever it is handed for its `_typ`.
UncertainArray._typ = property(_kind_of_array)  # type: ignore[attr-defined]
UncertainQuantity._typ = property(_kind_of_quantity)  # type: ignore[attr-defined]
UncertainArray.to_numpy = to_numpy  # type: ignore[attr-defined]
