"""The matrix class of `uncertainties.unumpy`, as a thin cover over an array."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base import Array, Reduced, checks, restore, restores
from ..graph import Node, value_of
from ..quantities.array import Operand, UncertainArray
from ..quantities.coercion import HoldsArray, operand

_AS_ON_AN_ARRAY = "shape ndim size dtype flat item tolist copy transpose dot means stds interval"


def _bare(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_bare, value))
    if isinstance(value, np.matrix):
        return np.asarray(value)
    return value._array if isinstance(value, matrix) else value


def _covered(value: Any) -> Any:
    return matrix(value, copy=False) if type(value) is UncertainArray and value.ndim == 2 else value


def _on_arrays(function: Callable[..., object]) -> Callable[..., Any]:
    return lambda *args, **options: _covered(function(*_bare(args), **options))


def _both_ways(function: Callable[[Any, Any], object]) -> tuple[Callable[..., Any], ...]:
    return _on_arrays(function), _on_arrays(lambda right, left: function(left, right))


def _product(left: Any, right: Any) -> object:
    """As for `numpy.matrix`: a vector counts as a row, and a single number scales."""
    if not all(np.ndim(value_of(operand(side))) for side in (left, right)):
        return left * right
    return matrix(left)._array @ matrix(right)._array


def _in_place(function: Callable[[matrix, Any], Operand]) -> Callable[..., matrix]:
    def method(self: matrix, other: object) -> matrix:
        self[...] = function(self, other)
        return self

    return method


@restores("matrix")
class matrix(HoldsArray):
    """A matrix of quantities, on which `*` and `**` are the matrix product and power.

    It has the operators and the indexing of `numpy.matrix`. For anything else, take the array `A`.

    Parameters
    ----------
    data : array_like of floats or quantities, or str
        The rows, or text such as "1 2; 3 4". A vector becomes one row.
    dtype : dtype, optional
        Has no effect: the elements are quantities.
    copy : bool, default True
        If false, the matrix shares its elements with an `UncertainArray`.

    Examples
    --------
    >>> import uncertain as un
    >>> m = un.unumpy.matrix([[un.ufloat(2, 0.1), 1], [0, 1]])
    >>> print((m * m).nominal_values[0], (m * m).std_devs[0])
    [[4. 3.]] [[0.4 0.1]]
    """

    __slots__ = ("_array",)
    # An ndarray's `*` must hand over to `__rmul__`. As a ufunc it would be elementwise.
    __array_ufunc__ = None

    def __init__(self, data: Operand | matrix | str, dtype: object = None, copy: bool = True):
        rows = _bare(np.matrix(data) if isinstance(data, str) else data)
        if copy or not isinstance(rows, UncertainArray):
            rows = UncertainArray(rows if np.ndim(value_of(operand(rows))) else [rows])
        if rows.ndim > 2:
            raise ValueError(f"a matrix has two axes, not the shape {rows.shape}")
        self._array: UncertainArray = rows if rows.ndim == 2 else rows.reshape(1, -1)

    @property
    def _node(self) -> Node:
        return self._array._node

    @property
    def A(self) -> UncertainArray:
        """The same elements as an array, on which `*` is elementwise.

        Returns
        -------
        UncertainArray
            It shares its elements with the matrix.

        Examples
        --------
        >>> import uncertain as un
        >>> (un.unumpy.umatrix([1, 2], 0.1).A ** 2).n.tolist()
        [[1.0, 4.0]]
        """
        return self._array

    @property
    def T(self) -> matrix:
        """The transpose.

        Returns
        -------
        matrix
            It shares its elements with this one.

        Examples
        --------
        >>> import uncertain as un
        >>> un.unumpy.umatrix([1, 2], 0.1).T.shape
        (2, 1)
        """
        return _covered(self._array.T)

    def getI(self) -> matrix:
        """The inverse, or the pseudo-inverse if the matrix is not square. `I` is the same.

        Returns
        -------
        matrix
            It stays dependent on this one's elements.

        Examples
        --------
        >>> import uncertain as un
        >>> un.unumpy.umatrix([[2, 0], [0, 4]], 0.01).I[1, 1].n
        0.25
        """
        rows, columns = self.shape
        invert: Any = np.linalg.inv if rows == columns else np.linalg.pinv
        return invert(self)

    I = property(getI)  # noqa: E741

    @property
    def nominal_values(self) -> np.matrix[Any, Any]:
        """The elements' estimates. `n` is the same.

        Returns
        -------
        numpy.matrix
            Of floats.

        Examples
        --------
        >>> import uncertain as un
        >>> un.unumpy.umatrix([1, 2], 0.1).nominal_values
        matrix([[1., 2.]])
        """
        return self._array.n.view(np.matrix)

    @property
    def std_devs(self) -> np.matrix[Any, Any]:
        """The elements' first-order standard uncertainties. `s` is the same.

        Returns
        -------
        numpy.matrix
            Of floats.

        Examples
        --------
        >>> import uncertain as un
        >>> un.unumpy.umatrix([1, 2], 0.1).std_devs
        matrix([[0.1, 0.1]])
        """
        return self._array.s.view(np.matrix)

    n, s = nominal_values, std_devs

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(_product)
    __matmul__, __rmatmul__ = _both_ways(operator.matmul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __neg__, __pos__, __abs__ = _on_arrays(operator.neg), _on_arrays(operator.pos), _on_arrays(abs)
    __eq__, __ne__ = _on_arrays(operator.eq), _on_arrays(operator.ne)
    __lt__, __le__ = _on_arrays(operator.lt), _on_arrays(operator.le)
    __gt__, __ge__ = _on_arrays(operator.gt), _on_arrays(operator.ge)
    __len__, __bool__, __setitem__ = _on_arrays(len), _on_arrays(bool), _on_arrays(operator.setitem)
    __iadd__, __isub__ = _in_place(operator.add), _in_place(operator.sub)
    __imul__, __itruediv__ = _in_place(operator.mul), _in_place(operator.truediv)

    def __pow__(self, exponent: int) -> matrix:
        return np.linalg.matrix_power(self, checks.integer("a matrix's exponent", exponent))  # type: ignore[return-value]

    def __getitem__(self, key: Any) -> Any:
        found: Any = self._array[key]
        if not isinstance(found, UncertainArray):
            return found
        shape = np.broadcast_to(0, self.shape).view(np.matrix)[key].shape  # a column stays one
        return _covered(found.reshape(shape))

    def __iter__(self) -> Iterator[matrix]:
        return (self[row] for row in range(len(self._array)))

    def __getattr__(self, name: str) -> Any:
        if name in ("sum", "mean"):
            reduce = _on_arrays(getattr(self._array, name))
            return lambda axis=None: reduce(axis, keepdims=axis is not None)
        if name not in _AS_ON_AN_ARRAY.split():
            raise AttributeError(f"a matrix has no attribute {name!r}: try its array, .A")
        found = getattr(self._array, name)
        return _on_arrays(found) if callable(found) else found

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._array, dtype, copy=copy)

    def __array_function__(self, function: Any, types: object, args: Any, options: Any) -> Any:
        if function in (np.sum, np.mean):
            return getattr(self, function.__name__)(*args[1:], **options)
        return _covered(function(*_bare(args), **{k: _bare(v) for k, v in options.items()}))

    def __reduce__(self) -> Reduced:
        return restore, ("matrix", self._array)

    def __str__(self) -> str:
        return np.array2string(np.asarray(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self).view(np.matrix))
