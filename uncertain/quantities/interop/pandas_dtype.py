"""The pandas extension dtype "uncertain"."""

import operator
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from pandas.api.extensions import ExtensionArray, ExtensionDtype, register_extension_dtype, take
from pandas.api.indexers import check_array_indexer

from ...base import Array, Bools, Floats, pickled_as
from ..array import UncertainArray
from ..dropin import ufloat_fromstr
from ..scalar import UncertainQuantity

_BOXES = (pd.Series, pd.Index, pd.DataFrame)
_REDUCTIONS = ("sum", "mean", "prod", "min", "max")


@pickled_as("uncertain dtype")
@register_extension_dtype
class UncertainDtype(ExtensionDtype):
    name = "uncertain"
    type = UncertainQuantity
    na_value = np.nan
    _is_numeric = True

    @classmethod
    def construct_array_type(cls) -> object:
        return UncertainColumn

    def _get_common_dtype(self, dtypes: list[ExtensionDtype]) -> Self | None:
        return self if all(each == self or each.kind in "iuf" for each in dtypes) else None


def _unboxed(value: object) -> Any:
    if isinstance(value, UncertainColumn):
        return value._uncertain
    return np.nan if value is pd.NA or value is None else value


def _boxed(result: object) -> object:
    column = isinstance(result, UncertainArray) and result.ndim == 1
    return UncertainColumn(result) if column else result


def _operator(function: Callable[..., object], reflected: bool = False) -> Any:
    def method(self: "UncertainColumn", other: object) -> object:
        if isinstance(other, _BOXES):
            return NotImplemented
        operands = (self._uncertain, _unboxed(other))
        return _boxed(function(*operands[:: -1 if reflected else 1]))

    return method


@pickled_as("uncertain column")
class UncertainColumn(ExtensionArray):
    """A one-dimensional `UncertainArray` for pandas. A NaN estimate is a missing value."""

    dtype = UncertainDtype()
    __array_priority__ = 1000

    def __init__(self, values: Any) -> None:
        self._uncertain = values

    @classmethod
    def _from_sequence(cls, scalars: object, *, dtype: object = None, copy: bool = False) -> Self:
        values = _unboxed(scalars)
        if not isinstance(values, UncertainArray) and getattr(values, "dtype", None) != np.float64:
            values = [ufloat_fromstr(v) if isinstance(v, str) else _unboxed(v) for v in values]
        return cls(UncertainArray(values))

    @classmethod
    def _from_sequence_of_strings(
        cls, strings: Iterable[str], *, dtype: object = None, copy: bool = False
    ) -> Self:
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
        missing = isinstance(found, UncertainQuantity) and np.isnan(found.n)
        return np.nan if missing else _boxed(found)

    def __setitem__(self, key: object, value: object) -> None:
        self._uncertain[check_array_indexer(self, key)] = _unboxed(value)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.where(self.isna(), np.nan, np.asarray(self._uncertain)).astype(dtype or object)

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

    def _formatter(self, boxed: bool = False) -> Callable[[object], str]:
        return str

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **options: int
    ) -> object:
        if name not in _REDUCTIONS:
            raise TypeError(f"{name} is not supported for the uncertain dtype")
        values = self._uncertain[~self.isna()] if skipna else self._uncertain
        enough = len(values) >= max(options.get("min_count", 0), name not in ("sum", "prod"))
        result = getattr(np, name)(values) if enough else np.nan
        return self._from_sequence([result]) if keepdims else result

    def _accumulate(self, name: str, *, skipna: bool = True, **options: object) -> object:
        if name != "cumsum":
            raise TypeError(f"{name} is not supported for the uncertain dtype")
        skipped = self.isna() & skipna
        return _boxed(np.where(skipped, np.nan, np.cumsum(np.where(skipped, 0.0, self._uncertain))))

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, True)
    __pow__, __rpow__ = _operator(operator.pow), _operator(operator.pow, True)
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


# pandas has no public way for a foreign array to name its dtype. It unwraps anything marked like
# this through `to_numpy`, which is what lets Series(array) be a column and not boxed objects.
UncertainArray._typ = property(lambda self: "npy_extension" if self.ndim == 1 else None)  # type: ignore[attr-defined]
UncertainArray.to_numpy = to_numpy  # type: ignore[attr-defined]
