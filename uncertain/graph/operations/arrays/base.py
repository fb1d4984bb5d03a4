"""What array operations share, and the two that most others are built on: gathers and sums."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....base import Array, Value
from ....base.numerics import plain
from ..base import Operation

MAX_DENSE = 2**26  # entries of one derivative matrix


def end_to_end(draws: Sequence[Value]) -> Array:
    """The elements of several arrays as the rows of one, with the draws along each row."""
    rows = [np.reshape(a, (-1, np.shape(a)[-1] if np.ndim(a) else 1)) for a in draws]
    if len(rows) == 1:
        return rows[0]
    count = max(a.shape[1] for a in rows)
    return np.concatenate([np.broadcast_to(a, (len(a), count)) for a in rows])


def entries_at(columns: Array, width: int, entries: Value = 1.0) -> Any:
    """A sparse matrix with entries in the columns that each row of `columns` lists."""
    from scipy.sparse import csr_array

    starts = np.arange(len(columns) + 1) * columns.shape[1]
    data = np.full(columns.shape, entries).ravel()
    return csr_array((data, columns.ravel(), starts), (len(columns), width))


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
        return entries_at(self.index.reshape(-1, 1), sum(map(np.size, values)))


class Sum(Monotone, stored_as="sum"):
    """Over the last axis."""

    name, core, reduces = "sum", 1, True

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return draws.sum(axis=-2)

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return shapes[0][:-1]

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        size, length = values[0].size, values[0].shape[-1]
        return entries_at(np.arange(size).reshape(np.size(result), length), size)


SUM = Sum()
