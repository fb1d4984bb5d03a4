"""Running sums and products, along the last axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....base import Array
from ....base.numerics import numbered
from .base import ArrayOperation, Monotone


@dataclass(frozen=True)
class Accumulation:
    """diag(after)·L·diag(before) + rest, where L, never stored, takes running sums."""

    shape: tuple[int, ...]  # of the array
    before: Array
    after: Array
    rest: Any  # sparse
    backward: bool = False

    @property
    def T(self) -> "Accumulation":
        swapped = replace(self, before=self.after, after=self.before, rest=self.rest.T)
        return replace(swapped, backward=not self.backward)

    def __matmul__(self, x: Array) -> Array:
        if not x.size:
            return x
        step = -1 if self.backward else 1
        terms = _scaled(self.before, x)[::step].reshape(*self.shape, -1)
        totals = _scaled(self.after, terms.cumsum(axis=-2).reshape(x.shape)[::step])
        return totals + self.rest @ x if self.rest.nnz else totals


def _scaled(factors: Array, rows: Array) -> Array:
    """What is 0 stays 0, also where the factor is NaN."""
    return rows if (factors == 1).all() else np.where(rows == 0, 0.0, (rows.T * factors).T)


class Running(ArrayOperation):
    """Each element of the result reads the argument up to its own place."""


class CumulativeSum(Running, Monotone, stored_as="cumsum"):
    name = "cumsum"

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return draws.cumsum(axis=-2)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        from scipy.sparse import csr_array

        ones = np.ones(result.size)
        return Accumulation(result.shape, ones, ones, csr_array((result.size,) * 2))


class CumulativeProduct(Running, stored_as="cumprod"):
    name = "cumprod"

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return draws.cumprod(axis=-2)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        """dyᵢ = yᵢ·Σ dxⱼ/xⱼ. From the first factor that is 0 on, only that factor has a slope."""
        from scipy.sparse import csr_array

        x, places = values[0], numbered(result.shape)
        zeros_so_far = np.cumsum(x == 0, axis=-1)
        first_zero, past = (x == 0) & (zeros_so_far == 1), zeros_so_far > 0
        others = np.where(first_zero, 1.0, x).cumprod(axis=-1)
        columns = np.maximum.accumulate(places * first_zero, axis=-1)
        rest = csr_array((others[past], (places[past], columns[past])), (x.size,) * 2)
        return Accumulation(x.shape, np.where(past, 0.0, 1 / x).ravel(), result.ravel(), rest)


CUMULATIVE_SUM, CUMULATIVE_PRODUCT = CumulativeSum(), CumulativeProduct()
