"""The convolution of a long vector with fixed taps, whose matrix is too large to store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....base import Array, Value, checks
from .base import ArrayOperation, entries_at


@dataclass(frozen=True)
class Band:
    """The matrix of a `filter`, for an argument of that `length`."""

    filter: "Filter"
    length: int
    backward: bool = False

    @property
    def T(self) -> "Band":
        return replace(self, backward=not self.backward)

    def __matmul__(self, x: Array) -> Array:
        taps, start = self.filter.taps, self.filter.start
        if not self.backward:
            return self.filter.applied(x, taps)
        full = np.zeros(self.length + len(taps) - 1)
        full[start : start + len(x)] = x
        return np.correlate(full, taps, "valid")

    def stored(self) -> Any:
        """As a sparse matrix."""
        taps, start, count = self.filter.taps, self.filter.start, self.filter.count
        columns = start + np.arange(count)[:, None] - np.arange(len(taps))
        inside = (columns >= 0) & (columns < self.length)
        return entries_at(np.clip(columns, 0, self.length - 1), self.length, taps * inside)


class Filter(ArrayOperation, stored_as="filter"):
    """`count` elements of the full convolution with the `taps`, from `start` on."""

    name = "convolve"

    def __init__(self, taps: Value, start: int, count: int) -> None:
        self.taps = checks.finite_floats("taps", taps, 1)
        self.start, self.count = (
            checks.integer("start", start, 0),
            checks.integer("count", count, 1),
        )
        self.cost = 1 + len(self.taps) // 8

    def arguments(self) -> tuple[object, ...]:
        return self.taps, self.start, self.count

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return True

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return (self.count,)

    def applied(self, x: Array, taps: Array) -> Array:
        return np.convolve(x, taps)[self.start : self.start + self.count]

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        return np.stack([self.applied(x, self.taps) for x in draws.T], axis=-1)

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        low, high = ranges[0][..., ::2], ranges[0][..., 1::2]
        middle = self.evaluate((low + high) / 2)
        half = np.stack([self.applied(x, np.abs(self.taps)) for x in (high - low).T / 2], axis=-1)
        ends = np.stack([middle - half, middle + half], axis=-1)
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends).reshape(self.count, -1)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Band:
        return Band(self, len(values[0]))
