"""The nonlinear reductions that the statistics of an array are made of, over its last axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....base import Array, Value
from ....base.numerics import numbered
from .base import ArrayOperation, entries_at


class Norm(ArrayOperation, stored_as="norm"):
    """The root sum of squares, without overflow or underflow."""

    name, core, reduces, cost = "norm", 1, True, 4

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return shapes[0][:-1]

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        exponents = np.frexp(np.abs(draws).max(axis=-2, initial=0))[1]
        unit = np.ldexp(0.5, exponents)  # a power of two costs no digits
        return unit * np.sqrt(np.square(draws / unit[..., None, :]).sum(axis=-2))

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        low, high = ranges[0][..., ::2], ranges[0][..., 1::2]
        nearest_and_farthest = np.stack([np.clip(0, low, high), np.maximum(-low, high)], axis=-1)
        return self.evaluate(nearest_and_farthest.reshape(ranges[0].shape))

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        lanes = values[0].reshape(np.size(result), values[0].shape[-1])
        return entries_at(numbered(lanes.shape), lanes.size, lanes / np.reshape(result, (-1, 1)))


class OrderStatistics(ArrayOperation, stored_as="order statistics"):
    """The values of given ranks, 0 for the least. `ranks` has a row for each lane."""

    name, core, reduces, kinked, cost = "order statistics", 1, True, True, 20
    picks = True

    def __init__(self, ranks: Value) -> None:
        self.ranks = np.array(ranks).astype(np.intp, casting="same_kind", copy=False)

    def arguments(self) -> tuple[object, ...]:
        return (self.ranks,)

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return (*np.broadcast_shapes(shapes[0][:-1], self.ranks.shape[:-1]), self.ranks.shape[-1])

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        return True  # some elements may be exact

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        ordered = np.swapaxes(draws, -1, -2).copy()
        ordered.sort()  # quickest along the last axis; NaN goes last
        ordered = np.swapaxes(ordered, -1, -2)
        picked = np.take_along_axis(ordered, self.ranks[..., None], axis=-2)
        return np.where(np.isnan(ordered[..., -1:, :]), np.nan, picked)

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        return self.evaluate(*ranges)  # it rises with every element

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        """Elements that tie for a rank share its slope, as the arguments of `maximum` do."""
        from scipy.sparse import csr_array

        lanes = values[0].reshape(-1, values[0].shape[-1])
        order = np.argsort(lanes, axis=-1)
        ordered = np.take_along_axis(lanes, order, axis=-1)
        starts = np.ones(lanes.shape, bool)
        starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
        ties = np.cumsum(starts) - 1  # the group of equal values at each sorted place
        offsets = numbered(lanes.shape)[:, :1]
        shares = 1 / np.bincount(ties)[ties]
        groups = csr_array((shares, (ties, (order + offsets).ravel())), (lanes.size,) * 2)
        rows = groups[ties[(self.ranks.reshape(len(lanes), result.shape[-1]) + offsets).ravel()]]
        rows.data[np.repeat(np.isnan(result).ravel(), np.diff(rows.indptr))] = np.nan
        return rows


NORM = Norm()
