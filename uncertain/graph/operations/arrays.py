"""Operations that mix the elements of arrays.

Each gives `derivative`: one matrix, from its arguments' elements end to end to its own.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base import Array, Value, checks
from ...base.numerics import plain
from .base import Elementwise, Operation
from .ranges import within

MAX_DENSE = 2**26  # entries of one derivative matrix


def end_to_end(draws: Sequence[Value]) -> Array:
    """The elements of several arrays as the rows of one, with the draws along each row."""
    rows = [np.reshape(a, (-1, np.shape(a)[-1] if np.ndim(a) else 1)) for a in draws]
    if len(rows) == 1:
        return rows[0]
    count = max(a.shape[1] for a in rows)
    return np.concatenate([np.broadcast_to(a, (len(a), count)) for a in rows])


def ones_at(columns: Array, width: int) -> Any:
    """A sparse matrix with ones in the columns that each row of `columns` lists."""
    from scipy.sparse import csr_array

    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return csr_array((np.ones(columns.size), columns.ravel(), starts), (len(columns), width))


class ArrayOperation(Operation):
    def value(self, *values: Value) -> Any:
        return plain(self.evaluate(*[np.asarray(value)[..., None] for value in values])[..., 0])

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        raise NotImplementedError


class Monotone(ArrayOperation):
    """Linear, with no negative coefficient."""

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return True

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        return self.evaluate(*ranges)


class Gather(Monotone, stored_as="gather"):
    """Picks elements from its arguments laid end to end: every indexing, reshaping and joining."""

    name, arity = "gather", None

    def __init__(self, index: Value) -> None:
        self.index = np.array(index).astype(np.intp, casting="same_kind", copy=False)

    def arguments(self) -> tuple[object, ...]:
        return (self.index,)

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return self.index.shape

    def value(self, *values: Value) -> Any:
        if all(type(value) is float for value in values):
            return plain(np.array(values)[self.index])
        return super().value(*values)

    def evaluate(self, *draws: Value) -> Array:
        return end_to_end(draws)[self.index]

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        return ones_at(self.index.reshape(-1, 1), sum(map(np.size, values)))


class Sum(Monotone, stored_as="sum"):
    """Over the last axis."""

    name = "sum"

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return draws.sum(axis=-2)

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return shapes[0][:-1]

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        size, length = values[0].size, values[0].shape[-1]
        return ones_at(np.arange(size).reshape(np.size(result), length), size)


class CumulativeSum(Monotone, stored_as="cumsum"):
    """Along the last axis."""

    name = "cumsum"

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return draws.cumsum(axis=-2)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        from scipy.sparse.linalg import LinearOperator

        def forward(x: Array) -> Array:
            return x.reshape(*result.shape, -1).cumsum(axis=-2).reshape(x.shape)

        def backward(x: Array) -> Array:
            return forward(x[::-1])[::-1]

        return LinearOperator((result.size,) * 2, forward, backward, forward, float, backward)


class MatrixFunction(ArrayOperation, stored_as="matrix function"):
    """`inv`, `pinv` or `det` of the last two axes."""

    cost = 20

    def __init__(self, name: str, rcond: float = 1e-15) -> None:
        checks.one_of("name", name, ("inv", "pinv", "det"))
        self.name, self.rcond = name, checks.non_negative("rcond", rcond)

    def arguments(self) -> tuple[object, ...]:
        return self.name, self.rcond

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        *stack, rows, columns = shapes[0]
        return tuple(stack) if self.name == "det" else (*stack, columns, rows)

    def has_pole(self, values: Sequence[Value], varying: Sequence[bool]) -> bool:
        return self.name != "det"

    def value(self, value: Array) -> Any:  # type: ignore[override]
        entries = value.size * math.prod(value.shape[-2:])
        if self.name != "det" and entries > MAX_DENSE:
            raise ValueError(f"{self.name} of an uncertain matrix is limited to 90 × 90 elements")
        return plain(self._function(value))

    def _function(self, a: Array) -> Array:
        if self.name == "pinv":
            return np.linalg.pinv(a, self.rcond)
        with np.errstate(invalid="ignore"):
            return np.linalg.inv(a) if self.name == "inv" else np.linalg.det(a)

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        a = np.moveaxis(draws, -1, 0)
        usable: Any = np.isfinite(a).all(axis=(-2, -1))
        if self.name == "inv":
            usable &= np.linalg.slogdet(np.nan_to_num(a))[0] != 0
        result = self._function(np.where(usable[..., None, None], a, np.eye(*a.shape[-2:])))
        result[~usable] = np.nan
        return np.moveaxis(result, 0, -1)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        from scipy.sparse import block_diag, csr_array

        matrices = values[0].reshape(-1, *values[0].shape[-2:])
        return csr_array(block_diag([csr_array(self._block(a)) for a in matrices]))

    def _block(self, a: Array) -> Array:
        if self.name == "det":  # the cofactors, by the SVD, which a singular matrix has too
            if not np.isfinite(a).all():
                return np.full((1, a.size), np.nan)
            u, s, vt = np.linalg.svd(a)
            others = np.where(np.eye(len(s)), 1.0, s).prod(axis=1)
            return (np.linalg.det(u @ vt) * (u * others) @ vt).reshape(1, -1)
        # dB = −B dA B + B Bᵀ dAᵀ (I − A B) + (I − B A) dAᵀ Bᵀ B, with B the pseudo-inverse
        b = self._function(a)
        block = -np.einsum("ik,lj->ijkl", b, b)
        if self.name == "pinv":
            block += np.einsum("il,kj->ijkl", b @ b.T, np.eye(len(a)) - a @ b)
            block += np.einsum("il,kj->ijkl", np.eye(len(b)) - b @ a, b.T @ b)
        return block.reshape(a.size, a.size)


class Interpolate(Elementwise, stored_as="interp"):
    """`np.interp` in a table of plain numbers."""

    def __init__(self, xp: ArrayLike, fp: ArrayLike) -> None:
        self.xp, self.fp = checks.finite_floats("xp", xp, 1), checks.floats("fp", fp)
        bounds = within(self.fp.min(), self.fp.max())
        super().__init__(
            "interp", lambda x: np.interp(x, self.xp, self.fp), self._slope, bounds=bounds
        )

    def _slope(self, result: Value, x: Value) -> tuple[Value]:
        slopes = np.concatenate([[0], np.diff(self.fp) / np.diff(self.xp), [0]])
        return (slopes[np.searchsorted(self.xp[:-1], x, side="right") + (x > self.xp[-1])],)

    def arguments(self) -> tuple[object, ...]:
        return self.xp, self.fp


SUM, CUMULATIVE_SUM = Sum(), CumulativeSum()
